using Google.OrTools.Sat;

namespace OrleansGrid.Mechanisms.Exact;

/// <summary>What CP-SAT finds for a graph market on its real bids.</summary>
/// <param name="Bound">No outcome is better than this.</param>
/// <param name="IsProved">Whether an outcome reaches the bound.</param>
/// <param name="Levels">The rate that each selected device gets in the best outcome found.</param>
internal sealed record Optimum(decimal Bound, bool IsProved, IReadOnlyDictionary<string, decimal> Levels)
{
    public static Optimum Search(Market market, TimeSpan patience)
    {
        string mechanism = market.Rules.Mechanism;
        IReadOnlyList<decimal> rates = mechanism == "slots" ? market.Rules.Rates : [1];
        Device[] bidders = [.. market.Devices.Where(device => device.Bid is not null)];
        IEnumerable<decimal> amounts = bidders.Select(device => device.Bid).Concat(market.Links.Select(link => link.Penalty)).OfType<decimal>();
        decimal scale = (decimal)Math.Pow(10, amounts.Select(amount => (int)amount.Scale).Append(0).Max() + rates.Max(rate => rate.Scale));
        var model = new CpModel();
        LinearExprBuilder value = LinearExpr.NewBuilder();
        var takes = new Dictionary<string, BoolVar[]>();
        foreach (Device device in bidders)
        {
            takes[device.Id] = [.. rates.Select(_ => model.NewBoolVar(""))];
            model.AddAtMostOne(takes[device.Id]);
            value.AddWeightedSum(takes[device.Id], rates.Select(rate => (long)(rate * device.Bid!.Value * scale)));
        }

        Link[] links = [.. market.Links.Where(link => takes.ContainsKey(link.A) && takes.ContainsKey(link.B))];
        switch (mechanism)
        {
            case "vertex-cover":
                foreach (Link link in links)
                {
                    List<ILiteral> ways = [takes[link.A][0], takes[link.B][0]];
                    if (link.Penalty is { } penalty)
                    {
                        BoolVar pays = model.NewBoolVar("");
                        value.AddTerm(pays, (long)(penalty * scale));
                        ways.Add(pays);
                    }

                    model.AddBoolOr(ways);
                }

                model.Minimize(value);
                break;
            case "dominating-set":
                ILookup<string, string> near = links.Concat(links.Select(link => new Link(link.B, link.A))).ToLookup(link => link.A, link => link.B);
                Array.ForEach(bidders, device => model.AddBoolOr(near[device.Id].Union([device.Id]).Select(other => takes[other][0])));
                model.Minimize(value);
                break;
            default:
                foreach ((BoolVar a, BoolVar b) in links.SelectMany(link => takes[link.A].Zip(takes[link.B])))
                {
                    model.AddAtMostOne([a, b]);
                }

                model.Maximize(value);
                break;
        }

        using var solver = new CpSolver
        {
            StringParameters = FormattableString.Invariant($"num_workers:1 linearization_level:2 max_time_in_seconds:{patience.TotalSeconds}"),
        };
        CpSolverStatus status = solver.Solve(model);
        if (status is not (CpSolverStatus.Optimal or CpSolverStatus.Feasible))
        {
            // With no outcome there may be no bound either, so this is the one that needs no search.
            return new Optimum(
                mechanism is "vertex-cover" or "dominating-set" ? 0 : rates.Max() * bidders.Sum(device => device.Bid!.Value),
                false,
                new Dictionary<string, decimal>()
            );
        }

        return new Optimum(
            (decimal)Math.Round(solver.BestObjectiveBound) / scale,
            status == CpSolverStatus.Optimal,
            takes
                .SelectMany(device =>
                    device.Value.Zip(rates).Where(take => solver.BooleanValue(take.First)).Select(take => (device.Key, take.Second))
                )
                .ToDictionary()
        );
    }
}
