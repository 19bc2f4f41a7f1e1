using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Ocpp;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>A market with simulated chargers on real sockets, and on the service's virtual clock.</summary>
internal sealed class SimulatedSite(TestService service, string market, Market document) : SimulatedWorld(document), IDisposable
{
    private DateTimeOffset _abandonedAt;

    public TestService Service => service;

    public Api Api => service.Api.In(market);

    public override DateTimeOffset Now => service.Clock.GetUtcNow();

    /// <summary>The first gate after the market was made. Tests count minutes from it.</summary>
    public DateTimeOffset Start { get; } = FirstGateAfter(service.Clock.GetUtcNow());

    public static async Task<SimulatedSite> OpenAsync(TestService service, Market document)
    {
        service.Clock.MoveTo(FirstGateAfter(service.Clock.GetUtcNow().AddMinutes(1)).AddMinutes(-1));
        return new SimulatedSite(service, (await service.ImportAsync(document)).Market, document);
    }

    public DateTimeOffset At(double minute) => Start.AddMinutes(minute);

    public async Task<SimulatedCharger> AddAsync(string device, bool is201 = false, Faults? faults = null, Api? through = null)
    {
        SimulatedStation station = Install(device, [device], await KeyAsync(device), is201, faults ?? new Faults());
        await station.ConnectAsync(through);
        return station.Connectors[0];
    }

    /// <summary>Makes the station, and connects it.</summary>
    public async Task<SimulatedStation> AddStationAsync(string id, string[] connectors, bool is201 = false, int? amps = null, Api? through = null)
    {
        await Api.PutAsync($"/stations/{id}", new { connectors, amps });
        SimulatedStation station = Install(id, connectors, (string)(await Api.PostAsync($"/stations/{id}/keys"))["key"]!, is201, Faults.None);
        await station.ConnectAsync(through);
        await SettleAsync();
        return station;
    }

    public override async Task<IStationWire> ConnectAsync(SimulatedStation station, Api? through)
    {
        var socket = new ChargerSocket { OnCall = station.Answer };
        Assert.Equal(
            101,
            await socket.ConnectAsync(through ?? Api, station.Identity, Encoding.ASCII.GetBytes(station.Key), station.Is201 ? "ocpp2.0.1" : "ocpp1.6")
        );
        return socket;
    }

    public async Task<string> KeyAsync(string device) => (string)(await Api.PostAsync($"/devices/{device}/keys"))["key"]!;

    /// <summary>Connects a charger, and plugs in a car on these preferences.</summary>
    public async Task<SimulatedCharger> PlugInAsync(string device, decimal bid, decimal kwh = 30, bool is201 = false, Faults? faults = null)
    {
        await Api.PutAsync($"/devices/{device}/preferences", new { bid, kwh });
        SimulatedCharger charger = await AddAsync(device, is201, faults);
        await SettleAsync();
        await charger.PlugInAsync();
        await SettleAsync();
        return charger;
    }

    /// <summary>Lets time pass, a step at a time. At each step the chargers send their meter values, and the service has its say.</summary>
    public async Task RunUntilAsync(double minute, double stepMinutes = 1)
    {
        while (Now < At(minute))
        {
            double next = Math.Min(minute, (Math.Floor((Now - Start).TotalMinutes / stepMinutes) + 1) * stepMinutes);
            Pass(At(next));
            await Task.WhenAll(Stations.Select(ReportAsync));

            // With no charger to call its site, the gate would wait for the reminder.
            await (Stations.Length == 0 ? Api.GetAsync("/books") : Task.CompletedTask);
            await SettleAsync();
        }
    }

    /// <summary>Waits until every charger that can answer has confirmed its order, twice running with the same orders.</summary>
    public async Task SettleAsync()
    {
        string? last = null;
        await Eventually.PassesAsync(async () =>
        {
            for (string? before = null; before is null || before != last;)
            {
                service.Services.GetRequiredService<StationHost>().Tick();
                (before, last) = (last, null);
                List<long?> orders = await Chargers.MapAsync(SettledOrderAsync);
                Assert.Empty(Chargers.Where((_, index) => orders[index] is null).Select(charger => charger.Device.Id).ToList());
                last = string.Join(' ', orders);
            }
        });
    }

    public async Task<(string Kind, string Subject)[]> AlarmsAsync() =>
        [.. (await Api.ListAsync("/alarms")).Select(alarm => ((string)alarm["kind"]!, (string)alarm["subject"]!))];

    public async Task<JsonNode> BillAsync(string device) => Assert.Single(await Api.ListAsync($"/devices/{device}/bills"));

    /// <summary>No limit was exceeded, nothing raised an alarm, and <c>audit</c> gets the same bills.</summary>
    public async Task AssertAllWellAsync(params (string Kind, string Subject)[] expectedAlarms)
    {
        Assert.Empty(Overloads);
        Assert.Equal(expectedAlarms, (await AlarmsAsync()).Distinct());
        await AssertAuditPassesAsync();
    }

    public async Task AssertAuditPassesAsync()
    {
        using var folder = new TempFolder();
        using var said = new StringWriter();
        int exit = await Cli.Commands.RunAsync(
            ["audit", "--url", Api.Url, "--market", market, "--key-file", folder.Write("key", Api.OperatorKey)],
            said,
            said
        );
        Assert.True(exit == 0, said.ToString());
    }

    /// <summary>Takes every charger offline. A service that has stopped does not find that out.</summary>
    public void Dispose()
    {
        _abandonedAt = Now;
        Array.ForEach(Chargers, charger => charger.Dispose());
    }

    protected override void MoveTo(DateTimeOffset time) => service.Clock.MoveTo(time);

    private static async Task ReportAsync(SimulatedStation station)
    {
        foreach (SimulatedCharger connector in station.Connectors)
        {
            await connector.ReportAsync();
        }
    }

    private static DateTimeOffset FirstGateAfter(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeSeconds(((time.ToUnixTimeSeconds() / 900) + 1) * 900);

    private async Task<long?> SettledOrderAsync(SimulatedCharger charger)
    {
        (StoredConnector state, ConnectorStatus? port) = await service.Grains.Connector(market, charger.Device.Id).DescribeAsync();
        bool isSettled = charger.Socket is null ? !(state.Connection?.Since > _abandonedAt) : charger.Station.IsStuck || port?.Confirmed == true;
        return isSettled ? port?.Order?.Number ?? 0 : null;
    }
}
