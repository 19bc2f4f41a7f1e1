using System.Text.Json;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Schedule;

/// <summary>Chargers of 16 A, which is 3.68 kWh in an hour.</summary>
public class PlannedSiteTests
{
    private const decimal HourKwh = 3.68m;

    [Theory]
    [InlineData("planned")]
    [InlineData("bid")]
    public void A_site_bills_what_solve_does_and_quotes_it_beforehand(string score)
    {
        for (int seed = 0; seed < 100; seed++)
        {
            (Market market, TestSite site) = Booked(seed, score);
            string[] solved = [.. Solver.Solve(market).Sessions!.Select(row => JsonSerializer.Serialize(row))];
            string[] Results() => [.. market.Sessions.Select(session => JsonSerializer.Serialize(site.StatusOf(session.Device, session.Id).Total()))];

            site.RunUntil(seed);
            Assert.Equal(solved, Results());

            site.RunUntil(720);
            Assert.Equal(market.Sessions.Count, site.Bills.Count);
            Assert.Equal(solved, Results());
        }
    }

    [Fact]
    public void Every_bill_audits_through_crashes_outages_caps_corrections_and_changes_of_mind()
    {
        for (int seed = 0; seed < 150; seed++)
        {
            (Market market, TestSite site) = Booked(seed, "planned");
            var random = new Random(seed);
            site.Crashes = () => random.Next(25) == 0;
            for (double minute = 0; minute < 600; minute += random.Next(1, 80) / 4.0)
            {
                site.Now = random.Next(15) == 0 ? At(minute) : site.Now;
                site.RunUntil(minute);
                Disturb(random, site, random.Pick(market.Devices), minute);
            }

            site.RunUntil(1_000);
            Assert.Empty(site.Site.Schedule.UnendedOrUnbilled);
            site.AssertAuditPasses();
        }
    }

    [Fact]
    public void A_car_that_is_parked_for_days_is_billed_from_checkpoints_as_from_its_whole_history()
    {
        TestSite site = OnFuse(Planned, 16, "a", "b");
        var random = new Random(0);
        site.Price([.. Enumerable.Range(0, 120).Select(hour => (hour * 60.0, (hour + 1) * 60.0, random.Next(40) / 100m))]);
        site.Book("a", kwh: 330, bid: 0.5m, depart: 4 * 1_440);
        for (int visit = 0; visit < 8; visit++)
        {
            site.Book("b", kwh: 20, bid: random.Pick(0, 0.3m, 0.9m), depart: (visit * 720) + 400, id: $"visit-{visit}");
            site.RunUntil((visit + 1) * 720 - 7);
            site.Restart();
        }

        Assert.NotNull(site.Site.Schedule.Bookings.Of("a")[0].PriceSoFar);
        site.RunUntil(4 * 1_440);
        Assert.NotNull(site.Bills.Single(bill => bill.Stay.Device.Id == "a").Result.TimingAdjustment);
        site.AssertAuditPasses();
    }

    [Fact]
    public void A_price_is_fixed_when_its_round_starts()
    {
        TestSite site = OnFuse(ByMinute, 16, "a");
        site.Price((0, 60, 1));
        site.Book("a", kwh: HourKwh, bid: 0, depart: 60, arrive: 0);
        site.RunUntil(20);
        site.Price((0, 60, 2));
        site.RunUntil(60);

        Assert.Equal(HourKwh * 1.5m, Assert.Single(site.Bills).Result.EnergyCost);
    }

    [Fact]
    public void Giving_the_same_prices_again_stores_nothing()
    {
        TestSite site = OnFuse(Planned, 16, "a");
        site.Price((0, 60, 1), (60, 120, 2));
        site.RunUntil(20);
        int sets = site.Store.Sets;
        site.Price((0, 15, 7), (15, 60, 1), (60, 120, 2));

        Assert.Equal(sets, site.Store.Sets);
    }

    [Theory]
    [InlineData(50, 1.5, null)]
    [InlineData(70, 1, 1.84)]
    public void A_price_that_is_still_missing_at_billing_is_on_the_bill_and_raises_an_alarm(int givenAt, decimal meanPrice, double? estimatedKwh)
    {
        TestSite site = OnFuse(ByMinute, 16, "a");
        site.Price((0, 30, 1));
        site.Book("a", kwh: HourKwh, bid: 0, depart: 60, arrive: 0);
        site.RunUntil(givenAt);
        site.Price((30, 60, 2));
        site.RunUntil(90);

        SessionResult bill = Assert.Single(site.Bills).Result;
        Assert.Equal((HourKwh * meanPrice, (decimal?)estimatedKwh), (bill.EnergyCost, bill.EstimatedKwh));
        Assert.Equal(estimatedKwh is not null, site.Alarms.Exists(alarm => alarm is { Kind: Alarm.MissingPrice, Subject: "a" }));
        site.AssertAuditPasses();
    }

