using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Control;

/// <summary>Two 16 A chargers on one fuse, of which a outbids b. Times are minutes from the first gate.</summary>
public sealed class ControlTests
{
    [Fact]
    public void A_raise_waits_for_the_cut_that_makes_room_for_it_or_until_that_grant_has_run_out()
    {
        Garage garage = Rivals(16);
        garage.Site.Handle(new BidChanged(garage.Site.Devices["b"], 2));
        garage.RunUntil(14);
        garage["a"].IsDeaf = true;

        garage.RunUntil(16.3);
        Assert.Equal((0, 0), (garage["a"].Amps, garage["b"].Amps));

        // The grant ended at 16, and a slow clock may take 30 s more.
        garage.RunUntil(16.5);
        Assert.Equal(16, garage["b"].Amps);
        Assert.Empty(garage.Overloads);
    }

    [Fact]
    public void A_confirmed_cut_frees_its_room_at_once()
    {
        Garage garage = Rivals(16);
        garage.Site.Handle(new BidChanged(garage.Site.Devices["b"], 2));

        garage.RunUntil(15);

        Assert.Equal((0, 16), (garage["a"].Amps, garage["b"].Amps));
        Assert.Empty(garage.Overloads);
    }

    [Fact]
    public void A_cap_cuts_chargers_while_the_ledger_is_down_and_the_bills_follow_once()
    {
        Garage garage = Rivals(32, "c");
        garage.Site.IsLedgerDown = true;
        garage["c"].PlugIn(bid: 2);
        garage.RunUntil(20);
        garage["c"].Unplug();
        garage.RunUntil(35);

        garage.Site.Cap(amps: 10, to: 90);
        garage.Answer();
        Assert.Equal((10, 0), (garage["a"].Amps, garage["b"].Amps));
        Assert.Empty(garage.Site.Bills);
        Assert.Equal(garage.Site.Slots.Containing(At(15)), garage.Site.Site.PostedThrough);

        garage.Site.Restart();
        garage.Site.IsLedgerDown = false;
        garage.RunUntil(50);
        Assert.Equal((3, 0.306667m), (Assert.Single(garage.Site.Bills).Round, garage.Site.Bills.Single().Result.Kwh));
        garage.Site.AssertAuditPasses();
    }

    [Fact]
    public void A_cap_that_a_charger_cannot_hear_raises_an_alarm()
    {
        Garage garage = Rivals(16);
        garage["a"].Disconnect();

        garage.Site.Cap(amps: 10, to: 90);

        Assert.Equal((Alarm.OverLimit, "a"), (garage.Site.Alarms[0].Kind, garage.Site.Alarms[0].Subject));
    }

    [Fact]
    public void A_grant_is_renewed_once_a_slot_and_nothing_is_sent_to_a_car_on_0_A()
    {
        Garage garage = Rivals(16);
        (int a, int b) = (garage["a"].OrdersTaken, garage["b"].OrdersTaken);

        garage.RunUntil(59);

        Assert.Equal((a + 3, b), (garage["a"].OrdersTaken, garage["b"].OrdersTaken));
    }

    [Fact]
    public void A_fallback_is_kept_out_of_the_auction_only_while_its_charger_is_out_of_reach()
    {
        Garage garage = Rivals(16);
        garage.Site.Handle(new FallbackSet(garage.Site.Devices["b"], 6));
        garage.RunUntil(31);
        Assert.Equal((16, 0), (garage["a"].Amps, garage["b"].Amps));

        garage["b"].Disconnect();
        garage.RunUntil(50);

        Assert.Equal((10, 6), (garage["a"].Amps, garage["b"].Amps));
        Assert.Empty(garage.Overloads);
        Assert.Throws<SiteRefusedException>(() => garage.Site.Handle(new FallbackSet(garage.Site.Devices["a"], 11)));
    }

    [Fact]
    public void A_charger_that_ignores_its_profile_raises_an_alarm_and_has_its_rating_reserved()
    {
        Garage garage = Rivals(24);
        garage["b"].IgnoresProfiles = true;

        garage.RunUntil(31);

        Assert.Contains(garage.Site.Alarms, alarm => (alarm.Kind, alarm.Subject) == (Alarm.Overdraw, "b"));
        Assert.Equal((8, 16), (garage["a"].Amps, garage["b"].Amps));
    }

    [Fact]
    public void A_car_that_draws_nothing_is_tried_again_on_its_least_current_and_less_and_less_often()
    {
        Garage garage = Rivals(16);
        garage["a"].CarAmps = 0;
        List<(int A, int B)> amps =
        [
            .. Enumerable
                .Range(0, 240)
                .Select(minute =>
                {
                    garage.RunUntil(minute + 0.5);
                    return (garage.Site.Site.Control.StatusOf("a", garage.Site.Now)!.Order!.Amps, garage["b"].Amps);
                }),
        ];

        IEnumerable<int> retries = Enumerable.Range(1, 239).Where(minute => amps[minute].A > 0 && amps[minute - 1].A == 0);
        Assert.Equal([(16, 0), (6, 10), (0, 16)], amps.Distinct());
        Assert.Equal((0, 16), amps[2]);
        Assert.Equal([30, 75, 150], retries);
    }

    [Theory]
    [InlineData(16, 1.84)]
    [InlineData(10, 1.15)]
    public void The_bill_is_for_what_the_meter_shows(int carAmps, decimal kwh)
    {
        Garage garage = Rivals(16);
        garage["a"].CarAmps = carAmps;
        garage.RunUntil(30);
        garage["a"].Unplug();

        garage.RunUntil(45);

        Assert.Equal(kwh, Assert.Single(garage.Site.Bills).Result.Kwh, precision: 3);
    }

    [Fact]
    public void What_a_car_says_that_it_needs_is_added_to_what_it_has_had()
    {
        Garage garage = Rivals(16);
        garage.RunUntil(20);

        garage.Site.Handle(new NeedsStated("a", "ocpp-1", new CarNeeds(MoreKwh: 5, Depart: At(120))));

        Assert.Equal((6.84m, At(120)), garage.Site.Site.Sessions.OpenOf("a", At(20)).Select(session => (session.Kwh, session.Depart)).Single());
        Assert.Throws<SiteRefusedException>(() => garage.Site.Handle(new NeedsStated("a", "ocpp-1", new CarNeeds(MoreKwh: -50, Depart: null))));
    }

    private static Garage Rivals(int fuseAmps, params string[] more)
    {
        Garage garage = Garage.OnFuse(fuseAmps, ["a", "b", .. more]);
        garage["a"].PlugIn(bid: 0.9m);
        garage["b"].PlugIn(bid: 0.5m);
        garage.RunUntil(0);
        return garage;
    }
}
