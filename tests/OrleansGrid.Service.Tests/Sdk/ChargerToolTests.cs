using System.Text.Json.Nodes;
using OrleansGrid.Client;
using OrleansGrid.Service.Tests.Ocpp;
using static OrleansGrid.Service.Tests.Sdk.Clients;

namespace OrleansGrid.Service.Tests.Sdk;

/// <summary>The operator's tools, from the SDK through the API to a charger's socket.</summary>
public sealed class ChargerToolTests(SharedService shared) : SiteTests(shared)
{
    private static readonly string[] Both = ["a", "b"];

    [Fact]
    public async Task A_station_is_made_listed_given_a_key_and_removed()
    {
        await OpenAsync();
        using OperatorClient client = Api.Operator();
        StationClient twin = client.Station("twin");

        await twin.PutAsync(
            new StationSettings
            {
                Connectors = ["a", null, "b"],
                Identity = "CP 1",
                Amps = 16,
            },
            Stop
        );
        await client.Charger("b").PutAsync(new ChargerSettings { NeedsTag = true }, Stop);
        Assert.Equal(40, (await twin.IssueKeyAsync(Stop)).Length);

        StationState listed = Assert.Single(await client.ListStationsAsync(Stop).ToListAsync(Stop));
        Assert.Equal(("twin", "CP 1", 16, true), (listed.Id, listed.Identity, listed.Amps, listed.HasKey));
        Assert.Equal(["a", null, "b"], listed.Connectors);
        Assert.Equal([null, true], (await twin.GetAsync(Stop)).Chargers!.Select(charger => charger.Settings.NeedsTag));
        await FailsAsync(GridError.Conflict, () => twin.ResetAsync(cancellationToken: Stop));
        await twin.RemoveAsync(Stop);
        await FailsAsync(GridError.NotFound, () => twin.GetAsync(Stop));
    }

    [Fact]
    public async Task Live_status_has_what_is_measured_the_error_code_and_the_last_contact()
    {
        await OpenAsync(FuseOf(32));
        using OperatorClient client = Api.Operator();
        SimulatedStation station = await Site.AddStationAsync("twin", Both);
        await station.Connectors[0].PlugInAsync(new Car { MostAmps = 14 });
        await station.Connectors[1].PlugInAsync();
        await Site.RunUntilAsync(1);
        station.Connectors[1].Fault = "GroundFailure";
        await Site.RunUntilAsync(2);

        station.Dispose();
        await Site.SettleAsync();
        Site.Pass(Site.At(2.5));

        IReadOnlyList<ChargerState> live = (await client.Station("twin").GetAsync(Stop)).Chargers!;
        Assert.Equal([("Charging", null), ("Faulted", "GroundFailure")], live.Select(charger => (charger.Status, charger.ErrorCode)));
        Assert.Equal((14 * 230m, 14m, "Sim"), (live[0].Measured!.Watts, live[0].Measured!.Amps, live[0].Nameplate!.Vendor));
        Assert.Equal((false, Site.At(2)), (live[0].InReach, live[0].LastContact));
        Assert.Contains(await client.ListAlarmsAsync(Stop).ToListAsync(Stop), alarm => alarm is { Kind: "charger-fault", Subject: "b" });
    }

