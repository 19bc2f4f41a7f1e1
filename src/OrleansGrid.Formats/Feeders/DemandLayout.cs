using System.Numerics;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Turns the demands that count into amps on the phases of the limit above each.</summary>
internal static class DemandLayout
{
    /// <summary>Sun with no shape would shine at night, and so make room that is not there.</summary>
    public static List<Demand> Counted(List<Demand> demands, FeederOptions options, Notes notes)
    {
        if (options.Load is OwnLoad.All or OwnLoad.NoGeneration && !demands.Exists(demand => options.Load == OwnLoad.All || demand.Generates))
        {
            string lack = options.Load == OwnLoad.All ? "gives no power for its loads" : "has no generation";
            throw new InvalidInputException(FeederOptions.LoadFlag, $"this has no effect, since the feeder {lack}");
        }

        if (options.Load == OwnLoad.NoGeneration)
        {
            Dictionary<LoadCurve, LoadCurve> clipped = demands
                .Select(demand => demand.Curve)
                .OfType<LoadCurve>()
                .Distinct()
                .ToDictionary(curve => curve, curve => curve.WithoutGeneration());
            return
            [
                .. demands.Where(demand => demand.Kva > 0).Select(demand => demand with { Curve = demand.Curve is { } own ? clipped[own] : null }),
            ];
        }

        ILookup<bool, string> isSolar = demands.Where(demand => demand.Kva < 0).ToLookup(demand => demand.IsSolar, demand => demand.Name);
        if (isSolar[true].Any())
        {
            notes.Warn($"solar power with no shape is left out, since it would count at night too ({Wording.Quoted(isSolar[true], 3)})");
        }

        if (isSolar[false].Any())
        {
            notes.Warn(
                $"generation with no shape offsets the load day and night ({Wording.Quoted(isSolar[false], 3)}); "
                    + $"{FeederOptions.LoadFlag} no-generation leaves it out"
            );
        }

        return demands.FindAll(demand => demand.Kva > 0 || !demand.IsSolar);
    }

    /// <summary>As with ratings, a current at another voltage becomes the one that carries the same power at the chargers'.</summary>
    public static IEnumerable<Draw> Draws(Demand demand, Phases live, Bus bus, string limit, Levels levels, int volts)
    {
        Phases only = levels.OnlyPhaseAt(bus);
        Phases phases = only == Phases.None ? demand.At.Phases : only;
        int count = BitOperations.PopCount((uint)phases);
        double own = Levels.AreAlike(levels.VoltsAt(bus), volts) ? levels.VoltsAt(bus)!.Value : volts;
        double amps = demand.Kva * 1000 / own / (demand.IsBetweenPhases && count == 2 ? Math.Sqrt(3) : count);
        return Enumerable
            .Range(0, Allowance.PhaseCount)
            .Where(phase => Allowance.Includes(only == Phases.None ? live : only, phase))
            .Select(phase => new Draw(limit, phase, amps, demand.Curve));
    }
}
