using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Series;

/// <summary>Reads a table of time and power, energy or current, for all phases together or for each.</summary>
internal static partial class OtherLoadReader
{
    public const string ColumnFlag = "--other-load-column";
    public const string UnitFlag = "--other-load-unit";

    private const decimal LargestNumber = 1_000_000_000;
    private const int Decimals = 2;

    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    public static string[] Units { get; } = ["A", "kW", "W", "MW", "kWh", "Wh", "MWh"];

    /// <summary>A power or energy for all phases together is spread evenly over the three. A current is that on each.</summary>
    public static List<OtherLoad> Read(string text, SeriesOptions options, int volts, Notes notes)
    {
        var table = SeriesTable.Find(text, options);
        (int Column, Phases Phase)[] columns = ColumnsOf(table);
        Func<CsvRow, decimal?>[] numbers = [.. columns.Select(each => table.NumbersOf(each.Column, LargestNumber))];
        object? ValuesOf(CsvRow row) => numbers.Any(number => number(row) is null) ? null : string.Join(' ', numbers.Select(number => number(row)));
        List<TimedRow> known = new SeriesTimes(table, options, notes).Of(table.Rows, ValuesOf).FindAll(row => ValuesOf(row.Row) is not null);
        const string Meanwhile = "a gap between rows has the higher of their loads, and other times have none";
        HashSet<TimedRow> near = [.. Coverage.Near(known, options.Wanted, TimeSpan.Zero, Meanwhile, notes)];
        var loads = new List<OtherLoad>();
        foreach (((int column, Phases phase), Func<CsvRow, decimal?> numberOf) in columns.Zip(numbers))
        {
            string unit = options.Unit ?? UnitOf(table, column);
            decimal AmpsOf(TimedRow row) =>
                RoundedUp(ToAmps(numberOf(row.Row)!.Value, unit, row.To - row.From, volts * (phase == Phases.All ? 3 : 1)), row);
            foreach ((TimedRow row, TimedRow? next) in known.Zip(known.Skip(1).Append(null)))
            {
                if (near.Contains(row))
                {
                    Append(loads, new OtherLoad(row.From, row.To, AmpsOf(row), phase));
                }

                if (next is not null && next.From > row.To && (near.Contains(row) || near.Contains(next)))
                {
                    Append(loads, new OtherLoad(row.To, next.From, Math.Max(AmpsOf(row), AmpsOf(next)), phase));
                }
            }
        }

        notes.Note(
            $"read other load from {Wording.Some(columns.Select(each => table.NameOf(each.Column)))}: "
                + $"{Wording.Number(loads.Min(load => load.Amps))} to {Wording.Number(loads.Max(load => load.Amps))} A on a phase"
        );
        return loads.FindAll(load => load.Amps != 0);
    }

    private static (int Column, Phases Phase)[] ColumnsOf(SeriesTable table)
    {
        Phases PhaseOf(int column) =>
            PhaseHeading().Match(table.WordsOver(column)) is { Success: true } named
                ? EachPhase["123abc".IndexOf(named.Groups[1].Value[0]) % 3]
                : Phases.All;
        if (table.NamedColumn(ColumnFlag) is { } chosen)
        {
            return [(chosen, PhaseOf(chosen))];
        }

        int[] withUnit = Array.FindAll(table.NumberColumns, column => UnitIn(table, column) is not null);
        (int Column, Phases Phase)[] candidates =
        [
            .. (withUnit.Length > 0 ? withUnit : table.NumberColumns).Select(column => (column, PhaseOf(column))),
        ];
        (int Column, Phases Phase)[] byPhase = Array.FindAll(candidates, each => each.Phase != Phases.All);
        if (
            byPhase.Length > 0
            && byPhase.DistinctBy(each => each.Phase).Count() == byPhase.Length
            && (byPhase.Length == 3 || byPhase.Length == candidates.Length)
        )
        {
            return byPhase;
        }

        return candidates switch
        {
            [_] => candidates,
            [] => throw Wording.At(table.Rows[0].Line, "found no column of kW or amps beside the times"),
            _ => throw new InvalidInputException(
                "",
                $"the load could be any of {Wording.Some(candidates.Select(each => table.NameOf(each.Column)), 30)}; name it with {ColumnFlag}"
            ),
        };
    }

    private static string UnitOf(SeriesTable table, int column) =>
        UnitIn(table, column)
        ?? throw new InvalidInputException("", $"{table.NameOf(column)} has no unit; say with {UnitFlag} whether it is {string.Join(", ", Units)}");

    private static string? UnitIn(SeriesTable table, int column)
    {
        string words = PhaseHeading().Replace($"{table.WordsOver(column)} {table.UnitAfterNumbersOf(column)}", "");
        if (Money().IsMatch(words) || table.HeadingOf(column).AsSpan().ContainsAny("€$£¢"))
        {
            return null;
        }

        // In "current power (kW)" and "building A, kW", the word for amps is no unit.
        return UnitWord()
            .Matches(words)
            .Select(word => word.Groups.Values.Skip(1).First(unit => unit.Success).Name)
            .OrderBy(unit => unit == "a")
            .FirstOrDefault();
    }

    private static decimal ToAmps(decimal number, string unit, TimeSpan length, int wattsPerAmp)
    {
        decimal hours = (decimal)length.Ticks / TimeSpan.TicksPerHour;
        return unit switch
        {
            "mw" => number * 1_000_000 / wattsPerAmp,
            "mwh" => number * 1_000_000 / wattsPerAmp / hours,
            "kw" => number * 1_000 / wattsPerAmp,
            "w" => number / wattsPerAmp,
            "kwh" => number * 1_000 / wattsPerAmp / hours,
            "wh" => number / wattsPerAmp / hours,
            _ => number,
        };
    }

    private static decimal RoundedUp(decimal amps, TimedRow row) =>
        Math.Abs(amps) <= FieldChecks.MostAmps
            ? Amount.Trim(decimal.Round(decimal.Round(amps, 12), Decimals, MidpointRounding.ToPositiveInfinity))
            : throw Wording.At(
                row.Row.Line,
                $"the load is more than {Wording.Number(FieldChecks.MostAmps)} A; check its unit, or name that with {UnitFlag}"
            );

    private static void Append(List<OtherLoad> loads, OtherLoad load)
    {
        if (loads is [.., var last] && (last.To, last.Amps, last.Phase) == (load.From, load.Amps, load.Phase))
        {
            loads[^1] = last with { To = load.To };
        }
        else
        {
            loads.Add(load);
        }
    }

    [GeneratedRegex(@"\b(?:l ?(?=[123])|phase ?)([123abc])\b")]
    private static partial Regex PhaseHeading();

    // The kWh in a price's heading is not its unit.
    [GeneratedRegex(@"price|preis|\bpris|prix|prijs|\b(eur|usd|gbp|nok|sek|dkk|chf|ct|cents?|ore)\b")]
    private static partial Regex Money();

    [GeneratedRegex(@"\b(?:(?<mwh>mwh)|(?<kwh>kwh)|(?<wh>wh)|(?<mw>mw)|(?<kw>kw|k ?va)|(?<w>w)|(?<a>a|amps?|amperes?|current))\b")]
    private static partial Regex UnitWord();
}
