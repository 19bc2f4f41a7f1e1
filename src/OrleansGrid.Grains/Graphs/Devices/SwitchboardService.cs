using Microsoft.Extensions.Logging;
using Orleans.Runtime.Services;
using Orleans.Services;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>How other silos, and a closing round, reach all of a market's devices on one silo with one call.</summary>
[Alias("orleansgrid.switchboard-service")]
internal interface ISwitchboardService : IGrainService
{
    /// <summary>A receipt for each letter, or null where the device is not awake on this silo.</summary>
    [Alias("Tell")]
    Task<Receipt?[]> TellAsync(string market, [Immutable] Letter[] letters);

    /// <inheritdoc cref="Switchboard.Attend"/>
    [Alias("Attend")]
    Task<bool> AttendAsync(string market, long membership);

    [Alias("IsBusy")]
    Task<bool> IsBusyAsync(string market);

    /// <summary>It first acts on the bids that were put off. From here on, a write to any device of this silo comes after the epoch's cut.</summary>
    [Alias("Tally")]
    Task<SiloTally> TallyAsync(string market, long epoch);

    /// <inheritdoc cref="ChangeWatch.TakeChanges"/>
    [Alias("TakeChanges")]
    Task TakeChangesAsync(string market, long epoch);

    /// <inheritdoc cref="ChangeWatch.NoteGap"/>
    [Alias("NoteGap")]
    Task NoteGapAsync(string market);

    /// <summary>One bucket's share of the changes, or null unless they were last taken for this epoch.</summary>
    [Alias("Changes")]
    Task<string[]?> ChangesAsync(string market, long epoch, int bucket);
}

internal sealed record Letter(string To, Envelope Envelope);

internal sealed class SwitchboardService(GrainId id, Silo silo, ILoggerFactory loggers, GraphCatalog catalog)
    : GrainService(id, silo, loggers),
        ISwitchboardService
{
    public async Task<Receipt?[]> TellAsync(string market, Letter[] letters)
    {
        Switchboard switchboard = (await catalog.GetAsync(market)).Switchboard;
        return Array.ConvertAll(
            letters,
            letter =>
            {
                lock (switchboard.Lock)
                {
                    return switchboard.Find(letter.To)?.Hear(letter.Envelope);
                }
            }
        );
    }

    public async Task<bool> AttendAsync(string market, long membership)
    {
        Switchboard switchboard = (await catalog.GetAsync(market)).Switchboard;
        lock (switchboard.Lock)
        {
            return switchboard.Attend(membership);
        }
    }

    public async Task<bool> IsBusyAsync(string market) => (await catalog.GetAsync(market)).Info.Counters.BusyDevices > 0;

    public async Task<SiloTally> TallyAsync(string market, long epoch)
    {
        GraphMarket here = await catalog.GetAsync(market);
        lock (here.Switchboard.Lock)
        {
            here.Switchboard.CatchUp();
            return here.Changes.TallyFor(epoch, here.Info.Counters.BusyDevices);
        }
    }

    public async Task TakeChangesAsync(string market, long epoch) => (await catalog.GetAsync(market)).Locked(watch => watch.TakeChanges(epoch));

    public async Task NoteGapAsync(string market) => (await catalog.GetAsync(market)).Locked(watch => watch.NoteGap());

    public async Task<string[]?> ChangesAsync(string market, long epoch, int bucket) =>
        (await catalog.GetAsync(market)).Locked(watch => watch.ChangesOf(epoch)) is { } devices
            ? Array.FindAll(devices, device => Keys.BucketOf(device) == bucket)
            : null;
}

internal sealed class SwitchboardClient(IServiceProvider services, ILocalSiloDetails local, IClusterMembershipService cluster)
    : GrainServiceClient<ISwitchboardService>(services)
{
    /// <summary>This silo, as a receipt names it.</summary>
    public string Own { get; } = local.SiloAddress.ToParsableString();

    /// <summary>It rises whenever a silo comes or goes.</summary>
    public long Membership => cluster.CurrentSnapshot.Version.Value;

    public ISwitchboardService Here => On(local.SiloAddress);

    public ISwitchboardService On(SiloAddress silo) => GetGrainService(silo);
}
