using OrleansGrid.Cli.Output;
using OrleansGrid.Mechanisms.Comparison;

namespace OrleansGrid.Benchmarks.Quality;

/// <summary>The auction by bid and by urgency, beside a planner who knows the future.</summary>
internal static class ChargingQuality
{
    // The programme is solved in floating point.
    private const decimal Slack = 1.000_01m;

    public static async Task RunAsync(Plan plan)
    {
        var table = new TextTable(
            "log",
            "amps",
            "foresight of uncontrolled",
            "bid of foresight",
            "its payments",
            "urgency of foresight",
            "its payments"
        );
        foreach (string log in new[] { "trondheim", "boulder" })
        {
            if (await PublicData.LogAsync(log, amps: 1, plan) is { } market)
            {
                Array.ForEach([32, 48, 63, 80], amps => AddRow(table, log, market.Under(amps)));
            }
        }

        table.WriteTo(Console.Out);
    }

    private static void AddRow(TextTable table, string log, Market market)
    {
        decimal foreseen = (decimal)Foresight.Value(market);
        IReadOnlyList<RuleOutcome> rules = RuleComparison.Of(market);
        Check.That(foreseen <= rules[0].Value * Slack, $"on {log}, foresight beats charging with no limit");
        foreach (RuleOutcome rule in rules.Skip(1))
        {
            Check.That(rule.OverloadedSlots == 0 && rule.Value <= foreseen * Slack, $"on {log}, {rule.Rule} exceeds the limit or beats foresight");
        }

        table.Add([
            log,
            market.Limits[0].Amps,
            Report.Share(foreseen, rules[0].Value),
            .. rules
                .Where(rule => rule.Rule is "auction by bid" or "auction by urgency")
                .SelectMany(auction => new[] { Report.Share(auction.Value, foreseen), Report.Share(auction.Payments!.Value, auction.Value) }),
        ]);
    }
}
