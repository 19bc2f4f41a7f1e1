namespace OrleansGrid.Mechanisms.Tests.Planning;

/// <summary>Cars of 16 A on one phase, with times in hours. At 1,000 V, an amp for an hour is a kWh.</summary>
public class PlannedRuleTests
{
    [Fact]
    public void A_car_that_stays_all_night_waits_for_one_that_leaves_soon_whatever_they_bid()
    {
        IReadOnlyList<SessionResult> rows = Solve(Street(16, Car(0, 10, kwh: 32, bid: 1), Car(0, 2, kwh: 32, bid: 0.1m)));

        Assert.Equal([Span(2, 4)], rows[0].Schedule);
        Assert.Equal([Span(0, 2)], rows[1].Schedule);
        Assert.All(rows, row => Assert.Equal((32, 0), (row.Kwh, row.Payment)));
    }

    [Fact]
    public void A_slow_charger_gets_every_hour_that_it_needs_though_it_leaves_last()
    {
        Market street = Street(16, Car(0, 4, kwh: 32, bid: 0), Car(0, 5, kwh: 40, bid: 0));
        street = street with { Devices = [street.Devices[0], street.Devices[1] with { MaxAmps = 8 }] };

        Assert.Equal([32, 40], Solve(street).Select(row => row.Kwh));
    }

    [Fact]
    public void What_does_not_fit_goes_to_the_higher_bid_at_the_price_of_the_lower()
    {
        IReadOnlyList<SessionResult> rows = Solve(Street(16, Car(0, 3, kwh: 32, bid: 1), Car(0, 3, kwh: 32, bid: 0.5m)));

        Assert.Equal([32, 16], rows.Select(row => row.Kwh));
        Assert.Equal([0, 16], rows[0].Steps.Select((step, i) => i == 0 ? step.Price : step.Kwh));
        Assert.InRange(rows[0].Payment, 16 * 0.5m, 16 * 0.6m);
    }

    [Theory]
    [InlineData(32, 5)]
    [InlineData(16, 5)]
    [InlineData(6, 8)]
    public void With_no_bids_cars_that_leave_together_get_nearly_the_same(int amps, int cars)
    {
        decimal[] kwh = [.. Solve(Street(amps, [.. Enumerable.Repeat(Car(0, 10, kwh: 99, bid: 0), cars)])).Select(row => row.Kwh)];

        Assert.InRange(kwh.Sum(), (amps * 10) - 0.001m, (amps * 10) + 0.001m);
        Assert.InRange(kwh.Min() / kwh.Max(), 0.85m, 1);
    }

    [Fact]
    public void A_car_charges_in_its_cheapest_hours_unless_it_says_now()
    {
        Market street = Street(32, Car(0, 6, kwh: 32, bid: 0), Car(0, 6, kwh: 32, bid: 0) with { Now = true }) with
        {
            Tariff = Hours(0.4m, 0.3m, 0.3m, 0.1m, -0.1m, 0.2m),
        };

        IReadOnlyList<SessionResult> rows = Solve(street);

        Assert.Equal([Span(3, 5)], rows[0].Schedule);
        Assert.Equal([Span(0, 2)], rows[1].Schedule);
        Assert.Equal([(0, 0), (11.2m, 0)], rows.Select(row => (row.EnergyCost, row.Payment)));
    }

    [Theory]
    [InlineData(0.5, 2)]
    [InlineData(0.1001, 1)]
    public void It_pauses_for_a_dear_hour_but_not_for_a_trifle(decimal between, int spans) =>
        Assert.Equal(spans, Solve(Street(16, Car(0, 3, kwh: 32, bid: 0)) with { Tariff = Hours(0.1m, between, 0.1m) })[0].Schedule.Count);

    [Fact]
    public void Filling_cars_comes_before_saving_money() =>
        Assert.Equal(
            [32, 32],
            Solve(Street(16, Car(0, 4, kwh: 32, bid: 0), Car(0, 4, kwh: 32, bid: 0)) with { Tariff = Hours(9, 9, 0.1m, 0.1m) }).Select(row => row.Kwh)
        );

    [Fact]
    public void A_price_that_is_not_known_yet_moves_no_car()
    {
        TariffPeriod[] tariff = Hours(0.3m, 0.3m, 0.3m, 0.1m);
        Market street = Street(16, Car(0, 4, kwh: 32, bid: 0)) with { Tariff = [.. tariff[..3], tariff[3] with { KnownAt = At(1) }] };

        Assert.Equal([Span(0, 1), Span(3, 4)], Solve(street)[0].Schedule);
    }

