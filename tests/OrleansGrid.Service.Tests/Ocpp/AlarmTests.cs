using System.Text.Json.Nodes;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>An alarm whose cause has passed is not found again, so it must outlive the silo that found it.</summary>
public sealed class AlarmTests : IAsyncLifetime
{
    private readonly TestService _service = new();
    private SimulatedSite _site = null!;

    public async ValueTask InitializeAsync() => _site = await SimulatedSite.OpenAsync(await _service.StartAsync(), SiteTests.FuseOf(40));

    public ValueTask DisposeAsync()
    {
        _site?.Dispose();
        return _service.DisposeAsync();
    }

    [Fact]
    public async Task The_alarms_of_a_cut_and_of_a_fault_are_recorded_by_the_next_silo_and_keep_their_times()
    {
        await _site.Api.PutAsync("/limits/fuse/meter", new { safeAmps = 6, staleSeconds = 100 });
        await _site.Api.PostAsync("/limits/fuse/readings", """{ "amps": [5, 0, 0] }""");
        SimulatedCharger car = await _site.PlugInAsync("a", 0.9m, faults: Faults.None);
        await _site.RunUntilAsync(0);
        _service.Hooks.OnCommit = (partition, writes, commit) =>
            IsLog(partition) ? throw new IOException("Storage failed on purpose.") : commit(writes);

        await _site.RunUntilAsync(1);
        Assert.Equal(6, car.Amps);
        foreach (string? fault in new[] { "GroundFailure", null })
        {
            car.Fault = fault;
            await car.ReportAsync();
        }

        await _site.Api.DeleteAsync("/limits/fuse/meter");
        Assert.Empty(await _site.AlarmsAsync());
        await _service.RestartAsync(() => _service.Hooks.OnCommit = null);
        _site.Pass(_site.At(2));
        await car.ConnectAsync();
        await _site.SettleAsync();

        Assert.Equal(
            [("charger-fault", _site.At(1)), ("meter-failed", _site.At(1))],
            (await _site.Api.ListAsync("/alarms")).Select(alarm => ((string)alarm["kind"]!, (DateTimeOffset)alarm["at"]!))
        );
    }

    [Fact]
    public async Task A_security_event_is_answered_only_when_its_alarm_is_stored()
    {
        SimulatedCharger charger = await _site.AddAsync("a");
        _service.Hooks.FailOnce((partition, _) => IsLog(partition), afterWriting: false);

        await ReportTamperingAsync(charger);

        Assert.Contains(charger.Socket!.Received, frame => frame[2]!.ToString() == "InternalError");
        Assert.Equal([("security-event", "a")], await _site.AlarmsAsync());
    }

    [Fact]
    public async Task An_alarm_stays_acknowledged_when_another_silo_raises_it_again()
    {
        SimulatedCharger charger = await _site.AddAsync("a");
        await ReportTamperingAsync(charger);
        await _site.Api.PutAsync($"/alarms/{Assert.Single(await _site.Api.ListAsync("/alarms"))["id"]}/acknowledgement");

        await _service.RestartAsync();
        await charger.ConnectAsync();
        await ReportTamperingAsync(charger);

        Assert.NotNull(Assert.Single(await _site.Api.ListAsync("/alarms"))["acknowledgedAt"]);
    }

    private static bool IsLog(Partition partition) => partition.Key.EndsWith("|alarms", StringComparison.Ordinal);

    private Task<JsonNode> ReportTamperingAsync(SimulatedCharger charger) =>
        charger.Socket!.CallAsync("SecurityEventNotification", new { type = "TamperDetectionActivated", timestamp = _site.Now });
}
