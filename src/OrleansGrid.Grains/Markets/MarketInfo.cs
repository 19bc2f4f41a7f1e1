using OrleansGrid.Grains.Devices;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Markets;

/// <summary>What never changes about a market.</summary>
internal sealed class MarketInfo(string id, MarketRules rules, DateTimeOffset createdAt, MarketKind kind)
{
    public string Id { get; } = id;

    public MarketRules Rules { get; } = rules;

    public MarketCounters Counters { get; } = new();

    public IMarketRounds Rounds => kind.Rounds;

    public IMarketDevices Devices => kind.Devices;

    /// <inheritdoc cref="MarketRules.Slots"/>
    public SlotGrid Slots => Rules.Slots;

    /// <summary>The round in which a charging market was made, counted from the Unix epoch. Its own rounds count from there.</summary>
    public long RoundZero => Rules.Rounds.Containing(createdAt);

    public long RoundOfSlot(long slot) => Rules.Rounds.Containing(Slots.StartOf(slot)) - RoundZero;

    public DateTimeOffset TimeOfRound(long round) => Rules.Rounds.StartOf(round + RoundZero);

    public IDeviceGrain Device(string device) => Devices.Device(Id, device);

    /// <summary>The market's <see cref="Epoch"/>, once no change of topology is half done. The id only spreads such reads over the shards.</summary>
    public Task<long> AwaitTopologyAsync(string id) => Devices.Shard(Id, Keys.BucketOf(id)).EpochAsync();

    public MarketInfo RequireCharging(string what) => Rules.IsCharging ? this : throw Lacks(what);

    public MarketInfo RequireGraph(string what) => Rules.IsCharging ? throw Lacks(what) : this;

    private RefusedException Lacks(string what) =>
        RefusedException.Conflict("mechanism", $"market {Problems.Quote(Id)} is {Rules.Mechanism}, which has no {what}");
}
