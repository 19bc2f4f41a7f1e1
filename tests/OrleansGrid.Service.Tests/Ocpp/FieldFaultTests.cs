using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Faults that chargers have shown in the field. The one of a utility's intervals is with the utility's tests.</summary>
public sealed class FieldFaultTests(SharedService shared) : SiteTests(shared)
{
    [Fact]
    public async Task Fault_01_two_cars_on_one_circuit_are_cleared_together_and_both_are_ready()
    {
        await OpenAsync();
        SimulatedCharger[] cars = [await Site.PlugInAsync("a", 0.9m), await Site.PlugInAsync("b", 0.5m, is201: true)];
        await Api.PutAsync(
            "/devices/a/sessions/ocpp-1",
            new
            {
                kwh = 2 * SlotKwh,
                bid = 0.9,
                depart = Site.At(60),
            }
        );
        await Api.PutAsync(
            "/devices/b/sessions/ocpp-1",
            new
            {
                kwh = 2 * SlotKwh,
                bid = 0.5,
                depart = Site.At(60),
            }
        );

        await Site.RunUntilAsync(60, stepMinutes: 5);

        Assert.All(cars, car => Assert.Equal(2 * SlotKwh, car.DeliveredKwh, precision: 3));
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task Fault_02_the_car_that_came_first_does_not_beat_the_one_with_priority()
    {
        await OpenAsync();
        SimulatedCharger early = await Site.PlugInAsync("a", 0.2m);
        await Site.RunUntilAsync(-0.25);
        SimulatedCharger late = await Site.PlugInAsync("b", 0.9m);

        await Site.RunUntilAsync(0);

        Assert.Equal((0, 16), (early.Amps, late.Amps));
    }

    [Fact]
    public async Task Fault_03_current_is_counted_on_the_grids_phases()
    {
        Device On(string id, Phases phase) => SampleMarkets.Charger(id, "fuse") with { Phases = phase };
        await OpenAsync(SampleMarkets.Fuse with { Devices = [On("a", Phases.L1), On("b", Phases.L2), On("c", Phases.L3)] });
        SimulatedCharger[] cars = [await Site.PlugInAsync("a", 0.1m), await Site.PlugInAsync("b", 0.5m), await Site.PlugInAsync("c", 0.9m)];
        await Site.RunUntilAsync(1);
        Assert.Equal([16, 16, 16], cars.Select(car => car.Amps));

        await Api.PutAsync(
            "/limits/fuse/caps/oven",
            new
            {
                to = Site.At(60),
                amps = 0,
                phase = "L3",
            }
        );
        await Site.SettleAsync();

        Assert.Equal([16, 16, 0], cars.Select(car => car.Amps));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Fault_04_after_a_lost_stop_another_car_waits_for_the_acknowledgement_or_the_expiry(bool answersLater)
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync();
        await Api.PutAsync("/devices/b/bid", new { bid = 2 });
        a.NextLoss = () => Loss.Command;

        await Site.RunUntilAsync(15);
        Assert.Equal((16, 0), (a.Amps, b.Amps));
        a.NextLoss = () => answersLater ? Loss.None : Loss.Command;
        await Site.RunUntilAsync(answersLater ? 15.5 : 16.25, stepMinutes: 0.25);
        if (!answersLater)
        {
            // Its grant has run out, unless its clock is slow.
            Assert.Equal((0, 0), (a.Amps, b.Amps));
            await Site.RunUntilAsync(16.5);
        }

        await BecomesAsync(b, 16);
        await Site.AssertAllWellAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Fault_05_a_charger_that_forgets_its_profiles_gets_them_again_when_it_reconnects(bool is201)
    {
        (SimulatedCharger a, _) = await RivalsAsync(is201: is201, market: FuseOf(10));
        a.Dispose();
        Site.Locked(a.Station.Firmware.ForgetProfiles);
        Assert.Equal(16, a.Amps);

        await a.ConnectAsync();

        await BecomesAsync(a, 10);
        Assert.Equal(0, a.AmpsAt(Site.At(17)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Fault_06_a_charger_that_takes_only_watts_is_sent_the_total_of_its_phases(bool is201)
    {
        Market market = FuseOf(10) with { Devices = [.. SampleMarkets.Fuse.Devices.Select(device => device with { Phases = Phases.All })] };

        (SimulatedCharger a, _) = await RivalsAsync(new Faults { TakesOnlyWatts = true }, is201, market: market);

        Assert.Equal(("W", 10 * 230 * 3m, 10, 0), (a.Station.Accepted[^1].Unit, a.Station.Accepted[^1].Periods[0].Limit, a.Amps, a.Station.Refusals));
    }

    [Fact]
    public async Task Fault_07_a_stack_level_that_is_advertised_and_refused_is_given_up_for_good()
    {
        (SimulatedCharger a, _) = await RivalsAsync(new Faults { TakesOnlyLevel0 = true });
        int refusals = a.Station.Refusals;
        Assert.Equal((16, 0, true), (a.Amps, a.Station.Accepted[^1].Level, refusals > 0));

        a.Dispose();
        await Site.SettleAsync();
        await Site.Service.DeactivateAllAsync();
        await a.ConnectAsync();
        await Site.RunUntilAsync(20, stepMinutes: 5);

        Assert.Equal((16, refusals, 0), (a.Amps, a.Station.Refusals, a.AmpsAt(Site.At(32))));
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task Fault_08_a_transaction_that_a_new_default_leaves_alone_gets_profiles_of_its_own()
    {
        await OpenAsync(FuseOf(10));
        SimulatedCharger a = await Site.AddAsync("a", faults: new Faults { DefaultSparesRunningTransaction = true });
        await Site.SettleAsync();
        a.Dispose();
        Site.Locked(a.Station.Firmware.ForgetProfiles);
        await a.PlugInAsync();
        await a.ConnectAsync();
        await BecomesAsync(a, 0);

        await Site.RunUntilAsync(0);

        Assert.Equal((10, 0), (a.Amps, a.AmpsAt(Site.At(17))));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Fault_08_a_charger_that_refuses_transaction_profiles_gets_default_ones(bool onlyLevel0)
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync(new Faults { RefusesTransactionProfiles = true, TakesOnlyLevel0 = onlyLevel0 });
        Assert.Equal((16, 0, "TxProfile"), (a.Amps, a.AmpsAt(Site.At(17)), b.Station.Accepted[^1].Purpose));

        await a.UnplugAsync();
        await Site.SettleAsync();
        await a.PlugInAsync();

        Assert.Equal(0, a.Amps);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task Fault_09_a_grant_is_active_at_once_on_a_slow_clock()
    {
        (SimulatedCharger a, _) = await RivalsAsync(new Faults { ClockError = TimeSpan.FromMinutes(-2) });

        Assert.Equal(16, a.Amps);
    }

    [Fact]
    public async Task Fault_10_ready_by_keeps_to_the_zones_clock_on_the_night_that_it_changes()
    {
        static DateTimeOffset Utc(int day, int hour) => new(2031, 3, day, hour, 0, 0, TimeSpan.Zero);
        await using TestService service = await new TestService { Clock = new(Utc(29, 21).AddMinutes(40)) }.StartAsync();
        using SimulatedSite site = await SimulatedSite.OpenAsync(service, SampleMarkets.Fuse with { TimeZone = "Europe/Oslo" });
        await (await site.Api.AsDeviceAsync("a")).PutAsync(
            "/devices/a/preferences",
            new
            {
                bid = 0.3,
                kwh = 20,
                readyBy = "07:00",
                notBefore = "23:00",
            }
        );
        SimulatedCharger a = await site.AddAsync("a");
        await site.SettleAsync();

        await a.PlugInAsync();

        JsonNode session = await site.Api.GetAsync("/devices/a/sessions/ocpp-1");
        Assert.Equal((Utc(29, 22), Utc(30, 5)), ((DateTimeOffset)session["arrive"]!, (DateTimeOffset)session["depart"]!));
        await site.RunUntilAsync(10, stepMinutes: 5);
        Assert.Equal(0, a.Amps);
        await site.RunUntilAsync(15, stepMinutes: 5);
        Assert.Equal((16, Utc(29, 22).AddMinutes(16)), (a.Amps, a.Station.Accepted[^1].End));
    }

    [Fact]
    public async Task Fault_11_a_limit_that_is_ignored_after_a_pause_is_sent_again()
    {
        (SimulatedCharger a, _) = await RivalsAsync(new Faults { IgnoresFirstLimitAfterPause = true });
        Assert.Equal(0, a.Amps);

        await Site.RunUntilAsync(1);
        await BecomesAsync(a, 6);
        await Site.RunUntilAsync(2);

        await BecomesAsync(a, 16);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Fault_12_a_repeated_start_or_stop_gets_the_same_answer_and_makes_one_bill(bool is201)
    {
        await OpenAsync();
        await Site.PlugInAsync("b", 0.5m);
        await Api.PutAsync("/devices/a/preferences", new { bid = 0.9, kwh = 30 });
        SimulatedCharger a = await Site.AddAsync("a", is201);
        a.Socket!.Repeats = true;
        await Site.SettleAsync();

        await a.PlugInAsync();
        await Site.RunUntilAsync(10, stepMinutes: 5);
        await a.UnplugAsync();
        await Site.RunUntilAsync(30, stepMinutes: 5);

        Assert.Equal(0.613m, (decimal)(await Site.BillAsync("a"))["kwh"]!, precision: 3);
        Assert.Equal("a", Assert.Single(await Api.LedgerAsync()).Device);
        Assert.Empty(await Api.ListAsync("/devices/a/sessions"));
        await Site.AssertAllWellAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Fault_13_kwh_labelled_as_wh_is_flagged_and_billed_by_power_and_time(bool is201)
    {
        (SimulatedCharger a, _) = await RivalsAsync(new Faults { LabelsKwhAsWh = true }, is201);

        await Site.RunUntilAsync(10);
        await a.UnplugAsync();
        await Site.RunUntilAsync(15, stepMinutes: 5);

        // The first minute began at 0 W, and counts for that.
        Assert.Equal(SlotKwh * 9 / 15, (decimal)(await Site.BillAsync("a"))["kwh"]!, precision: 3);
        await Site.AssertAllWellAsync(("suspect-meter", "a"));
    }

    [Fact]
    public async Task Fault_14_a_profile_is_written_only_on_a_change_or_to_renew_a_grant()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync();
        (int byA, int byB) = (a.Station.Accepted.Length, b.Station.Accepted.Length);

        await Site.RunUntilAsync(44);

        Assert.Equal((byA + 2, byB), (a.Station.Accepted.Length, b.Station.Accepted.Length));
        Assert.Equal(SlotKwh * 44 / 15, a.DeliveredKwh, precision: 3);
    }
}
