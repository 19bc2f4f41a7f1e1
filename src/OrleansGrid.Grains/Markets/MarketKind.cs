using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Markets;

/// <summary>How one kind of market keeps its devices and changes its topology.</summary>
internal interface IMarketDevices
{
    IDeviceGrain Device(string market, string device);

    IShardGrain Shard(string market, int bucket);

    /// <summary>Refuses a bid that is within the market's rules, and that this kind has no place for.</summary>
    void RequireBiddable(MarketRules rules, string device, decimal? bid);

    /// <summary>Refuses a device of a valid document, if even an empty market could not take it.</summary>
    void RequireImportable(MarketRules rules, DeviceChange device, DateTimeOffset now);

    /// <summary>
    /// Checks a change against the market as it is, and changes nothing. Once it passes, no step can be refused.
    /// Returns the steps that must come before the devices' own.
    /// </summary>
    Task<List<Step>> PlanAsync(string market, MarketRules rules, IAsyncEnumerable<Step[]> wanted);

    /// <summary>The same for the steps of a document whose devices have passed <see cref="RequireImportable"/>.</summary>
    Task<List<Step>> PlanImportAsync(string market, MarketRules rules, IAsyncEnumerable<Step[]> wanted);

    /// <summary>Carries out a stored change. Every step can be repeated, so after a failure it starts again from the top.</summary>
    Task ApplyAsync(string market, MarketRules rules, ChangeStamp stamp, Func<IAsyncEnumerable<Step[]>> readSteps);
}

/// <summary>How one kind of market closes its rounds and gets them into the ledger.</summary>
internal interface IMarketRounds
{
    /// <summary>The time between settlements where the operator names none. Null means that they wait to be called.</summary>
    decimal? UsualSettleMinutes { get; }

    /// <summary>Returns when the round is final and in the ledger.</summary>
    Task<Round> CloseAsync(MarketInfo market, long number);

    /// <summary>The last round that is wholly in the ledger. Nothing will be added to it, or to any before it.</summary>
    Task<long> PostedThroughAsync(MarketInfo market);

    /// <summary>A round that is known to be posted.</summary>
    Task<Round?> FindPostedAsync(MarketInfo market, long number);

    /// <summary>Lets the device's payments in the rounds that have closed reach the ledger.</summary>
    Task AwaitPaymentsAsync(MarketInfo market, string device);

    /// <summary>The last closed round, if rounds are stored as such, and whether it is wholly in the ledger. It wakes no grain.</summary>
    Task<(Round? Round, bool IsPosted)> LatestStoredAsync(string market);

    /// <summary>Makes the reminders that close rounds match the market's settings.</summary>
    Task ScheduleAsync(string market);

    /// <summary>Finishes what a failure left half done.</summary>
    Task RecoverAsync(string market);

    /// <summary>Drops what is past its retention.</summary>
    Task TidyAsync(string market);
}

/// <summary>All that differs between graph markets and charging markets, for the code that serves both.</summary>
internal sealed record MarketKind(IMarketDevices Devices, IMarketRounds Rounds);

internal sealed class MarketKinds(MarketKind graphs, MarketKind charging)
{
    public MarketKind Of(MarketRules rules) => rules.IsCharging ? charging : graphs;

    /// <summary>The time between a market's settlements, or null if they wait to be called.</summary>
    public decimal? SettleMinutesOf(Market settings) => settings.SettleMinutes ?? Of(settings.Rules).Rounds.UsualSettleMinutes;
}
