using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Lays load curves over the time of a market's charging sessions, in steps that each have their highest load.</summary>
internal sealed class LoadCalendar
{
    /// <summary>This many still fit in the row in which the service stores a site.</summary>
    public const int MostPeriods = 30_000;

    // Zones differ from UTC, and change, by whole quarters of an hour.
    private const int QuarterMinutes = 15;

    private static readonly int[] StepsInMinutes = [1, 5, 15, 30, 60, 120, 180, 240, 360, 720, 1_440];
    private static readonly DateTimeOffset FarFuture = new(2200, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly SlotGrid _steps;
    private readonly long _first;
    private readonly long _end;
    private readonly long _firstQuarter;
    private readonly int[] _minutesOfYear = [];
    private readonly DateTimeOffset _lastMoment = FarFuture;

    /// <summary>Takes the shortest step of whole slots at which so many varying curves fit.</summary>
    public LoadCalendar(Market market, int curves, TimeZoneInfo zone)
    {
        if (market.Sessions.Count == 0)
        {
            return;
        }

        (DateTimeOffset from, DateTimeOffset to) = (market.Sessions.Min(session => session.Arrive), market.Sessions.Max(session => session.Depart));
        _lastMoment = to > FarFuture ? to : FarFuture;
        int slot = market.Rules.SlotMinutes;
        _steps = StepsInMinutes
            .Select(minutes => new SlotGrid((minutes + slot - 1) / slot * slot))
            .FirstOrDefault(steps => (steps.FirstFrom(to) - steps.Containing(from) + 2) * curves <= MostPeriods - (market.Limits.Count * 3));
        if (curves == 0 || from < DateTimeOffset.UnixEpoch || to > FarFuture)
        {
            _steps = default;
        }

        if (StepMinutes is not null)
        {
            var quarters = new SlotGrid(QuarterMinutes);
            (_first, _end) = (_steps.Containing(from), _steps.FirstFrom(to));
            _firstQuarter = quarters.Containing(_steps.StartOf(_first));
            _minutesOfYear = new int[quarters.FirstFrom(_steps.StartOf(_end)) - _firstQuarter];
            for (int i = 0; i < _minutesOfYear.Length; i++)
            {
                DateTimeOffset local = TimeZoneInfo.ConvertTime(quarters.StartOf(_firstQuarter + i), zone);
                _minutesOfYear[i] = ((local.DayOfYear - 1) * 24 * 60) + (int)local.TimeOfDay.TotalMinutes;
            }
        }
    }

    /// <summary>Null where every curve stays at its peak.</summary>
    public int? StepMinutes => _steps.Minutes > 0 ? _steps.Minutes : null;

    /// <summary>Before and after the sessions the load stays at its peak, since a live service goes on when the log ends.</summary>
    public List<OtherLoad> Periods(LoadCurve curve, Phases phase)
    {
        var periods = new List<OtherLoad>();
        if (StepMinutes is not null && curve.Lowest < curve.Highest)
        {
            Extend(_steps.StartOf(_first), curve.Highest);
            for (long step = _first; step < _end; step++)
            {
                Extend(_steps.StartOf(step + 1), HighestIn(step, curve));
            }
        }

        Extend(_lastMoment, curve.Highest);
        return periods;

        void Extend(DateTimeOffset to, double load)
        {
            (DateTimeOffset from, int amps) = (periods is [.., var last] ? last.To : DateTimeOffset.UnixEpoch, FeederLoad.WholeAmps(load));
            if (to > from && periods.Count > 0 && periods[^1].Amps == amps)
            {
                periods[^1] = periods[^1] with { To = to };
            }
            else if (to > from)
            {
                periods.Add(new OtherLoad(from, to, amps, phase));
            }
        }
    }

    private double HighestIn(long step, LoadCurve curve)
    {
        double highest = double.MinValue;
        long start = (step * _steps.Minutes) - (_firstQuarter * QuarterMinutes);
        for (long minute = start; minute < start + _steps.Minutes; minute++)
        {
            highest = Math.Max(highest, curve.At(_minutesOfYear[minute / QuarterMinutes] + (int)(minute % QuarterMinutes)));
        }

        return highest;
    }
}
