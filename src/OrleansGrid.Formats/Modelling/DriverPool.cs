using OrleansGrid.Formats.Logs;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Modelling;

/// <summary>
/// Any number of drivers who behave as a log's do. The log's own come first, in a seeded order, and then copies of them. A copy lives the
/// same days some weeks later, coming round to the start at the log's end, so that it does not plug in at the same minute as its model.
/// </summary>
internal sealed class DriverPool
{
    private const int DaysInWeek = 7;

    private readonly List<LoggedStay>[] _drivers;
    private readonly DateTimeOffset _first;
    private readonly int _days;

    /// <param name="stays">At least one.</param>
    /// <param name="seed">Decides who comes first.</param>
    public DriverPool(IReadOnlyList<LoggedStay> stays, ulong seed)
    {
        IEnumerable<List<LoggedStay>> named = stays.Where(stay => stay.Driver is not null).GroupBy(stay => stay.Driver, (_, own) => own.ToList());
        _drivers =
        [
            .. named
                .Concat(Connectors.For(stays.Where(stay => stay.Driver is null)))
                .OrderBy(own => Rank.Of($"pool {own[0].Driver ?? own[0].Session}", seed)),
        ];
        _first = stays.Min(stay => stay.Start);
        _days = (int)(stays.Max(stay => stay.Start) - _first).TotalDays + 1;
    }

    public int LoggedDrivers => _drivers.Length;

    /// <summary>The stays of the first so many. Their names sort as they come, so each keeps their place and their bid as more are added.</summary>
    public List<LoggedStay> StaysOf(int drivers)
    {
        var stays = new List<LoggedStay>();
        for (int number = 0; number < drivers; number++)
        {
            (int copy, int model) = Math.DivRem(number, _drivers.Length);
            stays.AddRange(
                _drivers[model]
                    .Select((stay, place) => Later(stay, DaysLater(copy)) with { Driver = $"d{number:D6}", Session = $"d{number:D6}-{place}" })
            );
        }

        return stays;
    }

    /// <summary>Whole weeks keep the weekdays. Only when those are used up does a copy take another day of the week.</summary>
    private int DaysLater(int copy)
    {
        (int lap, int week) = Math.DivRem(copy, Math.Max(1, _days / DaysInWeek));
        return ((week * DaysInWeek) + lap) % _days;
    }

    private LoggedStay Later(LoggedStay stay, int days)
    {
        days -= (stay.Start - _first).TotalDays + days >= _days ? _days : 0;
        return stay with { Start = stay.Start.AddDays(days), End = stay.End.AddDays(days) };
    }
}
