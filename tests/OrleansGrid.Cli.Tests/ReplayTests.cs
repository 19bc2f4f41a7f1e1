using System.Text.Json.Nodes;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Tests;

public sealed class ReplayTests
{
    [Fact]
    public async Task Every_charging_vector_matches_through_the_grains_and_is_settled()
    {
        foreach (Vector vector in Vector.Of("charging"))
        {
            string json = await ReplayAsync(vector.Json);

            vector.AssertMatches(Vector.ParseResult(json));
            Assert.Equal(vector.Expected.Sessions!.Sum(row => row.Payment), (decimal)JsonNode.Parse(json)!["settled"]!);
        }
    }

    [Theory]
    [InlineData("bid")]
    [InlineData("urgency")]
    public async Task Random_streets_with_several_trees_come_out_as_solve_has_them(string score)
    {
        foreach (Market market in Enumerable.Range(0, 8).Select(seed => RandomMarkets.Charging(seed, score)))
        {
            Vector.AssertSame(Solver.Solve(market), Vector.ParseResult(await ReplayAsync(JsonOutput.Write(MarketDocument.Of(market)))));
        }
    }

    [Fact]
    public async Task Planned_streets_with_prices_agree_with_solve_and_settle_energy_and_congestion()
    {
        decimal energyCost = 0;
        foreach (Market market in Enumerable.Range(0, 4).Select(seed => RandomMarkets.Planned(seed)))
        {
            IReadOnlyList<SessionResult> solved = Solver.Solve(market).Sessions!;

            JsonNode replayed = JsonNode.Parse(await ReplayAsync(JsonOutput.Write(MarketDocument.Of(market))))!;

            Assert.Equal(JsonOutput.Write(solved), JsonOutput.Write(replayed["sessions"]));
            Assert.Equal(solved.Sum(row => row.EnergyCost + row.Payment), (decimal)replayed["settled"]!);
            energyCost += solved.Sum(row => row.EnergyCost);
        }

        Assert.NotEqual(0, energyCost);
    }

    [Theory]
    [InlineData("bid")]
    [InlineData("planned")]
    public async Task Devices_that_share_their_session_ids_and_tie_come_out_as_solve_has_them(string score)
    {
        int shared = 0;
        foreach (Market street in Enumerable.Range(0, 3).Select(seed => score == "bid" ? RandomMarkets.Charging(seed) : RandomMarkets.Planned(seed)))
        {
            Market market = street with
            {
                Sessions =
                [
                    .. street
                        .Sessions.GroupBy(session => session.Device)
                        .SelectMany(own => own.Select((session, place) => session with { Id = $"s{place}", Bid = street.Rules.MaxBid })),
                ],
            };
            IReadOnlyList<SessionResult> solved = Solver.Solve(market).Sessions!;

            JsonNode replayed = JsonNode.Parse(await ReplayAsync(JsonOutput.Write(MarketDocument.Of(market))))!;

            Assert.Equal(JsonOutput.Write(solved), JsonOutput.Write(replayed["sessions"]));
            Assert.Equal(solved.Sum(row => row.EnergyCost + row.Payment), (decimal)replayed["settled"]!);
            Assert.Distinct(solved.Select(row => (row.Id, row.Device)));
            shared += solved.Count(row => row.Device is not null && row.Payment > 0);
        }

        Assert.NotEqual(0, shared);
    }

    [Fact]
    public async Task Idle_decades_and_stays_too_short_for_a_slot_cost_nothing()
    {
        Market market = RandomMarkets.Charging(1) with
        {
            Rules = new MarketRules
            {
                Mechanism = "charging",
                MaxBid = 1,
                SlotMinutes = 1,
            },
        };
        static ChargingSession Stay(int year, int seconds)
        {
            var arrive = new DateTimeOffset(year, 1, 1, 0, 0, 0, TimeSpan.Zero);
            return new ChargingSession($"s{year}", "house-0", arrive, arrive.AddSeconds(seconds), 1, 1);
        }

        market = market with { Sessions = [Stay(1970, 600), Stay(2000, 0), Stay(2100, 59), Stay(2900, 600)] };

        Vector.AssertSame(Solver.Solve(market), Vector.ParseResult(await ReplayAsync(JsonOutput.Write(MarketDocument.Of(market)))));
    }

