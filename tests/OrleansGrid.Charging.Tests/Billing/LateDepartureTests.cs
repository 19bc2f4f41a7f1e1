using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Transactions;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Billing;

public sealed class LateDepartureTests
{
    // 16 A at 230 V, for five minutes and for eight.
    [Theory]
    [InlineData(true, 0.306667)]
    [InlineData(false, 0.490667)]
    public void A_site_that_hears_late_of_a_departure_estimates_only_if_the_meter_may_have_run_on(bool isMeterFinal, decimal kwh)
    {
        Garage garage = Garage.OnFuse(16, "a");
        TestSite site = garage.Site;
        var visit = new Visit(new VisitStart(1, site.Now, 0), SessionNumber: 1, site.Now) { IsOpened = true };
        garage["a"].PlugIn(bid: 1);
        garage.RunUntil(5);
        var left = new Departure(visit, new Odometer(At(5), 16 * 230 * 5), TellAt: At(5)) { IsMeterFinal = isMeterFinal };

        site.RunUntil(8);
        site.Handle(new ConnectorReported(new ConnectorReport(site.Devices["a"], "host", Plugged: false).OfDeparture(left)));
        site.RunUntil(15);

        Assert.Equal(kwh, Assert.Single(site.Bills).Result.Kwh);
    }
}
