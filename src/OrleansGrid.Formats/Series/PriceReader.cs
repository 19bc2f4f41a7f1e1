using System.Text.RegularExpressions;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Series;

/// <summary>What is added to a file's prices, and when they count as known.</summary>
/// <param name="Fee">Added to each kWh, before tax.</param>
/// <param name="Tax">The share that is added to price and fee.</param>
/// <param name="ExportPrice">For every period, in place of the file's own.</param>
/// <param name="IsDayAhead">Whether each day's prices become known only on the day before, as they did at the time.</param>
internal sealed record PriceTerms(decimal Fee = 0, decimal Tax = 0, decimal? ExportPrice = null, bool IsDayAhead = false);

/// <summary>A tariff, with its currency if the file names one.</summary>
internal sealed record PriceFile(IReadOnlyList<TariffPeriod> Tariff, string? Currency);

/// <summary>Reads ENTSO-E's exports, and any other table of time and price.</summary>
internal static partial class PriceReader
{
    public const string ColumnFlag = "--price-column";
    public const string UnitFlag = "--price-unit";

    // A price with no unit is taken for a kWh's only if it is usually below this. For a MWh or in cents it seldom is.
    private const decimal HighestUsualPrice = 5;
    private const int Decimals = 9;

    // Wide enough for a kWh in forints or yen.
    private const decimal LowestPlausiblePrice = 0.001m;
    private const decimal HighestPlausiblePrice = 150;

    private static readonly TimeSpan Published = TimeSpan.FromHours(13);

    // A price that is missing is estimated from the day before.
    private static readonly TimeSpan OfUseBefore = TimeSpan.FromDays(2);

    private static readonly Dictionary<string, decimal> Divisors = new()
    {
        ["kwh"] = 1,
        ["cents"] = 100,
        ["mwh"] = 1_000,
    };

    public static string[] Units { get; } = ["kWh", "cents", "MWh"];

    public static PriceFile Read(string text, SeriesOptions options, PriceTerms terms, Notes notes)
    {
        var table = SeriesTable.Find(text, options);
        int[] exports = Array.FindAll(table.NumberColumns, column => ExportHeading().IsMatch(table.WordsOver(column)));
        int column = table.NamedColumn(ColumnFlag) ?? PriceColumnOf(table, [.. table.NumberColumns.Except(exports)]);
        Func<CsvRow, decimal?> priceOf = table.NumbersOf(column, FieldChecks.HighestBid);
        var times = new SeriesTimes(table, options, notes);

        // ENTSO-E lists a second auction's prices beside the first's in some zones.
        IEnumerable<CsvRow> counted = table.Rows.Where(row => !row.Cells.Contains("Sequence 2", StringComparer.OrdinalIgnoreCase));
        List<TimedRow> priced = times.Of(counted, row => priceOf(row)).FindAll(row => priceOf(row.Row) is not null);
        List<TimedRow> rows = Coverage.Near(priced, options.Wanted, OfUseBefore, "the last known day's prices stand in", notes);
        string unit = options.Unit ?? UnitOf(table, column) ?? UsualUnit(table, column, [.. priced.Select(row => priceOf(row.Row)!.Value)]);
        Func<CsvRow, decimal?> exportOf =
            exports is [var export] && export != column ? PerKwh(table, export, UnitOf(table, export) ?? unit) : _ => null;
        TariffPeriod[] tariff =
        [
            .. rows.Select(row => new TariffPeriod(
                row.From,
                row.To,
                Rounded(((priceOf(row.Row)!.Value / Divisors[unit]) + terms.Fee) * (1 + terms.Tax))
            )
            {
                ExportPrice = terms.ExportPrice ?? exportOf(row.Row),
                KnownAt = terms.IsDayAhead && !times.IsDaily ? PublishedAt(row.From, times.Zone) : null,
            }),
        ];
        if (
            tariff.Select(period => Math.Abs(period.Price)).Order().ElementAt(tariff.Length / 2)
            is (> 0 and < LowestPlausiblePrice)
                or > HighestPlausiblePrice
        )
        {
            notes.Warn($"the prices of {table.NameOf(column)} are implausible for a kWh; if their unit is wrong, name it with {UnitFlag}");
        }

        string? currency = CurrencyOf(table, column);
        notes.Note(
            $"read {Wording.Count(tariff.Length, "price")} from {table.NameOf(column)}, {(unit == "cents" ? "in cents a kWh" : unit == "mwh" ? "for a MWh" : "for a kWh")}; "
                + $"a kWh costs {Wording.Number(tariff.Min(period => period.Price))} to {Wording.Number(tariff.Max(period => period.Price))} {currency}".TrimEnd()
        );
        return new PriceFile(tariff, currency);
    }

