using System.Text.Json.Nodes;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Profiles hold on every kind of firmware. Two chargers of 32 A share one fuse of 32 A, and a outbids b.</summary>
public sealed class ProfileTests
{
    private static readonly Dictionary<string, Faults> Firmwares = new()
    {
        ["sound"] = Faults.None,
        ["refuses connector 0"] = Faults.None with { RefusesConnector0 = true },
        ["defaults on connector 0 alone"] = Faults.None with { TakesDefaultsOnlyOnConnector0 = true },
        ["refuses relative"] = Faults.None with { RefusesRelativeProfiles = true },
        ["refuses numberPhases"] = Faults.None with { RefusesPhaseCount = true },
        ["defaults at level 0 alone"] = Faults.None with { RefusesTransactionProfiles = true, TakesOnlyLevel0 = true },
        ["many at once"] = Faults.None with
        {
            RefusesConnector0 = true,
            RefusesRelativeProfiles = true,
            RefusesPhaseCount = true,
            TakesOnlyWatts = true,
        },
        ["leftovers"] = Faults.None with { HasLeftoverProfiles = true, OffersNoReadBack = true },
    };

    public static MatrixTheoryData<string, bool, bool> EachFirmware => new(Firmwares.Keys, [false, true], [false, true]);

    [Theory]
    [MemberData(nameof(EachFirmware))]
    public async Task Grants_and_the_fallback_hold_on_each_connector(string firmware, bool is201, bool isTwin)
    {
        var site = MemorySite.OnFuse(32, "a", "b");
        SimulatedCharger[] cars = isTwin
            ? (await site.AddStationAsync("twin", ["a", "b"], is201, Firmwares[firmware])).Connectors
            : [await site.AddAsync("a", is201, Firmwares[firmware]), await site.AddAsync("b", is201, Firmwares[firmware])];
        await BidAndPlugInAsync(site, cars);
        await site.RunUntilAsync(3);
        Assert.Equal((32, 0), (cars[0].Amps, cars[1].Amps));

        site.Site.Handle(new OrleansGrid.Charging.BidChanged(cars[1].Device, 2));
        await site.RunUntilAsync(6);
        Assert.Equal((0, 32), (cars[0].Amps, cars[1].Amps));

        // Offline, the grant runs out, and the next car gets nothing.
        Array.ForEach(cars, car => car.Dispose());
        await site.RunUntilAsync(7.5);
        await cars[1].UnplugAsync();
        await cars[1].PlugInAsync();
        Assert.Equal((0, 0), (cars[0].Amps, cars[1].Amps));
        site.AssertAllWell();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_fallback_is_relative_so_it_holds_on_a_clock_that_was_reset(bool is201)
    {
        var site = MemorySite.OnFuse(32, "a");
        SimulatedCharger a = await site.PlugInAsync("a", 0.5m, is201);
        await site.RunUntilAsync(1);

        Assert.Equal(("TxDefaultProfile", null), (a.Station.Accepted[0].Purpose, a.Station.Accepted[0].Start));
        Assert.Equal((32, 0), (a.Amps, a.OfferedAt(DateTimeOffset.UnixEpoch)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_profile_that_another_system_left_and_that_will_not_clear_is_found_by_reading_back_and_outranked(bool is201)
    {
        var site = MemorySite.OnFuse(16, "a");
        SimulatedCharger a = await site.PlugInAsync("a", 0.5m, is201, Faults.None with { HasLeftoverProfiles = true, ClearsOnlyById = true });
        await site.RunUntilAsync(2);

        Assert.Equal((16, 0), (a.Amps, a.OfferedAt(TestSite.At(60))));
        await a.UnplugAsync();
        await site.SettleAsync();
        a.Dispose();
        await a.PlugInAsync();
        Assert.Equal(0, a.Amps);
    }

    [Theory]
    [InlineData(false, 0, 1)]
    [InlineData(true, 32, 0)]
    public async Task A_charger_that_says_that_it_allows_more_has_its_rating_reserved_unless_the_operator_knows_better(
        bool skips,
        int left,
        int alarms
    )
    {
        var site = MemorySite.OnFuse(32, "a", "b");
        await site.Connectors["b"].ConfigureAsync(new ChargerSettings { SkipsReadBack = skips });
        await site.PlugInAsync("b", 0.5m, faults: Faults.None with { ReadsBackNoLimit = true });
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m);

        await site.RunUntilAsync(3);

        Assert.Equal((left, alarms), (a.Amps, site.Alarms.Count(alarm => alarm == ("refused-profile", "b"))));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_charger_that_takes_only_a_ceiling_is_held_by_that(bool is201)
    {
        var site = MemorySite.OnFuse(16, "a");
        SimulatedCharger a = await site.PlugInAsync(
            "a",
            0.5m,
            is201,
            Faults.None with
            {
                RefusesDefaultProfiles = true,
                RefusesTransactionProfiles = true,
            }
        );

        await site.RunUntilAsync(2);

        Assert.Equal((16, 0), (a.Amps, a.OfferedAt(TestSite.At(60))));
        site.AssertAllWell();
    }

    [Fact]
    public async Task A_charger_that_takes_only_a_transactions_profiles_shares_the_fuse_while_it_has_one_and_is_in_reach()
    {
        var site = MemorySite.OnFuse(40, "a", "b");
        SimulatedCharger b = await site.AddAsync("b", faults: Faults.None with { RefusesDefaultProfiles = true, RefusesCeilings = true });
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m);
        await site.RunUntilAsync(2);
        Assert.Equal(8, a.Amps);

        await b.PlugInAsync();
        await site.RunUntilAsync(4);
        Assert.Equal((32, 8), (a.Amps, b.Amps));

        b.Dispose();
        await site.SettleAsync();
        Assert.Equal(8, a.Amps);
        site.AssertAllWell(("refused-profile", "b"));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_second_socket_that_is_no_device_is_blocked_and_gets_no_current(bool is201, bool namesConnectorLate)
    {
        var site = MemorySite.OnFuse(32, "a", "b");
        Faults faults = Faults.None with { NamesConnectorLate = namesConnectorLate, RefusesTransactionProfiles = true };
        SimulatedCharger[] sockets = (await site.AddStationAsync("a", ["a", "b"], is201, faults)).Connectors;
        await sockets[0].PlugInAsync();
        await site.RunUntilAsync(2);

        await sockets[1].PlugInAsync();
        await site.RunUntilAsync(4);
        Assert.Equal((32, 0), (sockets[0].Amps, sockets[1].Amps));
        await sockets[1].UnplugAsync();
        await site.RunUntilAsync(6);

        Assert.Equal((32, "ocpp-1"), (sockets[0].Amps, Assert.Single(site.OpenSessionsOf("a"))));
        site.AssertAllWell(("no-session", "a"));
    }

    [Fact]
    public async Task In_201_a_tag_that_is_shown_after_plugging_in_on_a_second_evse_is_blocked()
    {
        var site = MemorySite.OnFuse(32, "a");
        SimulatedCharger a = await site.PlugInAsync("a", 0.5m, is201: true);
        object Event(string eventType, object? evse, object? idToken) =>
            new
            {
                eventType,
                timestamp = site.Now,
                evse,
                idToken,
                transactionInfo = new { transactionId = "other", chargingState = "EVConnected" },
            };

        await a.Station.Wire!.CallAsync("TransactionEvent", Event("Started", new { id = 2 }, null));
        JsonNode answer = await a.Station.Wire.CallAsync("TransactionEvent", Event("Updated", null, new { idToken = "tag", type = "Local" }));

        Assert.Equal("Blocked", (string)answer["idTokenInfo"]!["status"]!);
        Assert.Equal(["ocpp-1"], site.OpenSessionsOf("a"));
    }

    [Theory]
    [InlineData(false, "slot", false)]
    [InlineData(true, "minute", false)]
    [InlineData(false, "slot", true)]
    public async Task A_car_steps_down_into_a_cap_with_no_pause(bool is201, string clearing, bool onePeriod)
    {
        var site = MemorySite.OnFuse(TestSite.UsualRules with { Clearing = clearing }, Phases.L1, 16, "a");
        SimulatedCharger a = await site.PlugInAsync("a", 0.5m, is201, Faults.None with { TakesOnePeriod = onePeriod });
        await site.RunUntilAsync(5);
        site.Caps.Add((TestSite.Root, new Cap(TestSite.At(15), TestSite.At(45), 15)));
        site.Site.Cap(15, to: 45, from: 15);

        Assert.Equal([16, 15], (await AmpsUntilAsync(site, 20)).Select(amps => amps[0]).Distinct());
        site.AssertAllWell();
    }

    [Fact]
    public async Task Cars_that_share_a_cap_evenly_both_step_down_into_it()
    {
        var site = MemorySite.OnFuse(TestSite.Planned, Phases.L1, 32, "a", "b");
        await site.PlugInAsync("a", 0);
        await site.PlugInAsync("b", 0, is201: true);
        await site.RunUntilAsync(5);
        site.Caps.Add((TestSite.Root, new Cap(TestSite.At(12), TestSite.At(45), 20)));
        site.Site.Cap(20, to: 45, from: 12);

        List<int[]> amps = await AmpsUntilAsync(site, 14);

        Assert.Equal((6, 10, 10), (amps.Min(both => both.Min()), amps[^1][0], amps[^1][1]));
        site.AssertAllWell();
    }

    private static async Task<List<int[]>> AmpsUntilAsync(MemorySite site, int minute)
    {
        var amps = new List<int[]>();
        while (site.Now < TestSite.At(minute))
        {
            await site.StepAsync();
            amps.Add(Array.ConvertAll(site.Chargers, charger => charger.Amps));
        }

        return amps;
    }

    private static async Task BidAndPlugInAsync(MemorySite site, SimulatedCharger[] cars)
    {
        await site.Connectors["a"].SetPreferencesAsync(new(Bid: 0.9m, Kwh: 50));
        foreach (SimulatedCharger car in cars)
        {
            await car.PlugInAsync();
        }
    }
}
