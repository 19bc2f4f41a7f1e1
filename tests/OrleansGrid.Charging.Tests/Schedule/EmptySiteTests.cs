using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Schedule;

public class EmptySiteTests
{
    private const int Day = 1_440;
    private const int Days = 60;

    [Theory]
    [InlineData(MarketRules.BidScore)]
    [InlineData(MarketRules.PlannedScore)]
    public void A_site_to_which_no_car_comes_forgets_old_prices_and_caps_and_bills_the_first_that_does(string score)
    {
        TestSite site = OnFuse(UsualRules with { Score = score }, 16, "a");
        for (int day = 0; day < Days; day++)
        {
            site.Now = At(day * Day);
            site.Price((day * Day, (day + 1) * Day, day / 100m));
            site.Cap(10, to: (day * Day) + 60);
        }

        Supply supply = site.Site.Schedule.Supply;
        Assert.InRange(supply.Prices.Tariff.Periods.Count, ExtraEnergy.Memory.Days, 3 * ExtraEnergy.Memory.Days);
        Assert.Same(LimitTree.Empty, supply.TreeIn(site.Slots.Containing(At((Days - 3) * Day))));

        site.Book("a", kwh: 2, bid: 1, depart: ((Days - 1) * Day) + 180);
        site.RunUntil(((Days - 1) * Day) + 200);
        Assert.Equal(2 * (Days - 1) / 100m, Assert.Single(site.Bills).Result.EnergyCost);
        site.AssertAuditPasses();
    }
}