    [Fact]
    public void A_missing_price_is_planned_and_billed_as_the_day_before_and_the_bill_says_so()
    {
        Market street = Street(16, Car(24, 28, kwh: 16, bid: 0)) with
        {
            Tariff = Hours([.. Enumerable.Range(0, 24).Select(hour => hour == 2 ? 0.1m : 0.3m)]),
        };

        SessionResult row = Solve(street)[0];

        Assert.Equal([Span(26, 27)], row.Schedule);
        Assert.Equal((1.6m, 16), (row.EnergyCost, row.EstimatedKwh));
    }

    [Fact]
    public void Other_load_takes_room_from_its_limit_and_those_above_and_generation_gives_none()
    {
        Market street = Street(16, Car(0, 3, kwh: 99, bid: 1)) with
        {
            Limits =
            [
                new Limit("fuse", 12),
                new Limit("flats", 63) { Parent = "fuse", OtherLoad = [new(At(0), At(2), 2.5m), new(At(1), At(2), 2), new(At(2), At(3), -30)] },
            ],
        };

        Assert.Equal([Span(0, 1, 9), Span(1, 2, 7), Span(2, 3, 12)], Solve(street)[0].Schedule);
    }

    [Theory]
    [InlineData(20, 10, 1)]
    [InlineData(32, 16, 4.6)]
    public void A_car_moves_into_the_sun_and_that_much_costs_the_export_price(int kwh, int amps, decimal cost)
    {
        Market street = Street(16, Car(0, 6, kwh, bid: 0)) with
        {
            Tariff = [.. Hours(0.31m, 0.31m, 0.31m, 0.3m, 0.3m, 0.31m).Select(hour => hour with { ExportPrice = 0.05m })],
            Limits = [new Limit("fuse", 16) { OtherLoad = [new OtherLoad(At(3), At(5), -10)] }],
        };

        SessionResult row = Solve(street)[0];

        Assert.Equal([Span(3, 5, amps)], row.Schedule);
        Assert.Equal((cost, 0), (row.EnergyCost, row.Payment));
    }

    [Theory]
    [InlineData("planned")]
    [InlineData("bid")]
    public void The_minimum_comes_before_all_bids_once_a_day_and_pays_no_charge(string score)
    {
        Market street = Street(
            16,
            Car(0, 12, kwh: 999, bid: 1),
            Car(0, 2, kwh: 30, bid: 0.1m),
            Car(2, 4, kwh: 30, bid: 0.1m),
            Car(7, 9, kwh: 30, bid: 0.1m)
        );
        street = street with
        {
            Rules = street.Rules with { Score = score, Clearing = "minute", MinimumKwh = 8 },
            Sessions = [.. street.Sessions.Select((session, i) => i > 1 ? session with { Device = "d1" } : session)],
        };

        // The last stay begins at midnight in UTC, but on the first day further west.
        Assert.Equal([(8, 0), (0, 0), (8, 0)], Solve(street).Skip(1).Select(row => (row.Kwh, row.Payment)));
        Assert.Equal(0, Solve(street with { TimeZone = "America/New_York" })[3].Kwh);
    }

    [Fact]
    public void Minimums_that_do_not_all_fit_are_shared()
    {
        Market street = Street(16, Car(0, 1, kwh: 16, bid: 1), Car(0, 1, kwh: 16, bid: 0));

        Assert.Equal([8, 8], Solve(street with { Rules = street.Rules with { MinimumKwh = 16 } }).Select(row => row.Kwh));
    }

    private static DateTimeOffset At(double hour) => RandomMarkets.Evening.AddHours(hour);

    private static ScheduleSpan Span(double from, double to, int amps = 16) => new(At(from), At(to), amps);

    private static TariffPeriod[] Hours(params decimal[] prices) =>
        [.. prices.Select((price, hour) => new TariffPeriod(At(hour), At(hour + 1), price))];

    private static ChargingSession Car(double arrive, double depart, decimal kwh, decimal bid) => new("", "", At(arrive), At(depart), kwh, bid);

    private static IReadOnlyList<SessionResult> Solve(Market market) => Solver.Solve(market).Sessions!;

    private static Market Street(int amps, params ChargingSession[] cars) =>
        new(
            new MarketRules
            {
                Mechanism = "charging",
                Score = "planned",
                Tick = 0.1m,
                MaxBid = 1,
                Volts = 1_000,
            }
        )
        {
            Limits = [new Limit("fuse", amps)],
            Devices =
            [
                .. cars.Select(
                    (_, i) =>
                        new Device($"d{i}")
                        {
                            Limit = "fuse",
                            Phases = Phases.L1,
                            MaxAmps = 16,
                        }
                ),
            ],
            Sessions = [.. cars.Select((car, i) => car with { Id = $"s{i}", Device = $"d{i}" })],
        };
}
