using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Kind;
using OrleansGrid.Grains.Graphs.Outcomes;

namespace OrleansGrid.Server.Events;

/// <summary>Gives each stream the source for its kind of market.</summary>
internal sealed class EventSources(
    SlotFollowers slots,
    RoundFollowers rounds,
    GraphOperations graphs,
    RoundStore roundStore,
    OutcomeStore outcomes,
    BillStore bills,
    DeviceDirectory devices,
    IGrainFactory grains
)
{
    public async Task<IEventSource> OpenAsync(Subscription wanted, DeviceStreams.OpenStream stream)
    {
        DeviceLife? life = await devices.LifeAsync(wanted.Market.Id, wanted.Device);
        if (wanted.Market.Rules.IsCharging)
        {
            return new ChargingSource(wanted, life, stream, slots, grains, bills);
        }

        RoundProgress present = await rounds.ReadAsync(wanted.Market);
        return new GraphSource(wanted, life, stream, rounds.Join(wanted.Market, present), present.Posted, graphs, roundStore, outcomes);
    }
}
