using System.Globalization;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>A price for some hours of some days of some months, by the market's clock. In a list, the last row that fits a time holds.</summary>
internal sealed record WeeklyPrice(decimal Price)
{
    public const decimal Highest = 1_000_000;

    /// <summary>Null for all.</summary>
    public DayOfWeek[]? Days { get; init; }

    /// <summary>From 1 to 12, or null for all.</summary>
    public int[]? Months { get; init; }

    public TimeOnly From { get; init; }

    /// <summary>If it is not after <see cref="From"/>, the row is for the rest of the day and its start.</summary>
    public TimeOnly To { get; init; }

    public static decimal? At(WeeklyPrice[] rows, DateTime wall) => Array.FindLast(rows, row => row.Fits(wall))?.Price;

    public static void Check(Problems problems, string list, WeeklyPrice[] rows, bool mustCoverAll)
    {
        foreach ((int index, WeeklyPrice row) in rows.Index())
        {
            problems.CheckRange(new FieldPath(list, index), "price", row.Price, -Highest, Highest);
            Array.ForEach(row.Months ?? [], month => problems.CheckRange(new FieldPath(list, index), "months", month, 1, 12));
        }

        // A gap begins at midnight, or where a row ends.
        IEnumerable<DateTime> gaps =
            from month in Enumerable.Range(1, mustCoverAll ? 12 : 0)
            from day in Enumerable.Range(1, 7)
            from time in rows.Select(row => row.To).Prepend(TimeOnly.MinValue).Distinct()
            let wall = new DateOnly(2001, month, day).ToDateTime(time)
            where At(rows, wall) is null
            select wall;
        foreach (DateTime gap in gaps.Take(1))
        {
            problems.Add(
                FieldPath.Root,
                list,
                $"{list} has none for {gap.ToString("dddd's at' HH:mm 'in' MMMM", CultureInfo.InvariantCulture)}; begin with a row that has only a price"
            );
        }
    }

    private bool Fits(DateTime wall) =>
        Days?.Contains(wall.DayOfWeek) != false
        && Months?.Contains(wall.Month) != false
        && (From == To || TimeOnly.FromDateTime(wall).IsBetween(From, To));
}