    [Fact]
    public async Task The_demo_stays_within_its_limits_where_no_control_would_not_and_equals_solve()
    {
        using var folder = new TempFolder();
        string demo = (await Run.Successful("demo", "--json")).Output;
        string solved = (
            await Run.Successful("solve", folder.Write("street.json", (await Run.Successful("demo", "--document")).Output), "--json")
        ).Output;

        Vector.AssertSame(Vector.ParseResult(solved), Vector.ParseResult(demo));
        Assert.All(
            JsonNode.Parse(demo)!["limits"]!.AsArray(),
            limit => Assert.InRange((int)limit!["amps"]!, (int)limit["peakAmps"]!, (int)limit["uncontrolledPeakAmps"]! - 1)
        );
        string text = (await Run.Successful("demo")).Output;
        Assert.All(
            ["Energy asked", "Energy delivered", "uncontrolled peak", $"Money settled      {JsonNode.Parse(demo)!["settled"]}"],
            line => Assert.Contains(line, text, StringComparison.Ordinal)
        );
    }

    [Theory]
    [MemberData(nameof(BadDocuments.Cases), MemberType = typeof(BadDocuments))]
    public async Task A_bad_document_exits_2_with_its_field_and_value(string json, string field, string value)
    {
        using var folder = new TempFolder();
        foreach (string command in new[] { "solve", "replay" })
        {
            Run run = await Run.Of(command, folder.Write("bad.json", json));

            Assert.Equal((2, ""), (run.ExitCode, run.Output));
            Assert.All([field, value], named => Assert.Contains(named, run.Error, StringComparison.Ordinal));
        }
    }

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task Thirteen_months_of_Trondheim_agree_with_solve_and_settle_their_payments()
    {
        using var folder = new TempFolder();
        string[] log = ["--log", Checkout.PublicData("charging-logs/trondheim.csv"), "--time-zone", "Europe/Oslo", "--amps", "48"];
        string document = folder.Write("trondheim.json", (await Run.Successful(["convert", .. log])).Output);
        MarketResult solved = Vector.ParseResult((await Run.Successful("solve", document, "--json")).Output);

        Run replay = await Run.Successful(["replay", .. log, "--json"]);

        JsonNode result = JsonNode.Parse(replay.Output)!;
        Vector.AssertSame(solved, Vector.ParseResult(replay.Output));
        Assert.Equal((6_844, 87_107.57m, 48), (solved.Sessions!.Count, (decimal)result["askedKwh"]!, (int)result["limits"]![0]!["peakAmps"]!));
        Assert.Equal(solved.Sessions.Sum(row => row.Payment), (decimal)result["settled"]!);
        Assert.Contains("skipped 34 rows", replay.Error, StringComparison.Ordinal);
        string readme = await File.ReadAllTextAsync(Checkout.PathOf("README.md"), TestContext.Current.CancellationToken);
        Assert.All(
            [FormattableString.Invariant($"{(decimal)result["deliveredKwh"]!:N2} kWh"), Output.TextTable.Number((decimal)result["settled"]!)],
            figure => Assert.Contains(figure, readme, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("independent-set", 2_373)]
    [InlineData("vertex-cover", 3_644)]
    [InlineData("dominating-set", 1_559)]
    [InlineData("slots", 2_373, "--rates", "1")]
    [InlineData("slots", 4_941, "--rates", "1,0.9,0.8,0.7,0.6,0.5,0.4,0.3")]
    public async Task The_power_grid_clears_through_the_grains(string mechanism, int selected, params string[] flags)
    {
        Run run = await Run.Successful(["replay", Checkout.PublicData("graphs/power.graph"), "--mechanism", mechanism, "--json", .. flags]);

        Assert.Equal(selected, Vector.ParseResult(run.Output).Devices!.Count(row => row.Selected));
    }

    private static async Task<string> ReplayAsync(string document)
    {
        using var folder = new TempFolder();
        return (await Run.Successful("replay", folder.Write("market.json", document), "--json")).Output;
    }
}
