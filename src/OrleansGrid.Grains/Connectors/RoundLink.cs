using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Connectors;

/// <summary>Joins a connector to a graph market's rounds. They only switch it, so its transactions and its meter decide nothing.</summary>
internal sealed class RoundLink(MarketInfo market, string device, RoundSwitch rounds) : IConnectorLink
{
    public void ForgetWiring() { }

    public ValueTask<Device> DeviceAsync(ChargerSettings settings) =>
        new(new Device(device) { Phases = (Phases)((1 << settings.PhaseCount) - 1), MaxAmps = settings.Amps });

    public Task<TimeZoneInfo> ZoneAsync() => Task.FromResult(TimeZoneInfo.Utc);

    public Task<string?> AccountOfAsync(string tag, bool isNeeded) => Task.FromResult<string?>(null);

    public Task<Driver> DriverOfAsync(Visit visit) => Task.FromResult(new Driver(Owner.Nobody, IsHolder: true, null));

    public Task<NextOrder> OrderAsync(ConnectorReport report, ChargerSettings settings) => rounds.NextAsync(market, device, settings, report.Ack);

    public Task<OrderReply?> ReportAsync(ConnectorReport report) => Task.FromResult<OrderReply?>(null);

    public Task<bool> StateNeedsAsync(string session, CarNeeds needs) => Task.FromResult(false);

    public Task ConfigureAsync(ChargerSettings settings) => Task.CompletedTask;

    public Task<ConnectorStatus?> StatusAsync(bool isConnected) => rounds.StatusAsync(market.Id, device, isConnected);

    public Task RetireAsync() => Task.CompletedTask;
}
