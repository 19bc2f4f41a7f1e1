using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Cars that come and go unseen, or never start, and meters that are read wrongly. Slots last a minute.</summary>
public sealed class VisitTests
{
    private static readonly Dictionary<string, Faults> Endings = new()
    {
        ["says only Available"] = Faults.None with { OmitsStop = true },
        ["stops with -1"] = new Faults { StopsWithMinusOne = true },
        ["says Available first"] = Faults.None with { SaysAvailableBeforeStop = true },
        ["repeats itself"] = Faults.None with { RepeatsMessages = true, StopsWithMinusOne = true },
    };

    private static readonly Dictionary<string, Faults> Meters = new()
    {
        ["stamps 1970"] = new Faults { Stamps = Stamps.Of1970 },
        ["stamps local time"] = new Faults { Stamps = Stamps.LocalTime },
        ["stamps 2 minutes slow"] = new Faults { Stamps = Stamps.TwoMinutesSlow },
        ["samples once asked"] = new Faults { SamplesOnlyOnceAsked = true },
        ["samples count from the start"] = new Faults { SamplesCountFromStart = true },
        ["starts at 0"] = new Faults { StartsAtZero = true },
    };

    public static MatrixTheoryData<string, bool> EachEnding => new(Endings.Keys, [false, true]);

    public static MatrixTheoryData<string, bool> EachMeter => new(Meters.Keys, [false, true]);

    [Theory]
    [MemberData(nameof(EachEnding))]
    public async Task However_a_charger_ends_a_transaction_it_is_billed_to_its_last_reading_and_its_room_passes_on(string ending, bool is201)
    {
        var site = MemorySite.OnFuse(32, "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, is201, Endings[ending]);
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);
        await site.RunUntilAsync(2.5);
        decimal lastRead = a.DeliveredKwh;
        await site.RunUntilAsync(2.8);

        await a.UnplugAsync();
        await site.RunUntilAsync(3);

        Assert.Equal(32, b.Amps);
        Assert.Empty(site.OpenSessionsOf("a"));
        await site.RunUntilAsync(8);
        Assert.Equal(Endings[ending].OmitsStop ? lastRead : a.DeliveredKwh, Assert.Single(site.BillsOf("a")).Result.Kwh, precision: 2);
        site.AssertAllWell();
    }

