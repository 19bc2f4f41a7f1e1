using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Planning;

/// <summary>Cuts the time ahead of a site into the periods that a plan is made of, with the room, prices and sun of each.</summary>
internal sealed class PlanPeriods(MarketRules rules, Supply supply, long slot)
{
    private const long MilliampsInAmp = 1_000;

    // Half of all nights are busier than the mean, and a car that is left short costs far more than a dear hour.
    private const long PercentOfMean = 150;

    private static readonly TimeSpan LongestSpread = TimeSpan.FromHours(12);
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);
    private static readonly TimeSpan NearPeriod = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan FarPeriod = TimeSpan.FromHours(1);

    private readonly LimitTree _tree = supply.TreeIn(slot);

    // Only the limits that a car hangs under get a cell for each phase. This has the first of each limit's three.
    private readonly Dictionary<int, int> _firstCells = [];
    private readonly Dictionary<string, int[]?[]> _cellsByPhases = [];

    private int CellCount => _firstCells.Count * Allowance.PhaseCount;

    /// <summary>The cells that a car draws through. Every car's must be asked for before the periods are.</summary>
    public int[] CellsOf(string limit, Phases phases)
    {
        foreach (int place in PathFrom(limit))
        {
            _firstCells.TryAdd(place, CellCount);
        }

        return KnownCellsOf(limit, phases);
    }

    public List<Period> Until(long endSlot, IReadOnlyList<Arrival> recent)
    {
        List<PriceRun> prices = supply.Prices.TariffBetween(slot, endSlot, rules.Slots, rules.Slots.StartOf(slot));
        decimal highest = prices.Select(run => Math.Max(Math.Abs(run.TariffPrice), Math.Abs(run.ExportPrice))).DefaultIfEmpty().Max();
        long Scaled(decimal price) => highest == 0 ? 0 : (long)(price / highest * Period.HighestPrice);
        var periods = new List<Period>();
        Allowance root = _tree.RootAllowance();
        int run = 0;
        for (long first = slot; first < endSlot; first = periods[^1].EndSlot)
        {
            run += run < prices.Count && prices[run].EndSlot <= first ? 1 : 0;
            PriceRun price = run < prices.Count ? prices[run] : new PriceRun(first, endSlot, 0, 0, IsEstimate: false);
            long step = rules.Slots.CountIn(first - slot < rules.Slots.CountIn(Day) ? NearPeriod : FarPeriod);
            long end = Math.Min(Math.Min(price.EndSlot, supply.NextChange(first)), ((first / step) + 1) * step);
            periods.Add(
                new Period(first, end, RoomIn(first), new int[CellCount])
                {
                    Price = Scaled(price.TariffPrice),
                    ExportPrice = Scaled(price.ExportPrice),
                    SunAmps = [(int)root.SurplusAmps(first, 0), (int)root.SurplusAmps(first, 1), (int)root.SurplusAmps(first, 2)],
                }
            );
        }

        // With no prices nobody waits, so no room need be kept.
        if (prices.Count > 0)
        {
            AddExpected(periods, recent);
        }

        return periods;
    }

    private int[] KnownCellsOf(string limit, Phases phases)
    {
        if (!_cellsByPhases.TryGetValue(limit, out int[]?[]? known))
        {
            _cellsByPhases[limit] = known = new int[(int)Phases.All + 1][];
        }

        return known[(int)phases] ??= FindCells(limit, phases);
    }

    private int[] FindCells(string limit, Phases phases)
    {
        IEnumerable<int> own = Enumerable.Range(0, Allowance.PhaseCount).Where(phase => Allowance.Includes(phases, phase));
        return [.. PathFrom(limit).Where(_firstCells.ContainsKey).SelectMany(place => own.Select(phase => _firstCells[place] + phase))];
    }

    private IEnumerable<int> PathFrom(string limit)
    {
        for (int place = _tree.PlaceOf(limit); place != LimitTree.Nowhere; place = _tree.ParentOf(place))
        {
            yield return place;
        }
    }

    private int[] RoomIn(long inSlot)
    {
        int[] room = new int[CellCount];
        if (supply.Open(inSlot) is { } headroom)
        {
            foreach ((int place, int firstCell) in _firstCells)
            {
                headroom.LeftOn(place).CopyTo(room.AsSpan(firstCell));
            }
        }

        return room;
    }

    /// <summary>For each slot from the present to the plan's end, how many periods begin before it.</summary>
    private int[] PlacesOfSlots(List<Period> periods)
    {
        int[] places = new int[periods[^1].EndSlot - slot + 1];
        for (int place = 0; place < periods.Count; place++)
        {
            places.AsSpan((int)(periods[place].FirstSlot - slot) + 1, (int)(periods[place].EndSlot - periods[place].FirstSlot)).Fill(place + 1);
        }

        return places;
    }

    /// <summary>Each coming day is expected to be like the mean of the last ones, with each car's energy spread evenly over the start of its stay.</summary>
    private void AddExpected(List<Period> periods, IReadOnlyList<Arrival> recent)
    {
        if (recent.Count == 0)
        {
            return;
        }

        (long day, long longestSpread, long endSlot) = (rules.Slots.CountIn(Day), rules.Slots.CountIn(LongestSpread), periods[^1].EndSlot);
        long days = ((slot - recent[0].FirstSlot) / day) + 1;
        long[,] steps = new long[periods.Count + 1, CellCount];

        // A large site has thousands of arrivals, so nothing is searched for within their loop.
        int[] placesFromNow = PlacesOfSlots(periods);
        int PlaceOf(long at) => placesFromNow[Math.Min(at - slot, placesFromNow.Length - 1)];
        foreach (Arrival arrival in recent)
        {
            long slots = Math.Min(longestSpread, arrival.EndSlot - arrival.FirstSlot);
            long milliamps = arrival.AmpSlots * MilliampsInAmp / slots;
            long firstAgain = arrival.FirstSlot + ((((slot - arrival.FirstSlot) / day) + 1) * day);
            int[] cells = KnownCellsOf(arrival.Limit, arrival.Phases);
            for (long again = firstAgain; again < endSlot; again += day)
            {
                (int from, int to) = (PlaceOf(again), PlaceOf(again + slots));
                foreach (int cell in cells)
                {
                    steps[from, cell] += milliamps;
                    steps[to, cell] -= milliamps;
                }
            }
        }

        for (int cell = 0; cell < CellCount; cell++)
        {
            long milliamps = 0;
            for (int place = 0; place < periods.Count; place++)
            {
                milliamps += steps[place, cell];
                periods[place].ExpectedAmps[cell] = (int)Math.Min(FieldChecks.MostAmps, milliamps * PercentOfMean / 100 / days / MilliampsInAmp);
            }
        }
    }
}
