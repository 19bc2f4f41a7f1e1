using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Live;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Live;

/// <summary>Which of several things is blamed when a car has no current. Every charger has 16 A on L1.</summary>
public sealed class ReasonTests
{
    [Theory]
    [InlineData(16, null, null, 0.9, "Outbid")]
    [InlineData(16, null, null, 0.5, "Queued")]
    [InlineData(40, 16, null, 0.9, "UtilityCap")]
    [InlineData(40, null, 22, 0.9, "BuildingLoad")]
    [InlineData(40, 36, 18, 0.9, "BuildingLoad")]
    [InlineData(40, 20, 2, 0.9, "UtilityCap")]
    [InlineData(20, 18, 0, 0.9, "Outbid")]
    public void A_cap_or_the_building_is_blamed_only_if_the_fuse_would_have_room_for_both_cars(
        int fuse,
        int? cap,
        int? building,
        decimal rivalBid,
        string reason
    )
    {
        TestSite site = OnFuse(ByMinute, fuse, "a", "b");
        if (cap is { } amps)
        {
            site.Cap(amps, to: 60, name: NamedCaps.Utility);
        }

        if (building is not null)
        {
            site.SetMeters(new LimitMeter(Root) { StaleSeconds = 900 });
            site.Handle(new LimitMeasured(Root, [building, 0, 0]));
        }

        site.Book("a", 30, rivalBid, arrive: 0, depart: 60);
        site.Book("b", 30, 0.5m, arrive: 0, depart: 60);
        site.RunUntil(2);

        Assert.Equal(["Allowed", reason], new[] { ActivityOf(site, "a"), ActivityOf(site, "b") }.Order().Select(activity => activity.ToString()));
    }

    [Fact]
    public void A_higher_bid_on_another_cable_outbids_nobody()
    {
        Limit[] limits = [new(Root, 63), new("east", 16) { Parent = Root }, new("west", 16) { Parent = Root }];
        var site = new TestSite(ByMinute, limits, [Charger("a", "east"), Charger("b", "east"), Charger("rich", "west")]);
        site.Book("a", 30, 0.5m, arrive: 0, depart: 60);
        site.Book("b", 30, 0.5m, arrive: 0, depart: 60);
        site.Book("rich", 30, 2, arrive: 0, depart: 60);
        site.RunUntil(2);

        Assert.Equal([Activity.Allowed, Activity.Queued], new[] { ActivityOf(site, "a"), ActivityOf(site, "b") }.Order());
    }

    [Fact]
    public void An_operators_cap_and_a_silent_meter_each_have_their_own_reason()
    {
        TestSite site = OnFuse(ByMinute, 40, "a");
        site.Book("a", 30, 0.5m, arrive: 0, depart: 60);
        site.Cap(0, to: 5);
        site.RunUntil(2);
        Assert.Equal(Activity.OperatorCap, ActivityOf(site, "a"));

        site.SetMeters(new LimitMeter(Root));
        site.RunUntil(7);
        Assert.Equal(Activity.MeterFailed, ActivityOf(site, "a"));
    }

    [Fact]
    public void A_car_is_booked_then_waits_for_cheap_hours_then_charges_and_is_done()
    {
        TestSite site = OnFuse(Planned, 40, "a");
        site.Price((-15, 60, 0.4m), (60, 300, 0.1m));
        site.Book("a", 1, 0, arrive: 5, depart: 300);
        var seen = new List<Activity>();
        for (int minute = 0; minute < 299; minute++)
        {
            site.RunUntil(minute);
            seen.AddRange(seen.LastOrDefault() == ActivityOf(site, "a") ? [] : [ActivityOf(site, "a")]);
        }

        Assert.Equal([Activity.Booked, Activity.CheapHours, Activity.Allowed, Activity.Done], seen);
    }

    [Fact]
    public void Power_and_energy_are_the_meters_and_not_the_grants()
    {
        Garage garage = Garage.OnFuse(ByMinute, 40, "a");
        garage["a"].CarAmps = 10;
        garage["a"].PlugIn(bid: 0.5m);
        garage.RunUntil(30);
        LiveLimit live = garage.Site.Site.ReadLive(garage.Site.Now).StateOf(new Limit(Root, 40));
        LiveDevice car = Assert.Single(live.Devices);

        Assert.Equal((Activity.Charging, 2_300, 10), (car.Activity, car.Watts, live.Phases[0].CarAmps));
        Assert.Equal(garage["a"].DrawnKwh, car.Kwh!.Value, 3);
        Assert.True(car.Amps > 10);

        garage["a"].CarAmps = 0;
        garage.RunUntil(34);
        Assert.Equal(Activity.Full, ActivityOf(garage.Site, "a"));

        garage["a"].Disconnect();
        Assert.Equal((Activity.Offline, null), (ActivityOf(garage.Site, "a"), garage.Site.Site.ReadLive(garage.Site.Now).StateOf("a").Watts));
    }

    [Fact]
    public void A_car_that_has_never_drawn_is_not_called_full()
    {
        Garage garage = Garage.OnFuse(ByMinute, 40, "a");
        garage["a"].CarAmps = 0;
        garage["a"].PlugIn(bid: 0.5m);
        garage.RunUntil(5);

        Assert.Equal(Activity.Asleep, ActivityOf(garage.Site, "a"));
    }

    private static Activity ActivityOf(TestSite site, string device) => site.Site.ReadLive(site.Now).StateOf(device).Activity;
}
