namespace OrleansGrid.Charging.Schedule;

/// <summary>Whose a stay is. It is fixed when the stay begins.</summary>
/// <param name="Account">Who is billed, if anybody held the device or showed a tag.</param>
/// <param name="Life">Tells a device that was made again from those that had its id before. Null for the first.</param>
internal sealed record Owner(string? Account, long? Life)
{
    public static Owner Nobody { get; } = new(null, null);
}

/// <summary>Somebody who reads or changes a device's stays. A person reaches their own; the device and the operator, those of its present life.</summary>
/// <param name="Person">The account whose key asks, if one does.</param>
/// <param name="Holder">The device as it is now, and so the owner of a new stay.</param>
internal sealed record Asker(string? Person, Owner Holder)
{
    public static Asker Plain { get; } = new(null, Owner.Nobody);

    public bool MayOpen => Person is null || Person == Holder.Account;

    public bool Reaches(Owner owner) => Person is null ? owner.Life == Holder.Life : owner.Account == Person;
}
