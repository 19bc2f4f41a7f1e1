using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Billing;

/// <summary>A car stays for weeks and never fills, while its neighbours come and go each day.</summary>
public sealed class ParkedCarTests
{
    private const int Day = 24 * 60;

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void The_site_forgets_behind_it_and_its_bill_is_that_of_the_whole_stay(int seed)
    {
        const int Days = 40;
        var random = new Random(seed);
        TestSite site = OnFuse(25, "parked", "weekly", "a", "b");
        site.Crashes = () => random.Next(200) == 0;
        site.Book("parked", kwh: 100_000, bid: 0.6m, depart: Days * Day);
        int mostRows = 0;
        for (int day = 0; day < Days; day++)
        {
            site.IsLedgerDown = day is 20 or 21;
            if (day % 7 == 0)
            {
                site.Book("weekly", random.Next(100, 400), random.Next(100) / 100m, depart: (day + 5) * Day, id: $"week-{day}");
            }

            foreach (string device in new[] { "a", "b" })
            {
                site.Book(device, random.Next(5, 40), random.Next(100) / 100m, depart: (day * Day) + random.Next(300, 900), id: $"day-{day}");
            }

            site.RunUntil((day * Day) + random.Next(200));
            if (random.Next(5) == 0)
            {
                site.Cap(random.Next(20), to: (day * Day) + 400);
            }

            site.RunUntil((day + 1) * Day);
            mostRows = site.IsLedgerDown ? mostRows : Math.Max(mostRows, site.Store.ScheduleRows);
        }

        Assert.InRange(mostRows, 1, 200);
        Assert.True(site.Bills.Single(bill => bill.Stay.Device.Id == "parked").Result.Steps.Count > 10);
        site.AssertAuditPasses();
    }

    [Fact]
    public void A_metered_car_keeps_its_readings_through_checkpoints_and_restarts()
    {
        Garage garage = Garage.OnFuse(16, "parked", "a");
        garage["parked"].CarAmps = 10;
        garage["parked"].PlugIn(bid: 0.6m, kwh: 10_000, hours: 200);
        for (int day = 0; day < 3; day++)
        {
            garage["a"].PlugIn(bid: day % 2 == 0 ? 0.3m : 0.9m, kwh: 20);
            garage.RunUntil((day * Day) + 600);
            garage["a"].Unplug();
            garage.RunUntil((day + 1) * Day);
            garage.Site.Restart();
        }

        Assert.InRange(garage.Site.Store.ScheduleRows, 1, 50);
        garage["parked"].Unplug();
        garage.RunUntil((3 * Day) + 15);

        Assert.Equal(garage["parked"].DrawnKwh, garage.Site.Bills.Single(bill => bill.Stay.Device.Id == "parked").Result.Kwh, precision: 2);
        garage.Site.AssertAuditPasses();
    }
}
