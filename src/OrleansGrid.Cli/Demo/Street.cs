using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Demo;

/// <summary>A generated street: two feeders on one transformer, whose cars want more in a night than it can carry at once.</summary>
internal static class Street
{
    private const int Houses = 24;

    private static readonly DateTimeOffset FirstNoon = new(2026, 1, 12, 12, 0, 0, TimeSpan.Zero);

    // Made-up prices of a kWh in cents, for each hour from noon: dear in the evening, and cheapest after midnight.
    private static readonly int[] CentsByHour = [24, 23, 23, 25, 30, 38, 41, 39, 33, 27, 23, 20, 17, 15, 14, 14, 15, 18, 24, 31, 33, 30, 27, 25];
    private static readonly decimal[] SharesOfPhases = [0.5m, 0.4m, 0.3m];
    private static readonly Phases[] SinglePhases = [Phases.L1, Phases.L2, Phases.L3];

    public static Market FirstNight(int seed) =>
        new(
            new MarketRules
            {
                Mechanism = MarketRules.Charging,
                Score = MarketRules.PlannedScore,
                Tick = 0.01m,
                MaxBid = 2,
                Seed = (ulong)seed,
            }
        )
        {
            Name = "A generated street",
            Currency = "EUR",
            Tariff = PricesOfNight(0),
            Limits =
            [
                new Limit("transformer", 63) { Caps = [new Cap(FirstNoon.AddHours(5), FirstNoon.AddHours(8), 32)] },
                new Limit("north", 40) { Parent = "transformer" },
                new Limit("south", 40) { Parent = "transformer" },
            ],
            Devices = [.. Enumerable.Range(1, Houses).Select(House)],
            Sessions = Night(0, seed),
        };

    /// <summary>The cars of one night, all within the day that starts at its noon.</summary>
    public static ChargingSession[] Night(int night, int seed)
    {
        var random = new Random(unchecked((seed * 7_919) + night));
        DateTimeOffset noon = FirstNoon.AddDays(night);
        return
        [
            .. Enumerable
                .Range(1, Houses)
                .Select(number =>
                {
                    DateTimeOffset arrive = noon.AddHours(4).AddMinutes(random.Next(300));
                    DateTimeOffset depart =
                        random.Next(6) == 0 ? arrive.AddMinutes(random.Next(120, 240)) : noon.AddHours(18).AddMinutes(random.Next(120));
                    return new ChargingSession(
                        $"night-{night + 1}-car-{number}",
                        House(number).Id,
                        arrive,
                        depart,
                        random.Next(16, 76) / 2m,
                        random.Next(5, 80) / 100m
                    );
                }),
        ];
    }

    /// <summary>Short stops at every other house, after one night's cars have left and before the next's come.</summary>
    public static IEnumerable<ChargingSession> DayAfter(int night, int seed)
    {
        var random = new Random(unchecked((seed * 6_007) + night));
        for (int number = 1 + (night % 2); number <= Houses; number += 2)
        {
            DateTimeOffset arrive = EndOfNight(night).AddHours(-4).AddMinutes(random.Next(330));
            DateTimeOffset depart = arrive.AddMinutes(random.Next(60, 150));
            yield return new($"day-{night + 2}-car-{number}", House(number).Id, arrive, depart, random.Next(8, 30) / 2m, random.Next(20, 120) / 100m);
        }
    }

    public static TariffPeriod[] PricesOfNight(int night)
    {
        DateTimeOffset noon = FirstNoon.AddDays(night);
        return [.. CentsByHour.Select((cents, hour) => new TariffPeriod(noon.AddHours(hour), noon.AddHours(hour + 1), cents / 100m))];
    }

    /// <summary>What the houses take through the transformer on each phase. It follows the prices, with its peak at supper.</summary>
    public static IEnumerable<decimal> HouseholdAmpsAt(DateTimeOffset time)
    {
        int cents = CentsByHour[(int)(time - FirstNoon).TotalHours % CentsByHour.Length];
        return SharesOfPhases.Select(share => share * cents);
    }

    /// <summary>When the second night's first cars have come, so that there is something to watch.</summary>
    public static DateTimeOffset SecondEvening => FirstNoon.AddDays(1).AddHours(8);

    public static DateTimeOffset EndOfNight(int night) => FirstNoon.AddDays(night + 1);

    private static Device House(int number) =>
        new($"house-{number}")
        {
            Limit = number <= Houses / 2 ? "north" : "south",
            Phases = number % 8 == 0 ? Phases.All : SinglePhases[number % 3],
            MaxAmps = number % 8 == 0 ? 16 : 32,
        };
}
