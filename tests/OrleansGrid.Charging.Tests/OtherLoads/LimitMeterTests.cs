using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.OtherLoads;

/// <summary>A limit's meter and the auction, with devices that read their grants and take all of them. Readings come every ten seconds.</summary>
public sealed class LimitMeterTests
{
    private const int Day = 24 * 60;

    private static readonly LimitMeter Meter = new(Root) { SafeAmps = 6 };

    [Fact]
    public void A_grant_that_the_building_takes_back_within_a_slot_is_not_billed()
    {
        TestSite site = Metered(OnFuse(40, "a", "b"));
        site.Book("a", 30, 0.9m, depart: 30);
        site.Book("b", 30, 0.5m, depart: 30);

        Run(site, until: 31, minute => minute is >= 5 and < 15 ? 22 : 6);

        // The load of the slot's last minutes still counts at the next gate.
        Assert.Equal([new ScheduleSpan(At(0), At(30), 16)], BillOf(site, "a").Schedule);
        Assert.Equal([new ScheduleSpan(At(0), At(5), 16)], BillOf(site, "b").Schedule);
        site.AssertAuditPasses();
    }

    [Fact]
    public void Room_that_the_building_takes_is_priced_like_any_other()
    {
        TestSite site = Metered(OnFuse(ByMinute, 40, "a", "b"));
        site.Book("a", 30, 0.9m, arrive: 0, depart: 30);
        site.Book("b", 30, 0.5m, arrive: 0, depart: 30);

        Run(site, until: 31, minute => minute >= 14.5 ? 22 : 6);

        Assert.Equal([0.92m, 0.92m], BillOf(site, "a").Steps.Select(step => step.Kwh));
        Assert.InRange(BillOf(site, "a").Payment, 0.92m * 0.5m, 0.92m * 0.51m);
        Assert.Equal((0.92m, 0), (BillOf(site, "b").Kwh, BillOf(site, "b").Payment));
        site.AssertAuditPasses();
    }

    [Fact]
    public void Under_a_meter_a_cap_is_for_the_building_and_the_cars_together_and_the_forecast_gives_way()
    {
        var limit = new Limit(Root, 40) { OtherLoad = [new OtherLoad(At(-1), At(60), 39)] };
        TestSite site = Metered(new TestSite(ByMinute, [limit], [Charger("a")]));
        Run(site, until: 0, _ => 10);
        site.Book("a", 30, 0.9m, depart: 60);
        Run(site, until: 2, _ => 10);
        Assert.Equal(16, site.AmpsOf("a"));

        site.Cap(20, to: 30);

        Assert.Equal(8, site.AmpsOf("a"));
        Run(site, until: 61, _ => 10);
        site.AssertAuditPasses();
    }

    [Fact]
    public void A_metered_load_counts_at_the_limits_above_it()
    {
        var site = new TestSite(ByMinute, [new Limit(Root, 40), new Limit("flats", 35) { Parent = Root }], [Charger("a")]);
        site.SetMeters(new LimitMeter("flats"));
        site.Handle(new LimitMeasured("flats", [28, 0, 0]));
        site.Book("a", 30, 0.9m, depart: 60);

        Assert.Equal(10, site.AmpsOf("a"));
    }

