using System.Text.Json;
using OrleansGrid.Charging.Metering;

namespace OrleansGrid.Server.Ocpp.Dialects;

/// <summary>Reads the meter values of either version. What it cannot use it leaves out, since they must be answered whatever they say.</summary>
internal static class MeterValues
{
    private const string Energy = "Energy.Active.Import.Register";
    private const int LargestMultiplier = 9;
    private const decimal LargestValue = 1e13m;

    // An unused phase shows a little, and a car at its least current draws about 6 A on each that it uses.
    private const decimal LeastLiveAmps = 1.5m;
    private const decimal LeastAmpsToTellPhases = 4;

    /// <summary>A transaction's first reading first and its last last, whatever their stamps say, and the others by their stamps.</summary>
    /// <param name="meterValues">As they are sent.</param>
    /// <param name="stamp">For those that have none.</param>
    public static Sample[] Read(JsonElement[] meterValues, DateTimeOffset stamp) =>
        [
            .. meterValues
                .SelectMany(moment => SamplesOf(moment, moment.Time("timestamp") ?? stamp))
                .OrderBy(sample => (sample.Context != SampleContext.Begin, sample.Context == SampleContext.End, sample.At)),
        ];

    /// <summary>One moment can have values of several contexts, such as both ends of a transaction.</summary>
    private static IEnumerable<Sample> SamplesOf(JsonElement moment, DateTimeOffset stamp) =>
        moment
            .Items("sampledValue")
            .Where(value => value.Text("location") != "EV" && value.Text("format") != "SignedData")
            .GroupBy(ContextOf, (context, values) => SampleOf([.. values], stamp) with { Context = context })
            .Where(sample => (sample.Wh ?? sample.Watts ?? sample.Amps) is not null);

    private static SampleContext ContextOf(JsonElement value) =>
        value.Text("context") switch
        {
            "Transaction.Begin" => SampleContext.Begin,
            "Transaction.End" => SampleContext.End,
            "Sample.Clock" => SampleContext.Clock,
            _ => SampleContext.Periodic,
        };

    private static Sample SampleOf(JsonElement[] values, DateTimeOffset stamp)
    {
        ByPhase amps = Read(values, "Current.Import", "A");
        return new Sample(
            stamp,
            Read(values, Energy, "Wh").Total,
            Read(values, "Power.Active.Import", "W").Total,
            amps.Sum ?? amps.Whole,
            amps.Sum is not null
        )
        {
            HighestAmps = amps.Highest ?? amps.Whole,
            LivePhases = amps is { L1: not null, L2: not null, L3: not null, Highest: >= LeastAmpsToTellPhases }
                ? LiveIf(amps.L1, Phases.L1) | LiveIf(amps.L2, Phases.L2) | LiveIf(amps.L3, Phases.L3)
                : null,
        };
    }

    private static Phases LiveIf(decimal? amps, Phases phase) => amps >= LeastLiveAmps ? phase : Phases.None;

    /// <summary>A value at the outlet, which is the default, counts before one at the inlet.</summary>
    private static ByPhase Read(JsonElement[] values, string measurand, string unit)
    {
        ByPhase found = default;
        foreach (JsonElement value in values)
        {
            if ((value.Text("measurand") ?? Energy) != measurand || ValueIn(unit, value) is not { } number)
            {
                continue;
            }

            bool isAtOutlet = value.Text("location") is null or "Outlet";
            decimal? Best(decimal? earlier) => isAtOutlet ? number : earlier ?? number;
            found = value.Text("phase") switch
            {
                null => found with { Whole = Best(found.Whole) },
                "L1" or "L1-N" => found with { L1 = Best(found.L1) },
                "L2" or "L2-N" => found with { L2 = Best(found.L2) },
                "L3" or "L3-N" => found with { L3 = Best(found.L3) },
                _ => found,
            };
        }

        return found;
    }

    private static decimal? ValueIn(string unit, JsonElement value)
    {
        JsonElement measure = value.At("unitOfMeasure");
        string given = value.Text("unit") ?? measure.Text("unit") ?? unit;
        int? power = (measure.Whole("multiplier") ?? 0) is var multiplier and >= -LargestMultiplier and <= LargestMultiplier ? multiplier : null;
        power +=
            given.Equals(unit, StringComparison.OrdinalIgnoreCase) ? 0
            : given.Equals("k" + unit, StringComparison.OrdinalIgnoreCase) ? 3
            : null;
        return power is { } exponent && value.Number("value") * (decimal)Math.Pow(10, exponent) is { } scaled and >= 0 and <= LargestValue
            ? scaled
            : null;
    }

    /// <summary><c>Whole</c> is the value that names no phase.</summary>
    private readonly record struct ByPhase(decimal? Whole, decimal? L1, decimal? L2, decimal? L3)
    {
        public decimal? Sum => (L1 ?? L2 ?? L3) is null ? null : (L1 ?? 0) + (L2 ?? 0) + (L3 ?? 0);

        public decimal? Highest => (L1 ?? L2 ?? L3) is null ? null : Math.Max(L1 ?? 0, Math.Max(L2 ?? 0, L3 ?? 0));

        public decimal? Total => Whole ?? Sum;
    }
}
