using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Faults;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Schedule;

public sealed class BoostTests
{
    private readonly TestSite _site = OnFuse(ByMinute, 16, "a", "b", "idle");

    public BoostTests()
    {
        _site.Price((-15, 120, 0.3m));
        _site.Book("a", 30, 0.9m, arrive: 0, depart: 60);
        _site.Book("b", 30, 0.1m, arrive: 0, depart: 60);
        _site.RunUntil(14);
        _site.Handle(new BoostSet("b", IsOn: true));
    }

    [Fact]
    public void A_boosted_car_goes_first_and_pays_for_its_energy_alone()
    {
        _site.Handle(new BoostSet("b", IsOn: true));
        _site.Restart();
        _site.RunUntil(29);
        Assert.Equal((0, 16), (_site.AmpsOf("a"), _site.AmpsOf("b")));

        _site.Handle(new BoostSet("b", IsOn: false));
        _site.RunUntil(61);
        Bill boosted = Assert.Single(_site.Bills, bill => bill.Stay.IsBoosted == true);
        Assert.Equal(
            (0.92m, 0.92m * 0.3m, 0, 0.1m),
            (boosted.Result.Kwh, boosted.Result.EnergyCost, boosted.Result.Payment, boosted.Stay.Session.Bid)
        );
        Assert.InRange(boosted.Waived!.Value, 0.92m * 0.9m, 0.92m * 0.91m);
        Assert.Equal(0.92m, _site.StatusOf("b").Total().Kwh);
        _site.AssertAuditPasses();
    }

    [Fact]
    public void New_terms_end_the_boost_and_the_same_terms_do_not()
    {
        _site.RunUntil(20);
        _site.Book("b", 30, 0.1m, arrive: 0, depart: 60);
        _site.RunUntil(22);
        Assert.Equal(16, _site.AmpsOf("b"));

        _site.Book("b", 90, 0.1m, arrive: 0, depart: 60);
        _site.RunUntil(24);
        Assert.Equal(0, _site.AmpsOf("b"));
    }

    [Fact]
    public void A_device_with_no_car_cannot_be_boosted()
    {
        _site.Book("idle", 5, 0, arrive: 100, depart: 200);

        Assert.Contains(
            "has no car",
            Assert.Throws<SiteRefusedException>(() => _site.Handle(new BoostSet("idle", IsOn: true))).Message,
            StringComparison.Ordinal
        );
    }
}
