namespace OrleansGrid.Mechanisms.Graphs;

/// <summary>Turns the outcomes of a graph's vertices into its market's result: the rows, their value and the guarantee.</summary>
internal static class GraphReport
{
    private const int Decimals = 6;

    public static MarketResult Of(Market market, BidGraph graph, Outcome[] outcomes)
    {
        MarketRules rules = market.Rules;
        var mechanism = GraphMechanism.Of(rules);
        var rows = new List<DeviceResult>(market.Devices.Count);
        var penalties = PenaltyReport.Of(graph, outcomes, rules);
        (decimal value, decimal valueInTicks, decimal rounding) = (penalties?.Cost ?? 0, penalties?.CostInTicks ?? 0, penalties?.Rounding ?? 0);
        int vertex = 0;
        foreach (Device device in market.Devices)
        {
            Outcome outcome = default;
            if (device.Bid is { } bid)
            {
                decimal rounded = graph.Ticks[vertex] * rules.Tick;
                outcome = outcomes[vertex++];
                decimal level = mechanism.Level(outcome, rules);
                value += level * bid;
                valueInTicks += level * rounded;
                rounding += Math.Abs(bid - rounded);
            }

            rows.Add(outcome.For(device.Id));
        }

        // The ratio holds for the rounded bids. The best outcome on the real ones may also gain all that rounding took.
        int maxDegree = graph.MaxDegree();
        decimal ratio = mechanism.Ratio(maxDegree, rules);
        decimal bound = mechanism.IsCover
            ? Down(Math.Max(0, (valueInTicks / ratio) - rounding))
            : Up((valueInTicks * ratio) + (rounding * mechanism.TopLevel(rules)));
        return new MarketResult
        {
            Devices = rows,
            Value = Amount.Round(value),
            Penalties = penalties?.Total,
            UncoveredLinks = penalties?.Uncovered,
            Guarantee = new Guarantee(maxDegree, Up(ratio), bound),
        };
    }

    private static decimal Up(decimal value) => Amount.Trim(decimal.Round(value, Decimals, MidpointRounding.ToPositiveInfinity));

    private static decimal Down(decimal value) => Amount.Trim(decimal.Round(value, Decimals, MidpointRounding.ToNegativeInfinity));
}
