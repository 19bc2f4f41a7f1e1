using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>Gives the product's <see cref="ConnectorKeeper"/> its storage and its site, as a connector's grain does. A tag is its account's id.</summary>
internal sealed class ConnectorHost(World world, MarketRules rules, Bay bay, SiteHost site, FaultyRows rows) : IConnectorLink
{
    private readonly SiloClock _clock = new(world);
    private StoredConnector _stored = new();
    private Keeper? _keeper;

    public IConnector Connector => _keeper ??= Load();

    public DateTimeOffset LoadedAt { get; private set; }

    /// <summary>Loses all that is not stored.</summary>
    public void Restart() => _keeper = null;

    public void ForgetWiring() { }

    public ValueTask<Device> DeviceAsync(ChargerSettings settings) => new(bay.Device);

    public Task<TimeZoneInfo> ZoneAsync() => Task.FromResult(TimeZoneInfo.Utc);

    public Task<string?> AccountOfAsync(string tag, bool isNeeded) => Task.FromResult<string?>(tag);

    public Task<Driver> DriverOfAsync(Visit visit) =>
        Task.FromResult(new Driver(new Owner(visit.TagAccount ?? bay.Holder, null), IsHolder: false, bay.Preferences));

    public async Task<NextOrder> OrderAsync(ConnectorReport report, ChargerSettings settings)
    {
        OrderReply reply = await site.ReportAsync(report);
        return new NextOrder(reply.Order) { FromSite = reply };
    }

    public async Task<OrderReply?> ReportAsync(ConnectorReport report) => await site.ReportAsync(report);

    public Task ConfigureAsync(ChargerSettings settings) => site.CallAsync(new FallbackSet(bay.Device, settings.FallbackAmps));

    public Task<bool> StateNeedsAsync(string session, CarNeeds needs) => throw new NotSupportedException();

    public Task<ConnectorStatus?> StatusAsync(bool isConnected) => throw new NotSupportedException();

    public Task RetireAsync() => throw new NotSupportedException();

    private Keeper Load()
    {
        _clock.MoveToAnotherSilo();
        LoadedAt = world.Now;
        return new Keeper(this, _clock, bay.Device.Id, rules, StoredFormat.Read<StoredConnector>(StoredFormat.Write(_stored)), site.Raise);
    }

    /// <summary>What is stored never changes, so it need not be made into bytes until it is read.</summary>
    private Task StoreAsync(StoredConnector next)
    {
        bool isStored = !rows.IsDown && !world.Strikes(Mishap.WriteFailed, 60, bay.Device.Id);
        _stored = isStored ? next : _stored;
        if (isStored && !world.Strikes(Mishap.WriteUnanswered, 60, bay.Device.Id))
        {
            return Task.CompletedTask;
        }

        Restart();
        return Task.FromException(new MishapException());
    }

    private sealed class Keeper : ConnectorKeeper
    {
        private readonly ConnectorHost _host;
        private readonly Action<Alarm> _raise;

        public Keeper(ConnectorHost host, TimeProvider clock, string device, MarketRules rules, StoredConnector stored, Action<Alarm> raise)
            : base(clock)
        {
            (_host, _raise) = (host, raise);
            Begin(device, rules, host, stored);
        }

        protected override Task StoreAsync(StoredConnector next) => _host.StoreAsync(next);

        protected override void Raise(Alarm alarm) => _raise(alarm);

        protected override Alarm[] Resume(Alarm[] alarms) => [];

        protected override Task<bool> HasDeviceAsync(string device) => Task.FromResult(true);
    }
}
