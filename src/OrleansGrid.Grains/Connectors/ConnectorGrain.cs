using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Connectors;

/// <summary>Gives a <see cref="ConnectorKeeper"/> its storage and its market.</summary>
[GrainType("station")]
internal sealed class ConnectorGrain : ConnectorKeeper, IGrainBase, IConnectorGrain
{
    private readonly Durable<StoredConnector> _stored;
    private readonly ConnectorServices _use;
    private MarketInfo _market = null!;

    public ConnectorGrain(IGrainContext context, [PersistentState("station")] IPersistentState<StoredConnector> state, ConnectorServices use)
        : base(use.Options.Clock) => (GrainContext, _stored, _use) = (context, new Durable<StoredConnector>(state, this), use);

    public IGrainContext GrainContext { get; }

    public async Task OnActivateAsync(CancellationToken token)
    {
        (string market, string device) = Keys.Of(this);
        _market = await _use.Catalog.GetAsync(market);
        Begin(device, _market.Rules, _use.LinkOf(_market, device), _stored.Value);
    }

    protected override Task StoreAsync(StoredConnector next) => _stored.SaveAsync(next);

    protected override void Raise(Alarm alarm) => _use.Alarms.Raise(_market.Id, alarm);

    protected override Alarm[] Resume(Alarm[] alarms)
    {
        _use.Alarms.Resume(_market.Id, alarms);
        return _use.Alarms.Unrecorded(_market.Id, alarms);
    }

    protected override async Task<bool> HasDeviceAsync(string device) => await _market.Device(device).FindAsync() is not null;
}