    [Theory]
    [InlineData(
        false,
        """{"type":"Hard"}""",
        """{"connectorId":2}""",
        """{"connectorId":2,"type":"Inoperative"}""",
        """{"connectorId":0,"type":"Operative"}"""
    )]
    [InlineData(
        true,
        """{"type":"Immediate"}""",
        """{"evseId":2,"connectorId":1}""",
        """{"operationalStatus":"Inoperative","evse":{"id":2}}""",
        """{"operationalStatus":"Operative"}"""
    )]
    public async Task Commands_reach_the_right_connector(bool is201, string reset, string unlock, string connectorOff, string stationOn)
    {
        await OpenAsync();
        using OperatorClient client = Api.Operator();
        SimulatedStation station = await Site.AddStationAsync("twin", Both, is201);

        ChargerAnswer[] answers =
        [
            await client.Station("twin").ResetAsync(hard: true, Stop),
            await client.Charger("b").UnlockAsync(Stop),
            await client.Charger("b").SetAvailableAsync(false, Stop),
            await client.Station("twin").SetAvailableAsync(true, Stop),
        ];

        JsonNode[] calls = [.. station.CallsOf("Reset"), .. station.CallsOf("UnlockConnector"), .. station.CallsOf("ChangeAvailability")];
        Assert.Equal([reset, unlock, connectorOff, stationOn], calls.Select(call => call.ToJsonString()));
        Assert.Equal(["Accepted", "Unlocked", "Accepted", "Accepted"], answers.Select(answer => answer.Status));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_car_that_the_operator_stops_stays_stopped_until_it_is_started(bool is201)
    {
        await OpenAsync();
        using OperatorClient client = Api.Operator();
        SimulatedCharger car = await Site.PlugInAsync("a", 0.9m, is201: is201, faults: Ocpp.Faults.None);
        await Site.RunUntilAsync(1);

        Assert.Equal("Accepted", (await client.Charger("a").StopAsync(Stop)).Status);
        await Site.RunUntilAsync(17);
        int whileStopped = car.Amps;
        Assert.Equal("Accepted", (await client.Charger("a").StartAsync(Stop)).Status);
        await Site.RunUntilAsync(30);

        Assert.Equal((0, 16), (whileStopped, car.Amps));
        await Site.AssertAllWellAsync();
    }

    [Theory]
    [InlineData(false, "MeterValueSampleInterval", "AuthorizationKey")]
    [InlineData(true, "SampledDataCtrlr.TxUpdatedInterval", "SecurityCtrlr.BasicAuthPassword")]
    public async Task Settings_are_read_and_changed_and_neither_they_nor_the_frames_show_a_secret(bool is201, string plain, string secret)
    {
        await OpenAsync();
        using OperatorClient client = Api.Operator();
        SimulatedCharger car = await Site.PlugInAsync("a", 0.9m, is201: is201);
        ChargerClient charger = client.Charger("a");
        car.Station.Settings[secret] = "first-hush";

        Assert.Equal("Accepted", (await charger.ChangeConfigurationAsync(plain, "15", Stop)).Status);
        Assert.Equal("Accepted", (await charger.ChangeConfigurationAsync(secret, "second-hush", Stop)).Status);
        Assert.Equal("Rejected", (await charger.ChangeConfigurationAsync("No.Such", "1", Stop)).Status);
        await car.Station.Wire!.CallAsync("Authorize", new { idTag = "third-hush", idToken = new { idToken = "third-hush" } });
        await car.Socket!.ExchangeAsync("""[2, "x", "Authorize", { "idTag": "fourth-hush" """);

        async Task<string?> ValueAsync(string key) =>
            (await charger.GetConfigurationAsync(key, Stop)).Settings!.Single(item => item.Key == key).Value;
        Assert.Equal(("15", null, "second-hush"), (await ValueAsync(plain), await ValueAsync(secret), car.Station.Settings[secret]));
        List<ChargerFrame> frames = await charger.ListFramesAsync(Stop).ToListAsync(Stop);
        Assert.Contains(frames, frame => frame.From == "charger" && frame.Text.Contains("BootNotification", StringComparison.Ordinal));
        Assert.Contains(frames, frame => frame.From == "service" && frame.Text.Contains(secret.Split('.')[^1], StringComparison.Ordinal));
        Assert.DoesNotContain(frames, frame => frame.Text.Contains("hush", StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_frames_are_the_last_300_and_outlast_the_connection()
    {
        await OpenAsync();
        using OperatorClient client = Api.Operator();
        SimulatedCharger charger = await Site.AddAsync("a");
        await Site.SettleAsync();
        for (int call = 0; call < 160; call++)
        {
            await charger.Socket!.ExchangeAsync($"[2,\"beat-{call}\",\"Heartbeat\",{{}}]");
        }

        charger.Dispose();
        await Site.SettleAsync();

        List<ChargerFrame> frames = await client.Charger("a").ListFramesAsync(Stop).ToListAsync(Stop);
        Assert.Equal(300, frames.Count);
        Assert.StartsWith("[3,\"beat-159\"", frames[^1].Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_command_that_gets_no_answer_holds_up_no_other_chargers_cut()
    {
        await OpenAsync(FuseOf(32));
        using OperatorClient client = Api.Operator();
        (SimulatedCharger deaf, SimulatedCharger other) = (await Site.AddAsync("a"), await Site.PlugInAsync("b", 0.5m));
        await Site.RunUntilAsync(0);
        deaf.NextLoss = () => Loss.Answer;
        Task<ChargerAnswer> unlocking = client.Charger("a").UnlockAsync(Stop);
        await Eventually.PassesAsync(() => Task.FromResult(Assert.Single(deaf.Station.CallsOf("UnlockConnector"))));

        await Api.PutAsync("/limits/fuse/caps/all", new { to = Site.At(60), amps = 0 });
        await BecomesAsync(other, 0);

        Assert.False(unlocking.IsCompleted);
        Site.Pass(Site.At(0.5));
        await FailsAsync(GridError.Unavailable, () => unlocking);
    }
}
