using OrleansGrid.Mechanisms;

namespace OrleansGrid.Testing;

/// <summary>Small seeded markets with few ticks and tight limits, so that ties and congestion are common.</summary>
internal static class RandomMarkets
{
    public static readonly DateTimeOffset Evening = new(2031, 1, 12, 17, 0, 0, TimeSpan.Zero);

    public static T Pick<T>(this Random random, params IReadOnlyList<T> items) => items[random.Next(items.Count)];

    public static decimal Bid(this Random random, MarketRules rules) => rules.MaxBid * random.Next(41) / 40;

    public static Market Graph(int seed, string mechanism, string score = "bid", int mostDevices = 14)
    {
        var random = new Random(seed);
        decimal tick = random.Pick(1m, 0.1m, 0.05m);
        var rules = new MarketRules
        {
            Mechanism = mechanism,
            Score = score,
            Tick = tick,
            MaxBid = tick * random.Next(2, 11),
            Seed = (ulong)random.Next(),
            Rates = mechanism == "slots" ? [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => random.Next(1, 5) / 4m)] : [],
        };
        Device[] devices =
        [
            .. Enumerable
                .Range(0, random.Next(2, mostDevices + 1))
                .Select(i => new Device($"d{i}") { Bid = random.Next(10) == 0 ? null : random.Bid(rules) }),
        ];
        double density = (1 + (4 * random.NextDouble())) / devices.Length;
        return new Market(rules)
        {
            Devices = devices,
            Links = [.. devices.SelectMany((a, i) => devices.Take(i).Where(_ => random.NextDouble() < density).Select(b => new Link(a.Id, b.Id)))],
        };
    }

    /// <summary>Most are below the bids, so that links stay uncovered. Some are 0, above maxBid or absent.</summary>
    public static decimal? Penalty(this Random random, MarketRules rules) =>
        random.Next(10) switch
        {
            0 or 1 => null,
            2 => random.Pick(0, 2 * rules.MaxBid),
            3 or 4 => random.Bid(rules),
            _ => random.Bid(rules) / 4,
        };

    public static Market WithPenalties(this Market market, int seed)
    {
        var random = new Random(~seed);
        return market with { Links = [.. market.Links.Select(link => link with { Penalty = random.Penalty(market.Rules) })] };
    }

    public static Market Charging(int seed, string score = "bid")
    {
        var random = new Random(seed);
        var rules = new MarketRules
        {
            Mechanism = "charging",
            Score = score,
            Tick = 0.05m,
            MaxBid = 0.5m,
            Seed = (ulong)random.Next(),
            SlotMinutes = random.Pick(10, 15, 30),
        };
        Limit[] limits = [.. Enumerable.Range(0, random.Next(1, 5)).Select(i => RandomLimit(random, i))];
        Device[] devices =
        [
            .. Enumerable
                .Range(0, random.Next(2, 9))
                .Select(i => new Device($"house-{i}")
                {
                    Limit = random.Pick(limits).Id,
                    Phases = random.Pick(Phases.L1, Phases.L1, Phases.L2, Phases.L3, Phases.L1 | Phases.L2, Phases.All),
                    MinAmps = random.Pick(6, 6, 8),
                    MaxAmps = random.Pick(10, 16, 32),
                }),
        ];
        var sessions = new List<ChargingSession>();
        foreach (Device device in devices)
        {
            DateTimeOffset free = Evening;
            for (int stays = random.Next(1, 3); stays > 0; stays--)
            {
                DateTimeOffset arrive = free.AddMinutes(random.Next(90));
                free = arrive.AddMinutes(random.Next(5, 240));
                sessions.Add(new ChargingSession($"s{sessions.Count}", device.Id, arrive, free, random.Next(1, 1500) / 100m, random.Bid(rules)));
            }
        }

        return new Market(rules)
        {
            Limits = limits,
            Devices = devices,
            Sessions = sessions,
        };
    }

    /// <summary>A charging market with all that a plan takes: prices that come late or never, other load, sun, haste, a minimum and bids of 0.</summary>
    public static Market Planned(int seed, string score = "planned")
    {
        Market market = Charging(seed, score);
        var random = new Random(~seed);
        int step = random.Pick(15, 20, 60);
        TariffPeriod Price(int minute) =>
            new(Evening.AddMinutes(minute), Evening.AddMinutes(minute + step), random.Next(-5, 60) / 100m)
            {
                ExportPrice = random.Next(10) / 100m,
                KnownAt = minute >= 240 ? Evening.AddMinutes(97) : null,
            };
        OtherLoad Load()
        {
            DateTimeOffset from = Evening.AddMinutes(random.Next(300));
            return new OtherLoad(from, from.AddMinutes(random.Next(10, 200)), random.Next(-250, 150) / 10m, random.Pick(Phases.All, Phases.L1));
        }

        return market with
        {
            Rules = market.Rules with { Clearing = random.Pick("minute", "minute", "slot"), MinimumKwh = random.Pick(0, 0, 0.5m, 3) },
            Tariff = random.Next(5) == 0 ? [] : [.. Enumerable.Range(0, random.Pick(420, 720) / step).Select(i => Price(i * step))],
            Limits = [.. market.Limits.Select(limit => limit with { OtherLoad = [.. Enumerable.Range(0, random.Next(3)).Select(_ => Load())] })],
            Sessions =
            [
                .. market.Sessions.Select(session => session with { Now = random.Next(6) == 0, Bid = random.Next(3) == 0 ? 0 : session.Bid }),
            ],
        };
    }

    private static Limit RandomLimit(Random random, int index)
    {
        DateTimeOffset from = Evening.AddMinutes(random.Next(200));
        return new Limit($"limit-{index}", random.Next(10, 45))
        {
            Parent = index == 0 || random.Next(4) == 0 ? null : $"limit-{random.Next(index)}",
            Caps =
                random.Next(2) == 0
                    ? []
                    : [new Cap(from, from.AddMinutes(random.Next(1, 120)), random.Next(20), random.Pick(Phases.All, Phases.L1, Phases.L2))],
        };
    }
}
