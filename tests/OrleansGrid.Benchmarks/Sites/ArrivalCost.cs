using OrleansGrid.Charging;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>All that a site computes for one more car under <c>planned</c>: its head start, a new plan, and the next minute's auction.</summary>
internal static class ArrivalCost
{
    public static void Run(Plan plan)
    {
        (int cars, int arrivals) = plan.Size((2_000, 41), tiny: (100, 3));
        foreach ((string name, int ampsForCar) in new[] { ("with room", 6), ("short of room", 1) })
        {
            Timing.WarmUp(plan, () => Median(cars / 10, ampsForCar, arrivals));
            (TimeSpan small, TimeSpan large) = (Median(cars / 10, ampsForCar, arrivals), Median(cars, ampsForCar, arrivals));
            Report.AtMost($"planned, {name}: an arrival at {cars:N0} cars / {cars / 10:N0}", large / small, 15, Report.Times(large, small));
        }
    }

    private static TimeSpan Median(int cars, int ampsForCar, int arrivals)
    {
        Market street = GeneratedStreets.Of(roots: 1, cars + arrivals);
        MarketRules rules = street.Rules with { Score = MarketRules.PlannedScore };
        Limit[] limits = [.. street.Limits.Select(limit => limit with { Amps = limit.Parent is null ? ampsForCar * cars : ampsForCar * cars / 3 })];
        DateTimeOffset now = GeneratedStreets.Evening.AddSeconds(-30);
        long slot = rules.Slots.Containing(now);
        var layout = new SiteLayout(limits[0].Id, limits, street.Devices.ToDictionary(device => device.Id, device => device.Limit!));
        var site = new Site(rules, 0, new StoredSite(new SiteHead(slot + 1, slot, 0), layout with { Limits = [] }, new StoredSchedule(), []));
        site.Handle(new LayoutChanged(layout, 1), now);
        var random = new Random(0);

        // The first hour is the dearest. With room it stays free at both sizes, so each arrival is also planned for a head start.
        decimal PriceOf(int hour) => hour == 0 ? 0.5m : random.Next(10, 40) / 100m;
        site.Handle(new PricesGiven([.. GeneratedStreets.RisingPrices.Select((period, hour) => period with { Price = PriceOf(hour) })]), now);
        void Book(int car) =>
            site.Handle(
                new SessionBooked(street.Devices[car], street.Sessions[car] with { Arrive = now, Depart = now.AddMinutes(random.Next(480, 840)) }),
                now
            );
        void Gate()
        {
            site.TakeOutput(now);
            site.Handle(TimePassed.Instance, now = now.AddSeconds(30));
            site.TakeOutput(now);
            now = now.AddSeconds(30);
        }

        Enumerable.Range(0, cars).ToList().ForEach(Book);
        Gate();
        var times = new List<TimeSpan>();
        for (int car = cars; car < cars + arrivals; car++)
        {
            times.Add(
                Timing.Of(() =>
                {
                    Book(car);
                    Gate();
                })
            );
        }

        Check.That(site.Schedule.Bookings.All.All(booking => !booking.Stay.Releases!.IsEmpty), "a car has no plan");
        return times.Median();
    }
}
