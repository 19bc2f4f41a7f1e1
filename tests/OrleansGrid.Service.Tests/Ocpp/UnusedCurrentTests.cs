using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Current goes to the cars that use it. Chargers of 32 A share one fuse of 32 A, and the first outbids the others.</summary>
public sealed class UnusedCurrentTests
{
    private static readonly Car Full = new() { RoomKwh = 0 };

    public static TheoryData<bool, int, string> VersionsAndClearings =>
        new()
        {
            { false, 1, "slot" },
            { true, 1, "slot" },
            { false, 15, "slot" },
            { true, 15, "minute" },
        };

    [Theory]
    [MemberData(nameof(VersionsAndClearings))]
    public async Task Four_full_cars_do_not_starve_the_fifth_and_are_tried_again_less_and_less(bool is201, int slotMinutes, string clearing)
    {
        MemorySite site = Fuse(slotMinutes, clearing, "a", "b", "c", "d", "e");
        foreach (string device in new[] { "a", "b", "c", "d" })
        {
            await site.PlugInAsync(device, 0.9m, is201, car: Full);
        }

        SimulatedCharger fifth = await site.PlugInAsync("e", 0.1m, is201);
        await site.RunUntilAsync(5);
        Assert.Equal(32, fifth.Amps);

        await site.RunUntilAsync(180);
        Assert.InRange(fifth.DeliveredKwh / (32 * 0.23m * 3), 0.93m, 1);
        Assert.All(site.Chargers[..4], full => Assert.InRange(TimesOffered(full), 2, 5));
        Assert.Empty(site.Overloads);
        site.Site.AssertAuditPasses();
    }

    [Theory]
    [MemberData(nameof(VersionsAndClearings))]
    public async Task A_car_that_fills_frees_all_of_its_grant_within_two_minutes_and_raises_no_alarm(bool is201, int slotMinutes, string clearing)
    {
        MemorySite site = Fuse(slotMinutes, clearing, "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, is201);
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);
        await site.RunUntilAsync(3);

        a.CarDraws = false;
        await site.RunUntilAsync(5);

        Assert.Equal((0, 32), (a.Offered, b.Amps));
        await site.RunUntilAsync(60);
        site.AssertAllWell();
    }

    [Theory]
    [MemberData(nameof(VersionsAndClearings))]
    public async Task A_faulted_charger_is_paused_and_its_code_is_in_an_alarm(bool is201, int slotMinutes, string clearing)
    {
        MemorySite site = Fuse(slotMinutes, clearing, "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, is201);
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);
        await site.RunUntilAsync(3);

        a.Fault = "GroundFailure";
        await site.RunUntilAsync(3.5);
        Assert.Equal(32, b.Amps);
        await site.RunUntilAsync(10);
        a.Fault = null;
        await site.RunUntilAsync(16);

        Assert.Equal((32, 0), (a.Amps, b.Amps));
        Assert.All(site.Site.Alarms, alarm => Assert.Contains(is201 ? "OtherError" : "GroundFailure", alarm.Detail, StringComparison.Ordinal));
        site.AssertAllWell(("charger-fault", "a"), ("not-charging", "a"));
    }

    [Theory]
    [MemberData(nameof(VersionsAndClearings))]
    public async Task A_car_of_10_A_leaves_its_neighbour_the_rest_and_gets_it_back_when_it_takes_more(bool is201, int slotMinutes, string clearing)
    {
        MemorySite site = Fuse(slotMinutes, clearing, "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, is201, car: new Car { MostAmps = 10 });
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);
        await site.RunUntilAsync(2);
        Assert.Equal((10, 12, 20), (a.Amps, a.Offered, b.Amps));

        await site.RunUntilAsync(100);
        Assert.Contains(a.Station.Accepted, profile => profile.Periods[0].Limit == 16);
        Assert.InRange(b.DeliveredKwh / (20 * 0.23m * 100 / 60), 0.96m, 1);

        a.Car = new Car();
        await site.RunUntilAsync(106);
        Assert.Equal((32, 0), (a.Amps, b.Amps));
        await AssertBilledAsDrawnAsync(site);
    }

    [Theory]
    [InlineData(Phases.L1, true)]
    [InlineData(Phases.All, true)]
    [InlineData(Phases.All, false)]
    public async Task A_slow_car_is_found_by_its_power_or_its_register_alone(Phases phases, bool onlyEnergy)
    {
        var site = MemorySite.OnFuse(TestSite.ByMinute, phases, 32, "a", "b");
        await site.PlugInAsync("a", 0.9m, faults: new Faults { GivesOnlyEnergy = onlyEnergy }, car: new Car { MostAmps = 10 });
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);

