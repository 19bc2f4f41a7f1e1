using System.Text.Json;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Billing;

public sealed class QuoterTests
{
    private const int Day = 24 * 60;

    [Fact]
    public void A_quote_is_the_bill_if_nobody_else_comes_in_whatever_order_the_cars_ask()
    {
        for (int seed = 0; seed < 100; seed++)
        {
            Market market = RandomMarkets.Charging(seed);
            Limit[] limits = [new Limit(Root, 40), .. market.Limits.Select(limit => limit with { Parent = limit.Parent ?? Root })];
            var site = new TestSite(market.Rules, limits, [.. market.Devices]);
            foreach (ChargingSession session in market.Sessions)
            {
                site.Handle(new SessionBooked(site.Devices[session.Device], session));
            }

            site.RunUntil(60);
            var quoter = new Quoter(site.Site.Snapshot());
            SessionStatus[] quoted = [.. market.Sessions.Select(session => quoter.StatusOf(site.Site.UnbilledPartsOf(session.Device, session.Id)))];
            site.RunUntil(Day);

            Assert.All(quoted.Where(status => !status.IsEmpty).Select(status => status.Total()), quote =>
                Assert.Equal(JsonSerializer.Serialize(site.Bills.Single(bill => bill.Result.Id == quote.Id).Result), JsonSerializer.Serialize(quote))
            );
        }
    }

    [Fact]
    public void A_snapshot_is_left_alone_by_the_site_and_leaves_it_alone()
    {
        TestSite site = OnFuse(16, "a", "b");
        site.Book("a", 9, 0.5m, depart: 60);
        site.RunUntil(5);
        var quoter = new Quoter(site.Site.Snapshot());
        UnbilledPart[] parts = site.Site.UnbilledPartsOf("a", "a");

        site.Cap(amps: 0, to: 60);

        Assert.Equal((3.68m, 0.92m), (quoter.StatusOf(parts).Total().Kwh, quoter.StatusOf(parts).Quotes[0].GrantedKwh));
        Assert.Equal(0.306667m, site.StatusOf("a").Total().Kwh);
    }

    [Fact]
    public void A_quote_looks_a_week_into_a_stay_and_says_so_unless_the_car_is_full_by_then()
    {
        TestSite site = OnFuse(32, "thirsty", "usual");
        site.Book("thirsty", 1_000_000, 1, arrive: 30 * Day, depart: 395 * Day);
        site.Book("usual", 20, 1, depart: 365 * Day);

        (Quote thirsty, Quote usual) = (site.StatusOf("thirsty").Quotes[0], site.StatusOf("usual").Quotes[0]);

        Assert.Equal((At(37 * Day), 7 * 96 * 0.92m), (thirsty.QuotedUntil, thirsty.Plan.Kwh));
        Assert.Equal([new ScheduleSpan(At(30 * Day), At(37 * Day), 16)], thirsty.Plan.Schedule);
        Assert.Equal((null, 20), (usual.QuotedUntil, usual.Plan.Kwh));
    }
}