    [Fact]
    public void Fallbacks_must_fit_the_safe_share()
    {
        TestSite site = Metered(OnFuse(40, "a", "b"));
        site.Handle(new FallbackSet(site.Devices["a"], 6));

        SiteRefusedException refused = Assert.Throws<SiteRefusedException>(() => site.Handle(new FallbackSet(site.Devices["b"], 6)));

        Assert.Contains("safeAmps", refused.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_grant_of_a_device_that_reads_it_is_short_and_is_renewed_in_time()
    {
        TestSite site = Metered(OnFuse(40, "a"));
        site.Book("a", 30, 0.9m, depart: 60);

        foreach ((double minute, double? until) in new (double, double?)[] { (0.5, 3), (1.9, 3), (2.1, 5), (12.5, null) })
        {
            Run(site, minute, _ => 5);
            Assert.Equal(until is null ? null : At(until.Value), site.Site.GrantOf("a", site.Now).Until);
        }
    }

    [Fact]
    public void Storage_grows_with_changes_of_the_room_and_not_with_readings()
    {
        TestSite site = Metered(OnFuse(ByMinute, 40, "a"));
        var random = new Random(0);
        int before = site.Store.Sets;
        Run(site, until: 120, _ => random.Next(5, 30));
        Assert.InRange(site.Store.Sets - before, 0, 3);
        Assert.Empty(site.Store.Supply.MeteredLoads);

        site.Book("a", 99, 0.9m, depart: 240);
        Run(site, until: 240, minute => (minute < 180 ? 10 : 25) + (random.Next(90) / 100m));

        Assert.InRange(Assert.Single(site.Store.Supply.MeteredLoads).Steps.Length, 2, 5);
    }

    [Fact]
    public void The_plan_learns_the_buildings_day_from_the_meter_and_moves_a_car_into_the_sun_across_a_restart()
    {
        // The first gate is at 17:00, so the sun shines from 11:00 to 15:00.
        static decimal Other(double minute) => minute % Day is >= 18 * 60 and < 22 * 60 ? -20 : 4;
        TestSite site = Metered(OnFuse(Planned, 40, "a"));
        site.Handle(new PricesGiven([new TariffPeriod(At(0), At(3 * Day), 0.3m) { ExportPrice = 0.05m }]));
        Run(site, until: Day + (14 * 60), Other);
        site.Restart();
        Run(site, until: Day + (15 * 60), Other);

        site.Book("a", 7.36m, 0.4m, depart: Day + (23 * 60));
        Run(site, until: 2 * Day, Other);

        SessionResult bill = BillOf(site, "a");
        Assert.All(bill.Schedule, span => Assert.True(span.From >= At(Day + (18 * 60)) && span.To <= At(Day + (22 * 60)), $"{span}"));
        Assert.Equal((7.36m, 7.36m * 0.05m, 0), (bill.Kwh, bill.EnergyCost, bill.Payment));
        site.AssertAuditPasses();
    }

    [Fact]
    public void The_plan_does_not_wait_for_a_cheap_hour_that_the_building_usually_takes()
    {
        static decimal Other(double minute) => minute % Day is >= 6 * 60 and < 8 * 60 ? 37 : 4;
        TestSite site = Metered(OnFuse(Planned, 40, "a"));
        site.Price((0, Day + (6 * 60), 0.3m), (Day + (6 * 60), 2 * Day, 0.1m));
        Run(site, until: Day, Other);

        site.Book("a", 7, 0, depart: Day + (8 * 60));
        Run(site, until: Day + (9 * 60), Other);

        Assert.Equal(7, BillOf(site, "a").Kwh);
    }

    [Theory]
    [InlineData("slot")]
    [InlineData("minute")]
    public void Bills_audit_through_crashes_and_a_restless_building(string clearing)
    {
        for (int seed = 0; seed < 6; seed++)
        {
            var random = new Random(seed);
            string[] devices = ["a", "b", "c", "d"];
            TestSite site = Metered(OnFuse(Planned with { Clearing = clearing }, 50, devices));
            site.Price((0, 60, 0.3m), (60, 300, 0.1m));
            Array.ForEach(
                devices,
                device => site.Book(device, random.Next(2, 9), random.Bid(site.Rules), arrive: random.Next(40), depart: random.Next(80, 150))
            );
            decimal[] steps = [.. Enumerable.Range(0, 60).Select(_ => (decimal)random.Next(-10, 48))];
            site.Crashes = () => random.Next(40) == 0;

            Run(site, until: 170, minute => steps[(int)Math.Max(0, minute) / 3]);

            Assert.Equal(4, site.Bills.Count);
            site.AssertAuditPasses();
        }
    }

    private static TestSite Metered(TestSite site)
    {
        site.SetMeters(Meter);
        return site;
    }

    private static SessionResult BillOf(TestSite site, string device) =>
        Assert.Single(site.Bills, (Bill bill) => bill.Stay.Device.Id == device).Result;

    private static void Run(TestSite site, double until, Func<double, decimal> otherAmpsAt)
    {
        while (site.Now < At(until))
        {
            decimal total = otherAmpsAt((site.Now - Start).TotalMinutes) + site.Devices.Keys.Sum(site.AmpsOf);
            site.Insist(() => new LimitMeasured(Root, [total, 0, 0]));
            site.Now = Times.Earlier(At(until), site.Now.AddSeconds(10));
        }

        site.Insist(() => TimePassed.Instance);
    }
}