        await site.RunUntilAsync(2);

        Assert.Equal(20, b.Amps);
    }

    [Fact]
    public async Task A_car_on_one_phase_that_gives_only_its_power_is_not_taken_for_a_slow_one()
    {
        var site = MemorySite.OnFuse(TestSite.ByMinute, Phases.All, 32, "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, faults: new Faults(), car: new Car { MostAmps = 16, PhaseCount = 1 });
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);

        await site.RunUntilAsync(10);

        Assert.Equal((16, 14), (a.Amps, b.Amps));
    }

    [Theory]
    [InlineData(true, 32)]
    [InlineData(false, 0)]
    public async Task A_car_on_one_phase_frees_the_others_once_the_operator_has_said_how_they_are_wired(bool saysRotation, int onL1)
    {
        Device On(string id, Phases phases) => TestSite.Charger(id) with { Phases = phases, MaxAmps = 32 };
        var site = new MemorySite(
            new Market(TestSite.ByMinute)
            {
                Limits = [new Limit(TestSite.Root, 32)],
                Devices = [On("a", Phases.All), On("b", Phases.L1), On("c", Phases.L2)],
            }
        );
        await site.Connectors["a"]
            .ConfigureAsync(new ChargerSettings { Rotation = saysRotation ? new Rotation(Phases.L2, Phases.L3, Phases.L1) : null });
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, car: new Car { PhaseCount = 1 });
        a.Wiring = [Phases.L2, Phases.L3, Phases.L1];
        await site.RunUntilAsync(1);
        (SimulatedCharger b, SimulatedCharger c) = (await site.PlugInAsync("b", 0.5m), await site.PlugInAsync("c", 0.5m));

        await site.RunUntilAsync(5);
        Assert.Equal((32, onL1, 0), (a.Amps, b.Amps, c.Amps));

        // The next car there uses all three.
        await a.UnplugAsync();
        await a.PlugInAsync();
        await site.RunUntilAsync(10);
        Assert.Equal((32, 0, 0), (a.Amps, b.Amps, c.Amps));
        await AssertBilledAsDrawnAsync(site);
    }

    [Fact]
    public async Task A_car_on_one_phase_that_takes_all_of_the_watts_for_three_is_cut_to_one_at_its_first_sample()
    {
        var site = MemorySite.OnFuse(TestSite.ByMinute, Phases.All, 10, "a");
        SimulatedCharger a = await site.AddAsync("a", faults: Faults.None with { TakesOnlyWatts = true });
        await site.RunUntilAsync(5);
        await a.PlugInAsync(new Car { PhaseCount = 1 });
        await site.RunUntilAsync(5.5);
        Assert.Equal(30, a.Amps);

        await site.RunUntilAsync(6);

        Assert.Equal(10, a.Amps);
        await site.RunUntilAsync(20);
        Assert.Equal((10, ("overdraw", "a")), (a.Amps, Assert.Single(site.Alarms)));
    }

    [Theory]
    [InlineData(16, 1)]
    [InlineData(10, 3)]
    public async Task A_plan_that_waits_for_cheap_hours_counts_on_what_the_last_car_could_take(int carAmps, int carPhases)
    {
        var site = MemorySite.OnFuse(TestSite.Planned, Phases.All, 32, "a");
        site.Site.Price((-60, 180, 0.5m), (180, 600, 0.1m));
        var car = new Car { MostAmps = carAmps, PhaseCount = carPhases };
        SimulatedCharger a = await site.PlugInAsync("a", 0, car: car);
        await site.RunUntilAsync(10);
        await a.UnplugAsync();
        decimal before = a.DeliveredKwh;

        await site.Connectors["a"].SetPreferencesAsync(new Preferences(0, Kwh: 10, ReadyBy: TimeOnly.FromDateTime(TestSite.At(240).UtcDateTime)));
        await a.PlugInAsync(car);
        await site.RunUntilAsync(180);
        decimal inDearHours = a.DeliveredKwh - before;
        await site.RunUntilAsync(240);

        Assert.InRange(a.DeliveredKwh - before, 9.9m, 10.1m);
        Assert.InRange(10 - inDearHours, 0.8m * carAmps * carPhases * 0.23m, 10);
    }

    [Fact]
    public async Task A_trickle_holds_no_grant()
    {
        MemorySite site = Fuse(1, "slot", "a", "b");
        await site.PlugInAsync("a", 2, car: Full with { TrickleAmps = 1 });
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);

        await site.RunUntilAsync(3);

        Assert.Equal(32, b.Amps);
    }

    [Theory]
    [MemberData(nameof(VersionsAndClearings))]
    public async Task A_car_that_takes_90_seconds_to_wake_charges_ahead_of_a_lower_bid(bool is201, int slotMinutes, string clearing)
    {
        MemorySite site = Fuse(slotMinutes, clearing, "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, is201, car: new Car { TimeToWake = TimeSpan.FromSeconds(90) });
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);
        await site.RunUntilAsync(0.9);
        Assert.Equal((6, 26), (a.Offered, b.Amps));

        await site.RunUntilAsync(3);

        Assert.Equal((32, 0), (a.Amps, b.Amps));
        site.AssertAllWell();
    }

    [Fact]
    public async Task A_car_that_sleeps_raises_one_alarm_and_charges_when_a_later_try_wakes_it()
    {
        MemorySite site = Fuse(1, "slot", "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, car: new Car { TimeToWake = TimeSpan.FromMinutes(3) });
        await site.PlugInAsync("b", 0.5m);

        await site.RunUntilAsync(25);

        Assert.Equal(32, a.Amps);
        Assert.Contains("asleep", Assert.Single(site.Site.Alarms).Detail, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_car_on_a_timer_starts_at_once_on_room_that_nobody_wants()
    {
        MemorySite site = Fuse(15, "slot", "a");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m);
        a.CarDraws = false;
        await site.RunUntilAsync(200);
        Assert.Equal(6, a.Offered);

        a.CarDraws = true;
        await site.RunUntilAsync(200.5);

        Assert.Equal(32, a.Amps);
        await site.RunUntilAsync(230);
        await AssertBilledAsDrawnAsync(site);
    }

    [Fact]
    public async Task Five_cars_with_no_preferences_on_32_A_all_charge()
    {
        string[] devices = ["a", "b", "c", "d", "e"];
        var site = MemorySite.OnFuse(TestSite.Planned, Phases.L1, 32, devices);
        foreach ((int index, string device) in devices.Index())
        {
            await (await site.AddAsync(device, is201: index % 2 == 0)).PlugInAsync();
        }

        await site.RunUntilAsync(2);
        Assert.Equal([6, 6, 6, 7, 7], site.Chargers.Select(charger => charger.Amps).Order());
        await site.RunUntilAsync(120);

        Assert.All(site.Chargers, charger => Assert.InRange(charger.DeliveredKwh, 2.75m, 3.25m));
        site.AssertAllWell();
    }

    [Fact]
    public async Task What_a_slow_car_leaves_is_priced_like_any_other_room()
    {
        MemorySite site = Fuse(1, "slot", "a", "b", "c");
        await site.PlugInAsync("a", 0.9m, car: new Car { MostAmps = 10 });
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);
        await site.PlugInAsync("c", 0.2m);
        await site.RunUntilAsync(30);

        await b.UnplugAsync();
        await site.RunUntilAsync(32);

        Bill bill = Assert.Single(site.BillsOf("b"));
        Assert.InRange(bill.Result.Payment / bill.Result.Kwh, 0.19m, 0.21m);
        site.AssertAllWell();
    }

    private static MemorySite Fuse(int slotMinutes, string clearing, params string[] devices) =>
        MemorySite.OnFuse(TestSite.UsualRules with { SlotMinutes = slotMinutes, Clearing = clearing }, Phases.L1, 32, devices);

    private static int TimesOffered(SimulatedCharger charger)
    {
        decimal[] grants = [0, .. charger.Station.Accepted.Where(profile => profile.End is not null).Select(profile => profile.Periods[0].Limit)];
        return grants.Zip(grants.Skip(1)).Count(pair => pair is (0, > 0));
    }

    private static async Task AssertBilledAsDrawnAsync(MemorySite site)
    {
        foreach (SimulatedCharger charger in site.Chargers)
        {
            await charger.UnplugAsync();
        }

        await site.RunUntilAsync((site.Now - TestSite.Start).TotalMinutes + 16);
        Assert.All(site.Chargers, charger => Assert.InRange(site.BilledKwh(charger.Device.Id) - charger.DeliveredKwh, -0.002m, 0.002m));
        Assert.Empty(site.Overloads);
        site.Site.AssertAuditPasses();
    }
}
