using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Schedule;

/// <summary>Chargers of 16 A, which is 0.92 kWh in a round of 15 minutes.</summary>
public class MinuteClearingTests
{
    private const decimal RoundKwh = 0.92m;

    public static TheoryData<string> Scores => ["bid", "planned"];

    [Theory]
    [MemberData(nameof(Scores))]
    public void An_arrival_has_the_room_that_nobody_holds_at_once_and_the_rest_from_the_next_minute(string score)
    {
        TestSite site = OnFuse(ByMinute with { Score = score }, 24, "a", "b", "c");
        site.Book("a", kwh: 9, bid: 0.1m, depart: 60);
        Assert.Equal(16, site.AmpsOf("a"));

        site.RunUntil(3.25);
        site.Book("b", kwh: 9, bid: 0.5m, depart: 60);
        site.Book("c", kwh: 9, bid: 0.9m, depart: 60);
        Assert.Equal([16, 8, 0], AmpsOf(site, "a", "b", "c"));

        site.RunUntil(4.1);
        Assert.Equal([0, 8, 16], AmpsOf(site, "a", "b", "c"));
    }

    [Fact]
    public void A_car_that_waits_for_a_cheap_hour_has_no_head_start()
    {
        TestSite site = OnFuse(Planned, 16, "a");
        site.Price((-60, 60, 0.4m), (60, 120, 0.1m));
        site.Book("a", kwh: RoundKwh, bid: 0, depart: 120);

        Assert.Equal(0, site.AmpsOf("a"));
        Assert.Equal([new ScheduleSpan(At(60), At(75), 16)], site.StatusOf("a").Total().Schedule);
    }

    [Theory]
    [InlineData(0.75, 0.030667)]
    [InlineData(1.25, 0.107333)]
    public void A_head_start_is_billed_even_if_the_car_leaves_in_it(double leaves, decimal kwh)
    {
        TestSite site = OnFuse(ByMinute, 16, "a");
        site.Price((-60, 60, 3));
        site.RunUntil(0.25);
        site.Book("a", kwh: 9, bid: 0, depart: 60);
        site.RunUntil(leaves);
        site.Handle(new SessionUnplugged("a", "a"));
        site.RunUntil(15);

        Bill bill = Assert.Single(site.Bills);
        Assert.Equal((2, kwh, decimal.Round(kwh * 3, 3), 0), (bill.Round, bill.Result.Kwh, bill.Result.EnergyCost, bill.Result.Payment));
        site.AssertAuditPasses();
    }

    [Fact]
    public void A_booked_car_on_OCPP_has_its_head_start_when_it_plugs_in_and_is_billed_by_its_meter()
    {
        var garage = Garage.OnFuse(Planned, 16, "a");
        garage.Site.Book("a", kwh: 9, bid: 0, depart: 60);
        Assert.Equal(0, garage.Site.AmpsOf("a"));

        garage["a"].CarAmps = 6;
        garage["a"].PlugIn(bid: 0);
        Assert.Equal(16, garage.Site.AmpsOf("a"));

        garage.RunUntil(-0.2);
        garage["a"].Unplug();
        garage.RunUntil(15);
        Assert.Equal(decimal.Round(garage["a"].DrawnKwh, 4), decimal.Round(Assert.Single(garage.Site.Bills).Result.Kwh, 4));
    }

