using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Grains.Accounts;

internal enum AccountState
{
    Open,

    /// <summary>It has lost all but its name, which is needed to find that elsewhere.</summary>
    Erasing,

    /// <summary>Only its id is left, for the ledger and its invoices.</summary>
    Erased,
}

/// <summary>A person, or a household, that is billed.</summary>
internal sealed record Account(string Id)
{
    public string? Name { get; init; }

    /// <summary>Free text that is printed under the name on invoices, such as an address.</summary>
    public string? Note { get; init; }

    public string[] Devices { get; init; } = [];

    public string[] Tags { get; init; } = [];

    /// <summary>For a shared bay, and for a device of theirs that has none of its own.</summary>
    public Preferences? Preferences { get; init; }

    public AccountState State { get; init; }

    public bool IsOpen => State == AccountState.Open;

    public string? ShownName => IsOpen ? Name : null;

    public Account RequireOpen() =>
        IsOpen
            ? this
            : throw RefusedException.Conflict("account", $"account {Problems.Quote(Id)} has been erased, and its id is kept for its invoices");

    // Orleans may print a call's arguments.
    public override string ToString() => Id;
}

/// <summary>From then on the device is that account's, or nobody's.</summary>
internal sealed record Holding(DateTimeOffset From, string? Account);

/// <summary>Who has held a device, oldest first. A charger that was offline reports its cars late, so the past is needed too.</summary>
internal sealed record Holdings(Holding[] History)
{
    private const int MostKept = 100;

    public static Holdings None { get; } = new([]);

    public string? Present => History.LastOrDefault()?.Account;

    public string? At(DateTimeOffset time) => History.LastOrDefault(holding => holding.From <= time)?.Account;

    public Holdings Then(Holding next) => new([.. History.TakeLast(MostKept - 1), next]);
}

/// <summary>A change of hands that is stored, and that the device's site and connector may not have heard of.</summary>
internal sealed record Handover(string Device, string? Former, string? Holder);