    [Fact]
    public void A_slow_car_pays_the_price_of_when_it_drew_and_no_congestion_charge()
    {
        var garage = Garage.OnFuse(ByMinute, 32, "a");
        garage.Site.Price((-60, 60, 1), (60, 240, 3));
        garage.RunUntil(0);
        garage["a"].CarAmps = 8;
        garage["a"].PlugIn(bid: 1, kwh: HourKwh);
        garage.RunUntil(130);
        garage["a"].Unplug();
        garage.RunUntil(150);

        SessionResult bill = Assert.Single(garage.Site.Bills).Result;
        Assert.InRange(bill.Kwh, HourKwh - 0.06m, HourKwh + 0.06m);
        Assert.Equal(garage["a"].DrawnKwh, bill.Kwh, precision: 3);
        Assert.InRange(bill.EnergyCost / bill.Kwh, 1.95m, 2.02m);
        Assert.Equal(0, bill.Payment);
    }

    [Fact]
    public void A_device_has_one_minimum_a_day_through_a_new_bid_and_a_restart()
    {
        TestSite site = OnFuse(Planned with { MinimumKwh = HourKwh }, 16, "a", "b");
        site.Book("b", kwh: 99, bid: 1, depart: 400, arrive: 0);
        site.RunUntil(100);
        site.Book("a", kwh: 9, bid: 0.1m, depart: 220, arrive: 101, id: "first");
        site.RunUntil(130);
        site.Handle(new BidChanged(site.Devices["a"], 0.2m));
        site.RunUntil(240);
        site.Restart();
        site.Book("a", kwh: 9, bid: 0.1m, depart: 360, id: "second");
        site.RunUntil(420);

        Bill[] own = [.. site.Bills.Where(bill => bill.Stay.Device.Id == "a")];
        Assert.Equal([HourKwh, 0], own.GroupBy(bill => bill.Result.Id, (_, parts) => decimal.Round(parts.Sum(part => part.Result.Kwh), 3)));
        Assert.All(own, bill => Assert.Equal((0, 1), (bill.Result.Payment, bill.Stay.Planner)));
    }

    [Theory]
    [InlineData(null, true)]
    [InlineData(7, false)]
    public void A_driver_who_names_no_departure_is_in_haste(int? readyBy, bool now)
    {
        var preferences = new Preferences(0, 9, readyBy is { } hour ? new TimeOnly(hour, 0) : null);

        Assert.Equal(now, preferences.SessionAt(Start, "s", "a", TimeZoneInfo.Utc, Planned).Now);
    }

    /// <summary>A random market under one root, with every stay booked ahead and beginning on a whole minute.</summary>
    private static (Market Market, TestSite Site) Booked(int seed, string score)
    {
        Market market = RandomMarkets.Planned(seed, score);
        market = market with { Limits = [new Limit(Root, 50), .. market.Limits.Select(limit => limit with { Parent = limit.Parent ?? Root })] };
        var site = new TestSite(market.Rules, [.. market.Limits], [.. market.Devices]);
        site.Handle(new PricesGiven([.. market.Tariff]));
        foreach (ChargingSession session in market.Sessions)
        {
            site.Handle(new SessionBooked(site.Devices[session.Device], session));
        }

        return (market, site);
    }

    private static void Disturb(Random random, TestSite site, Device device, double minute)
    {
        ChargingSession? session = site.Site.Sessions.PresentOrNextOf(device.Id, site.Now);
        switch (random.Next(8))
        {
            case 0:
                site.Cap(random.Next(30), to: minute + random.Next(1, 30));
                break;
            case 1:
                site.Price((minute - 30, minute + 90, random.Next(50) / 100m));
                break;
            case 2 when session is not null:
                site.Handle(new SessionUnplugged(device.Id, session.Id));
                break;
            case 3 when session is not null:
                site.Handle(new BidChanged(device, random.Bid(site.Rules)));
                break;
            case > 3 when session is null:
                site.Book(device.Id, random.Next(1, 9), random.Bid(site.Rules), depart: minute + random.Next(1, 200), id: $"at-{minute * 4}");
                break;
        }
    }
}
