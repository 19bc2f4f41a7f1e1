using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace OrleansGrid.Mechanisms.Tests;

/// <summary>Each test's body is a snippet of docs/reference/library.md, and what it prints is the text under that snippet.</summary>
public sealed class LibraryPageTests : IDisposable
{
    private static readonly string Page = File.ReadAllText(Checkout.PathOf("docs/reference/library.md"));
    private static readonly string Source = File.ReadAllText(Checkout.PathOf("tests/OrleansGrid.Mechanisms.Tests/LibraryPageTests.cs"));

    // Each test has a culture of its own, and the snippets format numbers in the current one.
    public LibraryPageTests() => CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

    private StringWriter Console { get; } = new(CultureInfo.InvariantCulture) { NewLine = "\n" };

    public void Dispose() => Console.Dispose();

    [Fact]
    public void Solving_a_market()
    {
        var market = new Market(new MarketRules { Mechanism = "independent-set", Tick = 0.01m, MaxBid = 10 })
        {
            Devices = [new("heater") { Bid = 2.5m }, new("kiln") { Bid = 6 }, new("pump") { Bid = 1 }],
            Links = [new("heater", "kiln")],
        };

        MarketResult result = Solver.Solve(market);
        foreach (DeviceResult row in result.Devices!)
        {
            Console.WriteLine(row.Selected ? $"{row.Id} runs and pays {row.Payment}" : $"{row.Id} waits");
        }

        Console.WriteLine($"value {result.Value}, and no outcome has more than {result.Guarantee!.OptimumBound}");

        AssertPageShowsThis();
    }

    [Fact]
    public void Charging_a_car()
    {
        var evening = new DateTimeOffset(2026, 1, 12, 18, 0, 0, TimeSpan.Zero);
        var street = new Market(new MarketRules { Mechanism = "charging", Tick = 0.01m, MaxBid = 2 })
        {
            Limits = [new Limit("fuse", Amps: 20)],
            Devices = [new Device("garage") { Limit = "fuse", Phases = Phases.L1, MaxAmps = 32 }],
            Sessions = [new ChargingSession("tonight", "garage", evening, evening.AddHours(12), Kwh: 9.2m, Bid: 0.3m)],
        };

        SessionResult car = Solver.Solve(street).Sessions![0];
        Console.WriteLine($"{car.Kwh} kWh at {car.Schedule[0].Amps} A until {car.Schedule[0].To:HH:mm}, for {car.Payment}");

        AssertPageShowsThis();
    }

    [Fact]
    public void Refusing_bad_input()
    {
        var market = new Market(new MarketRules { Mechanism = "vertex-cover", MaxBid = 2 })
        {
            Devices = [new("meter") { Bid = 2.4m }],
        };

        try
        {
            MarketCheck.Validate(market);
        }
        catch (InvalidInputException refusal)
        {
            Console.WriteLine(refusal.Problems[0]);
        }

        AssertPageShowsThis();
    }

    [Fact]
    public void Pricing_your_own_rule()
    {
        int[] amps = [16, 10, 10];
        var auction = TruthfulMechanism.Maximising(Admit, maxBid: 10, tick: 0.1m);
        foreach (Award award in auction.Run([4, 3, 2]))
        {
            Console.WriteLine($"gets {award.Level}, pays {award.Payment}");
        }

        bool[] Admit(IReadOnlyList<decimal> bids)
        {
            bool[] admitted = new bool[bids.Count];
            int room = 26;
            foreach (int load in Enumerable.Range(0, bids.Count).OrderByDescending(i => bids[i] / amps[i]))
            {
                admitted[load] = amps[load] <= room;
                room -= admitted[load] ? amps[load] : 0;
            }

            return admitted;
        }

        AssertPageShowsThis();
    }

    [Fact]
    public void Finding_a_breach()
    {
        var nearestTheMean = TruthfulMechanism.Maximising(
            bids => [.. bids.Select(bid => Math.Abs(bid - bids.Average()) <= 1)],
            maxBid: 10);

        MonotonicityBreach? breach = nearestTheMean.FindBreach([2, 4, 6]);
        Console.WriteLine(breach?.ToString() ?? "No breach found.");

        AssertPageShowsThis();
    }

    [Fact]
    public void Every_snippet_has_a_test() =>
        Assert.Equal(Regex.Count(Page, "```csharp"), Regex.Count(Source, $@"{nameof(AssertPageShowsThis)}\(\);"));

    private void AssertPageShowsThis([CallerMemberName] string test = "")
    {
        string body = Regex.Match(
            Source, $@"{test}\(\)\s+{{\n(.+?)\s+{nameof(AssertPageShowsThis)}", RegexOptions.Singleline).Groups[1].Value;
        string snippet = Regex.Replace(body, "^ {8}", "", RegexOptions.Multiline);
        string shown = Regex.Match(Page, Regex.Escape($"```csharp\n{snippet}\n```\n\n```text\n") + "([^`]+)").Groups[1].Value;
        Assert.Equal(shown, Console.ToString());
    }
}
