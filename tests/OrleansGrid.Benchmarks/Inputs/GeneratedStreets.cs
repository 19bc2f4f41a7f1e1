namespace OrleansGrid.Benchmarks.Inputs;

/// <summary>Seeded charging markets in which every car plugs in at once, and wants more than its share.</summary>
internal static class GeneratedStreets
{
    public const int CarsUnderRoot = 200;
    public const int Slots = 24;

    private const int FeedersUnderRoot = 4;

    public static DateTimeOffset Evening { get; } = new(2026, 1, 12, 17, 0, 0, TimeSpan.Zero);

    public static MarketRules Rules { get; } =
        new()
        {
            Mechanism = MarketRules.Charging,
            Tick = 0.01m,
            MaxBid = 2,
        };

    /// <summary>Each hour is dearer than the last, so a plan weighs prices for every car, and still starts as many as it can.</summary>
    public static TariffPeriod[] RisingPrices { get; } =
    [.. Enumerable.Range(0, 24).Select(hour => new TariffPeriod(Evening.AddHours(hour), Evening.AddHours(hour + 1), 0.1m + (hour * 0.01m)))];

    public static Market Of(int roots, int carsUnderRoot = CarsUnderRoot)
    {
        var random = new Random(roots);
        Phases[] phases = [Phases.L1, Phases.L2, Phases.L3];
        Device[] chargers =
        [
            .. Enumerable
                .Range(0, roots * carsUnderRoot)
                .Select(i => new Device($"c{i}")
                {
                    Limit = $"t{i / carsUnderRoot}.{i % FeedersUnderRoot}",
                    Phases = phases[i % phases.Length],
                    MaxAmps = 32,
                }),
        ];
        DateTimeOffset depart = Evening.AddMinutes(Slots * Rules.SlotMinutes);
        return new Market(Rules)
        {
            Limits =
            [
                .. Enumerable.Range(0, roots).Select(root => new Limit($"t{root}", 2 * carsUnderRoot)),
                .. from root in Enumerable.Range(0, roots)
                from feeder in Enumerable.Range(0, FeedersUnderRoot)
                select new Limit($"t{root}.{feeder}", 4 * carsUnderRoot / 5) { Parent = $"t{root}" },
            ],
            Devices = chargers,
            Sessions =
            [
                .. chargers.Select(charger => new ChargingSession(
                    $"s{charger.Id}",
                    charger.Id,
                    Evening,
                    depart,
                    Kwh: random.Next(5, 41),
                    Bid: random.Next(1, 101) / 100m
                )),
            ],
        };
    }
}