    private static decimal Rounded(decimal price) => Amount.Trim(decimal.Round(price, Decimals));

    private static Func<CsvRow, decimal?> PerKwh(SeriesTable table, int column, string unit)
    {
        Func<CsvRow, decimal?> numberOf = table.NumbersOf(column, FieldChecks.HighestBid);
        return row => numberOf(row) is { } price ? Rounded(price / Divisors[unit]) : null;
    }

    private static DateTimeOffset PublishedAt(DateTimeOffset from, TimeZoneInfo zone) =>
        WallClock.Earliest(TimeZoneInfo.ConvertTime(from, zone).Date.AddDays(-1) + Published, zone);

    private static int PriceColumnOf(SeriesTable table, int[] columns)
    {
        int[] named = Array.FindAll(columns, column => PriceHeading().IsMatch(table.WordsOver(column)));
        int[] dayAhead = Array.FindAll(named, column => table.WordsOver(column).Contains("day ahead", StringComparison.Ordinal));
        int[] candidates = new[] { dayAhead, named, columns }.FirstOrDefault(found => found.Length > 0) ?? [];
        return candidates switch
        {
            [var only] when named.Length == 0 && PowerHeading().IsMatch(table.WordsOver(only)) => throw new InvalidInputException(
                "",
                $"{table.NameOf(only)} looks like a load; give it with --other-load, or if it is a price, name it with {ColumnFlag}"
            ),
            [var only] => only,
            [] => throw Wording.At(table.Rows[0].Line, "found no column of prices beside the times"),
            _ => throw new InvalidInputException(
                "",
                $"the price could be any of {Wording.Some(candidates.Select(table.NameOf), 30)}; name it with {ColumnFlag}"
            ),
        };
    }

    private static string? UnitOf(SeriesTable table, int column)
    {
        string words = $"{table.WordsOver(column)} {(table.HeadingOf(column).Contains('¢', StringComparison.Ordinal) ? "cents" : "")}";
        if (Megawatts().IsMatch(words))
        {
            return "mwh";
        }

        if (Cents().IsMatch(words))
        {
            return "cents";
        }

        return words.Contains("kwh", StringComparison.Ordinal) ? "kwh" : null;
    }

    private static string UsualUnit(SeriesTable table, int column, decimal[] prices)
    {
        decimal median = prices.Select(Math.Abs).Order().ElementAt(prices.Length / 2);
        return median < HighestUsualPrice
            ? "kwh"
            : throw new InvalidInputException(
                "",
                $"{table.NameOf(column)} has no unit, and a price such as {Wording.Number(median)} could be for a kWh, in cents or for a MWh; say which with {UnitFlag}"
            );
    }

    private static string? CurrencyOf(SeriesTable table, int column)
    {
        string heading = table.HeadingOf(column);
        if (CurrencyCode().Match(heading) is { Success: true } code)
        {
            return code.Value.ToUpperInvariant();
        }

        return heading.Contains('€', StringComparison.Ordinal)
            ? "EUR"
            : table.Rows[0].Cells.FirstOrDefault(cell => cell.Length == 3 && CurrencyCode().IsMatch(cell))?.ToUpperInvariant();
    }

    [GeneratedRegex(@"price|preis|pris|prix|prijs|precio|prezzo|hinta|tarif|cost|\brate\b|spot|\b[km]wh\b")]
    private static partial Regex PriceHeading();

    [GeneratedRegex(@"^((load|power|current) )?([km]?w|amps?)$|^(load|current) a$")]
    private static partial Regex PowerHeading();

    [GeneratedRegex(@"export|feed ?in|einspeis|teruglever|\bsell")]
    private static partial Regex ExportHeading();

    [GeneratedRegex(@"\bmwh\b")]
    private static partial Regex Megawatts();

    [GeneratedRegex(@"\b(c|cts?|cents?|centimes?|centesimi|centimos?|euro ?cents?|snt|p|pence|ore|øre|rp|rappen|gr|grosz[ey]?)\b")]
    private static partial Regex Cents();

    [GeneratedRegex("(?<![A-Za-z])(EUR|USD|GBP|NOK|SEK|DKK|CHF|PLN|CZK|HUF|RON|BGN|UAH|AUD|NZD|CAD|JPY)(?![A-Za-z])", RegexOptions.IgnoreCase)]
    private static partial Regex CurrencyCode();
}
