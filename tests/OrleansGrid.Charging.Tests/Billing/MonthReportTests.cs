using OrleansGrid.Charging.Billing;
using OrleansGrid.Mechanisms.Tariffs;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Billing;

public sealed class MonthReportTests
{
    [Fact]
    public void Two_cars_that_wait_and_take_turns_save_the_difference_in_price_and_half_the_peak()
    {
        // Each takes 3.68 kW for an hour. One changes its mind while it waits, and is still one stay.
        TestSite site = OnFuse(Planned, 16, "a", "b");
        site.Price((-15, 120, 0.4m), (120, 600, 0.1m));
        site.Book("a", 3.68m, 0, arrive: 0, depart: 600);
        site.Book("b", 3.68m, 0, arrive: 0, depart: 590);
        site.RunUntil(10);
        site.Book("b", 3.68m, 0, arrive: 0, depart: 600);
        site.RunUntil(601);

        var report = MonthReport.Of(site.Bills, _ => new Tariff(site.Store.Supply.Prices, site.Rules.Rounds), volts: 230);

        Assert.Equal(3, site.Bills.Count);
        Assert.Equal(
            new MonthReport(2, 7.36m, 0, 0, new CostAndPeak(0.736m, 3.68m), new CostAndPeak(2.944m, 7.36m)) { WithoutAccount = 0.736m },
            report
        );
    }
}
