using OrleansGrid.Charging;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Does for a connector what its grain does, in memory and on a <see cref="TestSite"/>.</summary>
internal sealed class MemoryConnector : ConnectorKeeper, IConnectorLink
{
    private readonly TestSite _site;
    private readonly string _device;
    private StoredConnector _stored = new();

    public MemoryConnector(TestSite site, string device, TimeProvider clock)
        : base(clock)
    {
        (_site, _device) = (site, device);
        Restart();
    }

    /// <summary>Loses all that it has not stored.</summary>
    public void Restart() => Begin(_device, _site.Rules, this, StoredFormat.Read<StoredConnector>(StoredFormat.Write(_stored)));

    public void ForgetWiring() { }

    public ValueTask<Device> DeviceAsync(ChargerSettings settings) => new(_site.Devices[_device]);

    public Task<TimeZoneInfo> ZoneAsync() => Task.FromResult(TimeZoneInfo.Utc);

    public Task<string?> AccountOfAsync(string tag, bool isNeeded) => Task.FromResult<string?>(null);

    public Task<Driver> DriverOfAsync(Visit visit) => Task.FromResult(new Driver(Owner.Nobody, IsHolder: true, null));

    public async Task<NextOrder> OrderAsync(ConnectorReport report, ChargerSettings settings)
    {
        OrderReply? reply = await ReportAsync(report);
        _site.Woken.Remove(_device);
        return new NextOrder(reply!.Order) { FromSite = reply };
    }

    public Task<OrderReply?> ReportAsync(ConnectorReport report)
    {
        _site.Insist(() => new ConnectorReported(report, report.Opens is { } opened ? _site.BilledOf(_device, opened.Id) : null));
        return Task.FromResult<OrderReply?>(_site.Site.ReplyTo(_device, _site.Now));
    }

    public Task<bool> StateNeedsAsync(string session, CarNeeds needs) => throw new NotSupportedException();

    Task IConnectorLink.ConfigureAsync(ChargerSettings settings)
    {
        _site.Insist(() => new FallbackSet(_site.Devices[_device], settings.FallbackAmps));
        return Task.CompletedTask;
    }

    public Task<ConnectorStatus?> StatusAsync(bool isConnected) => Task.FromResult(_site.Site.Control.StatusOf(_device, _site.Now));

    public Task RetireAsync() => throw new NotSupportedException();

    protected override Task StoreAsync(StoredConnector next)
    {
        _stored = next;
        return Task.CompletedTask;
    }

    protected override void Raise(Alarm alarm) => _site.Alarms.Add(alarm);

    protected override Alarm[] Resume(Alarm[] alarms) => [];

    protected override Task<bool> HasDeviceAsync(string device) => Task.FromResult(true);
}