    [Fact]
    public void A_cap_ends_a_head_start()
    {
        TestSite site = OnFuse(ByMinute, 16, "a");
        site.RunUntil(0.25);
        site.Book("a", kwh: 9, bid: 0, depart: 60);
        site.RunUntil(0.5);
        site.Cap(0, to: 60);

        Assert.Equal(0, site.AmpsOf("a"));
        Assert.Equal([new ScheduleSpan(At(0.25), At(0.5), 16)], site.StatusOf("a").Total().Schedule);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Room_that_a_car_frees_is_passed_on_within_a_minute(bool unplugs)
    {
        // From half a minute before the start, the smaller need is met at minute 5.
        var garage = Garage.OnFuse(ByMinute, 16, "a", "b");
        garage["a"].PlugIn(bid: 1, kwh: unplugs ? 30 : 0.337334m);
        garage["b"].PlugIn(bid: 0.5m);
        garage.RunUntil(4.5);
        Assert.Equal((16, 0), (garage["a"].Amps, garage["b"].Amps));

        if (unplugs)
        {
            garage["a"].Unplug();
        }

        garage.RunUntil(5);
        Assert.Equal((0, 16), (garage["a"].Amps, garage["b"].Amps));
        Assert.Empty(garage.Overloads);
    }

    [Fact]
    public void Minutes_in_which_nothing_changes_store_nothing_and_send_nothing()
    {
        var garage = Garage.OnFuse(Planned, 16, "a", "b");
        garage["a"].PlugIn(bid: 1);
        garage.RunUntil(15.5);
        (int sets, int orders) = (garage.Site.Store.Sets, garage["a"].OrdersTaken);

        garage.RunUntil(29.5);
        Assert.Equal((sets, orders, 16), (garage.Site.Store.Sets, garage["a"].OrdersTaken, garage["a"].Amps));

        garage.RunUntil(30);
        Assert.Equal(orders + 1, garage["a"].OrdersTaken);
    }

    [Fact]
    public void A_cap_within_a_round_holds_with_the_service_down()
    {
        var garage = Garage.OnFuse(ByMinute, 16, "a");
        garage.Site.Cap(6, from: 7, to: 60);
        garage.Caps.Add(new Cap(At(7), At(60), 6));
        garage["a"].PlugIn(bid: 1);
        garage.RunUntil(3);
        Assert.Equal(16, garage["a"].Amps);

        while (garage.Site.Now < At(20))
        {
            garage.Pass();
        }

        Assert.Empty(garage.Overloads);
    }

    [Fact]
    public void A_raise_waits_until_the_grant_of_a_device_that_confirms_nothing_has_run_out()
    {
        TestSite site = OnFuse(ByMinute, 16, "a", "b");
        site.Book("a", kwh: 9, bid: 0.1m, depart: 60);
        site.Book("b", kwh: 9, bid: 0.5m, depart: 60, arrive: 3);
        site.RunUntil(2.5);
        Assert.Equal(SlotTimes.StreamOverlap, site.Site.GrantOf("a", site.Now).Overlap);

        site.RunUntil(3);
        Assert.Equal([0, 0], AmpsOf(site, "a", "b"));

        site.RunUntil(3 + SlotTimes.StreamOverlap.TotalMinutes + 0.001);
        Assert.Equal([0, 16], AmpsOf(site, "a", "b"));
    }

    [Fact]
    public void Grants_that_stood_while_the_service_was_down_are_billed_and_the_time_after_is_not()
    {
        TestSite site = OnFuse(ByMinute, 16, "a");
        site.Book("a", kwh: 9, bid: 0, depart: 30, arrive: 0);
        site.RunUntil(2);
        site.Now = At(20.5);
        site.Restart();
        site.Handle(TimePassed.Instance);
        site.RunUntil(30);

        Assert.Equal([new ScheduleSpan(At(0), At(15), 16), new ScheduleSpan(At(20), At(30), 16)], Assert.Single(site.Bills).Result.Schedule);
        site.AssertAuditPasses();
    }

    [Theory]
    [InlineData("slot", 0.858667, 0.46)]
    [InlineData("minute", null, 0.030667)]
    public void A_driver_who_unplugs_in_the_first_minute_pays_for_the_current_that_was_held(string clearing, double? heldKwh, decimal payment)
    {
        TestSite site = OnFuse(UsualRules with { Clearing = clearing }, 16, "a", "b");
        site.Book("a", kwh: 9, bid: 1, depart: 60, arrive: 0);
        site.Book("b", kwh: 9, bid: 0.495m, depart: 60, arrive: 0);
        site.RunUntil(0.3);
        site.Handle(new SessionUnplugged("a", "a"));
        site.RunUntil(15);

        SessionResult bill = Assert.Single(site.Bills).Result;
        Assert.Equal((0.061333m, (decimal?)heldKwh), (bill.Kwh, bill.HeldKwh));
        Assert.InRange(bill.Payment, payment * 0.97m, payment);
        site.AssertAuditPasses();
    }

    [Fact]
    public void Two_chargers_whose_stays_have_the_same_ids_win_about_as_many_nights()
    {
        TestSite site = OnFuse(16, "a", "b");
        int wonByFirst = 0;
        for (int night = 0; night < 100; night++)
        {
            site.Book("a", kwh: 9, bid: 0, depart: (night * 30) + 15, id: $"ocpp-{night}");
            site.Book("b", kwh: 9, bid: 0, depart: (night * 30) + 15, id: $"ocpp-{night}");
            site.RunUntil(night * 30);
            wonByFirst += Math.Sign(site.AmpsOf("a"));
            site.RunUntil((night * 30) + 20);
        }

        Assert.InRange(wonByFirst, 35, 65);
        site.AssertAuditPasses();
    }

    private static int[] AmpsOf(TestSite site, params string[] devices) => [.. devices.Select(site.AmpsOf)];
}
