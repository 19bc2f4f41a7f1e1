namespace OrleansGrid.Grains.Operators;

/// <summary>A manager can do all that a viewer can. The numbers are stored.</summary>
internal enum Role
{
    Viewer,
    Manager,
}

/// <summary>A role in one market or, with none named, in all.</summary>
internal sealed record Right(Role Role, string? Market)
{
    public static Right Everything { get; } = new(Role.Manager, null);

    /// <summary>With no market, what is asked for is of the whole service.</summary>
    public bool Covers(Role needed, string? market) => Role >= needed && (Market is null || Market == market);
}

/// <summary>An operator who has shown a key or a token. <c>Name</c> is what the trail calls them.</summary>
internal sealed record OperatorIdentity(string Name, IReadOnlyList<Right> Rights)
{
    public bool May(Role needed, string? market) => Rights.Any(right => right.Covers(needed, market));
}