    [Theory]
    [MemberData(nameof(EachMeter))]
    public async Task However_a_meter_is_stamped_or_counted_the_car_gets_and_pays_for_what_it_asked(string meter, bool is201)
    {
        var site = MemorySite.OnFuse(32, "a");
        SimulatedCharger a = await site.AddAsync("a", is201, Meters[meter]);
        await site.Connectors["a"].SetPreferencesAsync(new Preferences(0.5m, Kwh: 0.7m));
        await a.PlugInAsync(new Car { MostAmps = 16 });
        await site.RunUntilAsync(20);

        await a.UnplugAsync();
        await site.RunUntilAsync(22);

        Assert.InRange(a.DeliveredKwh, 0.68m, 0.78m);
        Assert.InRange(site.BilledKwh("a") - a.DeliveredKwh, -0.002m, 0.002m);
        Assert.Equal("Energy.Active.Import.Register,Current.Import,Power.Active.Import", a.Station.Settings.GetAt(3).Value);
        Assert.Equal(Meters[meter].SamplesOnlyOnceAsked ? 30 : 60, a.Station.SampleSeconds);
        site.AssertAllWell();
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Each_visit_that_began_and_ended_offline_is_billed_at_the_prices_of_its_own_time(bool is201, bool givesStatus)
    {
        var site = MemorySite.OnFuse(TestSite.ByMinute, Phases.L1, 32, "a");
        site.Site.Price((-60, 60, 1), (60, 120, 2), (120, 600, 9));
        await site.Connectors["a"].ConfigureAsync(new ChargerSettings(FallbackAmps: 10));
        SimulatedCharger a = await site.AddAsync("a", is201, new Faults { GivesStatus = givesStatus, StopsWithMinusOne = true });
        a.Dispose();
        foreach (int minute in new[] { 20, 70 })
        {
            await site.RunUntilAsync(minute);
            await a.PlugInAsync();
            await site.RunUntilAsync(minute + 30);
            await a.UnplugAsync();
        }

        await site.RunUntilAsync(200);
        site.Site.Restart();
        await a.ConnectAsync();
        await site.RunUntilAsync(211);

        Assert.Equal(
            [("ocpp-1", TestSite.At(20), 1.15m, 1.15m, 0m), ("ocpp-2", TestSite.At(70), 1.15m, 2.3m, 0m)],
            site.BillsOf("a")
                .Select(bill =>
                    (bill.Result.Id, bill.Stay.Session.Arrive, Round(bill.Result.Kwh), Round(bill.Result.EnergyCost), bill.Result.Payment)
                )
        );
        Assert.Empty(site.OpenSessionsOf("a"));
        site.AssertAllWell();
    }

    [Theory]
    [InlineData(false, true)]
    [InlineData(true, true)]
    [InlineData(false, false)]
    [InlineData(true, false)]
    public async Task Energy_that_was_drawn_offline_at_either_end_of_a_visit_is_billed_once(bool is201, bool beginsOffline)
    {
        var site = MemorySite.OnFuse(32, "a");
        await site.Connectors["a"].ConfigureAsync(new ChargerSettings(FallbackAmps: 10));
        SimulatedCharger a = await site.AddAsync("a", is201);
        await site.RunUntilAsync(1);
        Task ToggleAsync() => a.Station.Wire is null ? a.ConnectAsync() : Task.Run(a.Dispose);

        await (beginsOffline ? ToggleAsync() : Task.CompletedTask);
        await a.PlugInAsync();
        await site.RunUntilAsync(30);
        await ToggleAsync();
        await site.RunUntilAsync(60);
        await a.UnplugAsync();
        await site.RunUntilAsync(70);
        await a.ConnectAsync();
        await site.RunUntilAsync(73);

        Assert.InRange(a.DeliveredKwh, 4, 5);
        Assert.InRange(site.BilledKwh("a") - a.DeliveredKwh, -0.002m, 0.002m);
        Assert.InRange(site.BillsOf("a").Sum(bill => bill.Result.ExtraKwh ?? 0), 1, 1.3m);
        site.AssertAllWell();
    }

    [Fact]
    public async Task A_car_that_outstays_its_time_gets_the_next_stay_from_the_preferences()
    {
        var site = MemorySite.OnFuse(32, "a");
        SimulatedCharger a = await site.AddAsync("a");
        await site.Connectors["a"].SetPreferencesAsync(new Preferences(0.5m, Kwh: 1, ReadyBy: TimeOnly.FromDateTime(TestSite.At(20).UtcDateTime)));
        await a.PlugInAsync();
        await site.RunUntilAsync(19);
        Assert.Equal(0, a.Amps);

        await site.RunUntilAsync(22);

        Assert.Equal((32, "ocpp-2"), (a.Amps, Assert.Single(site.OpenSessionsOf("a"))));
        Assert.Equal(TestSite.At(20).AddDays(1), site.Site.Site.Sessions.OpenOf("a", site.Now)[0].Depart);
    }

    [Fact]
    public async Task A_session_that_the_driver_has_ended_is_not_followed_by_another_until_it_is_resumed()
    {
        var site = MemorySite.OnFuse(32, "a");
        SimulatedCharger a = await site.PlugInAsync("a", 0.5m);
        await site.RunUntilAsync(2);

        site.Site.Handle(new SessionUnplugged("a", "ocpp-1"));
        site.Site.Restart();
        await site.RunUntilAsync(10);
        Assert.Equal(0, a.Amps);
        await site.Connectors["a"].ResumeAsync();
        await site.RunUntilAsync(11);

        Assert.Equal((32, "ocpp-2"), (a.Amps, Assert.Single(site.OpenSessionsOf("a"))));
    }

    [Theory]
    [InlineData(false, false, 32)]
    [InlineData(true, false, 32)]
    [InlineData(false, true, 0)]
    [InlineData(true, true, 0)]
    public async Task A_charger_that_waits_for_a_remote_start_gets_one_unless_it_needs_a_tag(bool is201, bool needsTag, int amps)
    {
        var site = MemorySite.OnFuse(32, "a");
        await site.Connectors["a"].ConfigureAsync(new ChargerSettings { NeedsTag = needsTag });
        SimulatedCharger a = await site.PlugInAsync("a", 0.5m, is201, Faults.None with { WaitsForRemoteStart = true });

        await site.RunUntilAsync(5);

        Assert.Equal((amps, needsTag ? 0 : 1), (a.Amps, site.OpenSessionsOf("a").Length));
        Assert.Equal(needsTag ? 0 : 1, a.Station.CallsOf(is201 ? "RequestStartTransaction" : "RemoteStartTransaction").Length);
        site.AssertAllWell();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_charger_that_will_not_start_frees_its_room_and_raises_an_alarm_that_says_so(bool is201)
    {
        var site = MemorySite.OnFuse(32, "a", "b");
        SimulatedCharger a = await site.PlugInAsync("a", 0.9m, is201, Faults.None with { WaitsForRemoteStart = true, RefusesRemoteStart = true });
        SimulatedCharger b = await site.PlugInAsync("b", 0.5m);

        await site.RunUntilAsync(10);

        Assert.Equal(32, b.Amps);
        Assert.Contains("does not start", Assert.Single(site.Site.Alarms).Detail, StringComparison.Ordinal);
        await a.UnplugAsync();
        Assert.Empty(site.OpenSessionsOf("a"));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public async Task A_charger_that_ends_its_transaction_at_0_A_keeps_its_place_and_starts_with_its_grant(bool is201, bool onlyLevel0)
    {
        var site = MemorySite.OnFuse(32, "a", "b");
        SimulatedCharger b = await site.PlugInAsync("b", 0.9m);
        SimulatedCharger a = await site.PlugInAsync(
            "a",
            0.5m,
            is201,
            Faults.None with
            {
                EndsTransactionAtZero = true,
                TakesOnlyLevel0 = onlyLevel0,
            }
        );
        foreach (int minute in new[] { 10, 30 })
        {
            await site.RunUntilAsync(minute);
            Assert.Equal((0, null), (a.Amps, a.Station.Firmware.TransactionOn(1)));
            await b.UnplugAsync();
            await site.RunUntilAsync(minute + 2);
            Assert.Equal(32, a.Amps);
            await site.RunUntilAsync(minute + 10);
            await b.PlugInAsync();
        }

        await a.UnplugAsync();
        await site.RunUntilAsync(45);

        Bill bill = Assert.Single(site.BillsOf("a"));
        Assert.Equal(("ocpp-1", Round(a.DeliveredKwh)), (bill.Result.Id, Round(bill.Result.Kwh)));
        site.AssertAllWell();
    }

    private static decimal Round(decimal amount) => decimal.Round(amount, 2);
}
