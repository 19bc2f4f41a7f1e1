using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Setting up and reading the meter of a limit.</summary>
internal sealed class MeterOperations(LimitDirectory limits, MeterReadings readings, DeviceKeys keys, SecretBox secrets, IGrainFactory grains)
{
    private const string What = "meters";
    private const int LongestPassword = 1_000;

    public static RefusedException NoMeter(string limit) =>
        new(Refusal.NotFound, "limit", $"limit {Problems.Quote(limit)} has no meter; make one with PUT /limits/{{id}}/meter");

    public async Task<(MeterStatus Status, SourceStatus? Source)> GetAsync(MarketInfo market, string limit)
    {
        string root = await limits.RequireRootAsync(market.RequireCharging(What).Id, Ids.Require("limit", limit));
        MeterStatus status = await grains.Site(market.Id, root).MeterAsync(limit) ?? throw NoMeter(limit);
        return (status, await SourceOf(market, limit).FindAsync());
    }

    /// <summary>It keeps its key.</summary>
    public async Task PutAsync(MarketInfo market, LimitMeter meter, MeterSource? source, string? password)
    {
        market.RequireCharging(What);
        Ids.Require("limit", meter.Limit);
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, "marginAmps", meter.MarginAmps, 0, FieldChecks.MostAmps);
            problems.CheckRange(FieldPath.Root, "safeAmps", meter.SafeAmps, 0, FieldChecks.MostAmps);
            problems.CheckRange(FieldPath.Root, "staleSeconds", meter.StaleSeconds, 2, 900);
            problems.CheckRange(FieldPath.Root, "renewMinutes", meter.RenewMinutes, 1, 60);
            problems.CheckRange(FieldPath.Root, "the length of source.password", password?.Length, 0, LongestPassword);
            source?.Check(problems, meter.StaleSeconds);
        });
        await ChangeAsync(market, new Step { PutMeter = meter });
        await SourceOf(market, meter.Limit)
            .ConfigureAsync(new MeterSourceState { Source = source?.Sealed(password, secrets), StaleSeconds = meter.StaleSeconds });
    }

    /// <summary>The meter goes first. A source with no meter does no harm, and a meter with no source stops the cars.</summary>
    public async Task RemoveAsync(MarketInfo market, string limit)
    {
        await ChangeAsync(market.RequireCharging(What), new Step { RemoveMeter = Ids.Require("limit", limit) });
        await SourceOf(market, limit).ConfigureAsync(new MeterSourceState());
    }

    /// <summary>A new key, which replaces the meter's last.</summary>
    public async Task<string> IssueKeyAsync(MarketInfo market, string limit)
    {
        await GetAsync(market, limit);
        string key = await keys.NewKeyAsync(new KeyHolder(market.Id, Device: "") { Meter = limit });
        await ChangeAsync(market, new Step { PutMeterKey = new MeterKey(limit, DeviceKeys.Hash(key)) });
        return key;
    }

    /// <inheritdoc cref="MeterReadings.DeliverAsync"/>
    public Task<ReadingFate> TakeAsync(MarketInfo market, string limit, decimal?[] amps, string? keyHash) =>
        readings.DeliverAsync(market.RequireCharging(What).Id, limit, amps, keyHash);

    private Task ChangeAsync(MarketInfo market, Step step) => Fence.SendAsync(() => grains.Grain<IMarketGrain>(market.Id).ChangeAsync([step]));

    private IMeterSourceGrain SourceOf(MarketInfo market, string limit) => grains.Grain<IMeterSourceGrain>(Keys.Join(market.Id, limit));
}
