using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.Control;

/// <summary>A site's metered limits. Readings are only in memory, so a site that is loaded again is blind until the next.</summary>
internal sealed class LimitMeters(
    Connectors connectors,
    SiteSchedule schedule,
    IEnumerable<UsualDay> stored,
    PendingChanges changes,
    List<Alarm> alarms
)
{
    private readonly Dictionary<string, UsualDay> _storedDays = stored.ToDictionary(day => day.Limit);
    private Watch[] _watches = [];
    private SiteLayout? _layout;
    private (long Quarter, LimitTree Tree)? _expected;
    private DateTimeOffset _reviewedAt;

    /// <summary>What the chargers must leave free under each meter, as of the last review.</summary>
    public MeteredAmps[] Loads { get; private set; } = [];

    public IEnumerable<WatchedLimit> All => _watches.Select(watch => watch.Limit);

    public WatchedLimit? Find(string limit) => WatchOf(limit)?.Limit;

    /// <summary>How often a grant under this limit must be renewed, if any meter is above it.</summary>
    public TimeSpan? RenewalUnder(string limit)
    {
        int? minutes = null;
        foreach (Watch watch in _watches)
        {
            minutes = watch.Under.Contains(limit) ? Math.Min(minutes ?? int.MaxValue, watch.Limit.Meter.RenewMinutes) : minutes;
        }

        return minutes is { } least ? TimeSpan.FromMinutes(least) : null;
    }

    /// <summary>The limits with each meter's forecast where the operator has given none, or null if there is no meter.</summary>
    public LimitTree? Expected()
    {
        long quarter = UsualDay.Quarters.Containing(_reviewedAt);
        if (_watches.Length > 0 && _expected?.Quarter != quarter)
        {
            Limit WithForecast(Limit limit) =>
                Find(limit.Id) is { } watched && !limit.OtherLoad.Any(load => load.To > _reviewedAt)
                    ? limit with
                    {
                        OtherLoad = watched.Forecast(),
                    }
                    : limit;
            _expected = (quarter, new LimitTree([.. NamedCaps.Merge(_layout!.Limits, _layout.Called).Select(WithForecast)], schedule.Slots));
        }

        return _expected?.Tree;
    }

    /// <summary>Takes up a site's layout, if it is another than the last.</summary>
    public void Follow(SiteLayout layout, DateTimeOffset now)
    {
        if (ReferenceEquals(layout, _layout))
        {
            return;
        }

        foreach (string gone in All.Select(watched => watched.Meter.Limit).Except(layout.Meters.Select(meter => meter.Limit)))
        {
            _storedDays.Remove(gone);
            changes.Add(new UsualDayDropped(gone));
        }

        (_watches, _layout, _expected) = (Array.ConvertAll(layout.Meters, meter => Arranged(meter, layout, now)), layout, null);
    }

    /// <param name="limit">One that has a meter.</param>
    /// <param name="amps">The reading of each phase.</param>
    /// <param name="unmetered">What the devices that are not on OCPP may draw.</param>
    /// <param name="now">The time.</param>
    public void Take(string limit, decimal?[] amps, IReadOnlyList<LimitAmps> unmetered, DateTimeOffset now)
    {
        Watch watch = WatchOf(limit)!;
        watch.Unmetered.Take(unmetered, watch.Under, now);
        watch.Limit.Take(amps, DrawUnder(watch, readAt: now, now), now);
    }

    /// <summary>Holds each meter's last reading against the samples that have come since. It must come before room passes from one car to another.</summary>
    public void Reconsider(DateTimeOffset now)
    {
        foreach (Watch watch in _watches)
        {
            if (watch.Limit.Latest is { } latest)
            {
                watch.Limit.Reconsider(DrawUnder(watch, latest.At, now));
            }
        }
    }

    /// <summary>Returns whether <see cref="Loads"/> have changed.</summary>
    public bool Review(DateTimeOffset now)
    {
        _reviewedAt = now;
        bool hasChanged = Loads.Length != _watches.Length;
        for (int i = 0; i < _watches.Length; i++)
        {
            Review(_watches[i], now);
            hasChanged = hasChanged || Loads[i] != _watches[i].Limit.Load;
        }

        Loads = hasChanged ? Array.ConvertAll(_watches, watch => watch.Limit.Load) : Loads;
        return hasChanged;
    }

    private DrawRange[] DrawUnder(Watch watch, DateTimeOffset readAt, DateTimeOffset now)
    {
        DrawRange[] chargers = [.. watch.Unmetered.Ranges];
        foreach (Connector connector in connectors.All)
        {
            if (watch.Under.Contains(connector.Device.Limit!))
            {
                ConnectorDraw.AddTo(chargers, connector, schedule.Rules.Volts, readAt, now);
            }
        }

        return chargers;
    }

    private Watch? WatchOf(string limit)
    {
        foreach (Watch watch in _watches)
        {
            if (watch.Limit.Meter.Limit == limit)
            {
                return watch;
            }
        }

        return null;
    }

    private Watch Arranged(LimitMeter meter, SiteLayout layout, DateTimeOffset now)
    {
        int amps = layout.Limits.First(limit => limit.Id == meter.Limit).Amps;
        UsualDay usual = _storedDays.GetValueOrDefault(meter.Limit) ?? UsualDay.Unknown(meter.Limit);
        WatchedLimit watched = Find(meter.Limit) ?? new WatchedLimit(usual, now) { Meter = meter, LimitAmps = amps };
        (watched.Meter, watched.LimitAmps) = (meter, amps);
        return new Watch(watched, layout.LimitsUnder(meter.Limit));
    }

    private void Review(Watch watch, DateTimeOffset now)
    {
        WatchedLimit watched = watch.Limit;
        Phases wasBlind = watched.Blind;
        if (watched.Review(now))
        {
            changes.Add(watched.Usual);
        }

        if (watched.Blind != wasBlind)
        {
            _expected = null;
            schedule.NoteUnforeseenChange();
        }

        string? trouble = watched.Blind == Phases.None ? null : TroubleOf(watch, now);
        if (trouble is not null && trouble != watch.Trouble)
        {
            string detail = $"its meter {trouble}, so its chargers have {watched.Meter.SafeAmps} A between them";
            alarms.Add(new Alarm(now, Alarm.MeterFailed, watched.Meter.Limit, detail) { Topic = trouble });
        }

        watch.Trouble = trouble;
    }

    private string? TroubleOf(Watch watch, DateTimeOffset now)
    {
        WatchedLimit watched = watch.Limit;
        switch (watched.FaultAt(now))
        {
            case MeterFault.Silent:
                return $"has given no reading for {watched.Meter.StaleSeconds} s";
            case MeterFault.Frozen:
                return "keeps giving the same reading, though the load has changed";
            case MeterFault.Absurd:
                return "gives a current that no such limit could carry";
        }

        Phases used = Phases.None;
        foreach (Booking booking in schedule.Bookings.Unended)
        {
            used |= watch.Under.Contains(booking.Stay.Limit) ? booking.Stay.Phases : Phases.None;
        }

        int missing = Enumerable
            .Range(0, Allowance.PhaseCount)
            .FirstOrDefault(
                phase => Allowance.Includes(used & watched.Blind, phase) && watched.Latest is { } latest && latest.Amps[phase] is null,
                -1
            );
        return missing < 0 ? null : $"gives no current on L{missing + 1}, which cars use";
    }

    /// <summary><c>Under</c> has the limit and all below it.</summary>
    private sealed record Watch(WatchedLimit Limit, HashSet<string> Under)
    {
        public UnmeteredDraw Unmetered { get; } = new();

        /// <summary>What has been raised, while it lasts.</summary>
        public string? Trouble { get; set; }
    }
}
