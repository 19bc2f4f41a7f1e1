using Google.OrTools.LinearSolver;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;
using Programme = Google.OrTools.LinearSolver.Solver;

namespace OrleansGrid.Benchmarks.Quality;

/// <summary>
/// The most value that a planner who knows the future can get under one limit, as a linear programme.
/// It may give any current up to a charger's highest, where a real schedule needs whole amps and at least the lowest, so it is a bound.
/// </summary>
internal static class Foresight
{
    public static double Value(Market market)
    {
        int limitAmps = market.Limits.Single().Amps;
        Stay[] stays = ChargingMechanism.StaysOf(market);
        using var programme = Programme.CreateSolver("GLOP");
        Dictionary<Stay, double> free = stays.ToDictionary(stay => stay, _ => 0.0);
        Dictionary<Stay, Constraint> needs = [];
        foreach ((_, long slots, List<Stay> present) in Periods(stays, []))
        {
            Stay[][] byPhase =
            [
                .. Enumerable.Range(0, Allowance.PhaseCount).Select(phase => present.Where(stay => Allowance.Includes(stay.Phases, phase)).ToArray()),
            ];
            (Stay[] Cars, Constraint Room)[] crowded =
            [
                .. byPhase.Where(cars => cars.Sum(stay => stay.MaxAmps) > limitAmps).Select(cars => (cars, programme.MakeConstraint(0, limitAmps))),
            ];
            foreach (Stay stay in present)
            {
                double kwhOfAmp = slots * Kwh(stay.EnergyOf(stay.FirstSlot, amps: 1));
                Constraint[] rooms = [.. crowded.Where(phase => phase.Cars.Contains(stay)).Select(phase => phase.Room)];
                if (rooms.Length == 0)
                {
                    // Energy that is in nobody's way needs no variable.
                    free[stay] += stay.MaxAmps * kwhOfAmp;
                    continue;
                }

                Variable amps = programme.MakeNumVar(0, stay.MaxAmps, "");
                Array.ForEach(rooms, room => room.SetCoefficient(amps, 1));
                (needs[stay] = needs.GetValueOrDefault(stay) ?? programme.MakeConstraint()).SetCoefficient(amps, kwhOfAmp);
                programme.Objective().SetCoefficient(amps, (double)stay.Session.Bid * kwhOfAmp);
            }
        }

        foreach ((Stay stay, Constraint need) in needs)
        {
            need.SetBounds(0, Math.Max(0, Kwh(stay.NeedWattMinutes) - free[stay]));
        }

        programme.Objective().SetMaximization();
        Check.That(programme.Solve() == Programme.ResultStatus.OPTIMAL, "the linear programme has no optimum");
        return programme.Objective().Value() + stays.Sum(stay => (double)stay.Session.Bid * Math.Min(free[stay], Kwh(stay.NeedWattMinutes)));
    }

    /// <summary>The most energy.</summary>
    public static double Energy(Market market) => Value(market with { Sessions = [.. market.Sessions.Select(session => session with { Bid = 1 })] });

    /// <summary>The least that it could cost, with every price known, to give each car the energy of its result.</summary>
    public static double LeastCost(Market market, IReadOnlyList<SessionResult> results)
    {
        Stay[] stays = ChargingMechanism.StaysOf(market);
        var tariff = new EnergyPrices { Tariff = new Tariff(market.Tariff, market.Rules.Rounds) };
        List<PriceRun> prices = tariff.TariffBetween(
            stays.Min(stay => stay.FirstSlot),
            stays.Max(stay => stay.EndSlot),
            market.Rules.Slots,
            DateTimeOffset.MaxValue
        );
        using var programme = Programme.CreateSolver("GLOP");

        // A result is rounded to a millionth.
        Dictionary<Stay, Constraint> needs = stays
            .Zip(results, (stay, result) => (stay, programme.MakeConstraint((double)result.Kwh - 1e-6, (double)result.Kwh)))
            .ToDictionary();
        foreach ((long first, long slots, List<Stay> present) in Periods(stays, prices.Select(run => run.FirstSlot)))
        {
            double price = (double)prices[Sorted.CountBefore(prices, first + 1, run => run.FirstSlot) - 1].Price;
            Constraint[] rooms = [.. Enumerable.Range(0, Allowance.PhaseCount).Select(_ => programme.MakeConstraint(0, market.Limits.Single().Amps))];
            foreach (Stay stay in present)
            {
                double kwhOfAmp = slots * Kwh(stay.EnergyOfAmp);
                Variable amps = programme.MakeNumVar(0, stay.MaxAmps, "");
                Array.ForEach([.. rooms.Where((_, phase) => Allowance.Includes(stay.Phases, phase))], room => room.SetCoefficient(amps, 1));
                needs[stay].SetCoefficient(amps, kwhOfAmp);
                programme.Objective().SetCoefficient(amps, price * kwhOfAmp);
            }
        }

        programme.Objective().SetMinimization();
        Check.That(programme.Solve() == Programme.ResultStatus.OPTIMAL, "the cars cannot have had that energy");
        return programme.Objective().Value();
    }

    private static double Kwh(long wattMinutes) => (double)wattMinutes / Stay.WattMinutesPerKwh;

    /// <summary>The runs of slots in which the same cars are present.</summary>
    private static IEnumerable<(long First, long Slots, List<Stay> Present)> Periods(Stay[] stays, IEnumerable<long> alsoCutAt)
    {
        ILookup<long, Stay> arrivals = stays.ToLookup(stay => stay.FirstSlot);
        long[] changes = [.. stays.SelectMany(stay => new[] { stay.FirstSlot, stay.EndSlot }).Concat(alsoCutAt).Distinct().Order()];
        List<Stay> present = [];
        foreach ((long from, long to) in changes.Zip(changes.Skip(1)))
        {
            present = [.. present.Concat(arrivals[from]).Where(stay => stay.EndSlot > from)];
            yield return (from, to - from, present);
        }
    }
}
