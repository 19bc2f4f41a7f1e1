using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Gives each limit the whole of the feeder's load that flows through it, and says what that leaves for the cars.</summary>
internal static class LoadedLimits
{
    private const string TurnOff = $"{FeederOptions.LoadFlag} none leaves it out";

    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    public static Market Of(Market market, FeederLoad load, TimeZoneInfo zone, Notes notes)
    {
        if (load.Unpowered.Count > 0)
        {
            notes.Warn(
                $"the file gives no power for {Wording.Count(load.Unpowered.Count, "load")} ({Wording.Quoted(load.Unpowered, 2)}), "
                    + "so no room is left for them; --headroom leaves a share of every limit"
            );
        }

        int varying = market.Limits.Sum(limit => Enumerable.Range(0, Allowance.PhaseCount).Count(phase => load.Varies(limit.Id, phase)));
        var calendar = new LoadCalendar(market, varying, zone);
        market = market with
        {
            Limits =
            [
                .. market.Limits.Select(limit => load.FlowsThrough(limit.Id) ? limit with { OtherLoad = Periods(limit, load, calendar) } : limit),
            ],
        };
        List<Limit> loaded = [.. market.Limits.Where(limit => load.FlowsThrough(limit.Id))];
        if (loaded.Count > 0)
        {
            string how =
                varying == 0 ? "constant, since it has no shapes"
                : calendar.StepMinutes is { } step ? $"at its highest in every {Wording.Count(step, "minute")} by the clock of {zone.Id}"
                : market.Sessions.Count == 0 ? "always at its peak, since no log gives a period"
                : "always at its peak, since the log is too long for so many limits (see --from and --to)";
            notes.Note(
                $"the feeder's own load is other load on {Wording.Count(loaded.Count, "limit")}, {how}; " + $"it reaches {Fullest(loaded)}; {TurnOff}"
            );
            WarnOfNoRoom(loaded, load, market.Devices.Min(device => device.MinAmps) is > 1 and int least ? least : 1, notes);
        }

        return market;
    }

    /// <summary>A limit with no period at all would carry the sum of those below it, so one of 0 A stays.</summary>
    private static List<OtherLoad> Periods(Limit limit, FeederLoad load, LoadCalendar calendar)
    {
        List<OtherLoad>[] phases = [.. EachPhase.Select((_, phase) => calendar.Periods(load.CurveOf(limit.Id, phase), Phases.All))];
        List<OtherLoad> periods = phases.All(phases[0].SequenceEqual)
            ? phases[0]
            : [.. phases.Zip(EachPhase).SelectMany(own => own.First.Select(period => period with { Phase = own.Second }))];
        return periods.FindAll(period => period.Amps != 0) is { Count: > 0 } drawn ? drawn : [periods[0]];
    }

    private static decimal PeakOf(Limit limit) => limit.OtherLoad.Max(period => period.Amps);

    private static string Fullest(List<Limit> limits)
    {
        Limit fullest = limits.MaxBy(limit => PeakOf(limit) / Math.Max(1, limit.Amps))!;
        return $"{Wording.Number(PeakOf(fullest))} of {Wording.Number(fullest.Amps)} A on {Problems.Quote(fullest.Id)}";
    }

    private static void WarnOfNoRoom(List<Limit> loaded, FeederLoad load, int leastAmps, Notes notes)
    {
        List<Limit> full = loaded.FindAll(limit => limit.Amps >= leastAmps && limit.Amps - PeakOf(limit) < leastAmps);
        if (full.Count > 0)
        {
            string doubt =
                full.Exists(limit => PeakOf(limit) > limit.Amps * 20) ? "its power may be in the wrong unit; "
                : full.Exists(limit => !EachPhase.Where((_, phase) => load.Varies(limit.Id, phase)).Any())
                    ? "a load with no shape draws its nameplate power all the time; "
                : "";
            notes.Warn(
                $"at its peak the feeder's own load leaves no room for a car on a phase of {Wording.Count(full.Count, "limit")}, "
                    + $"with {Fullest(full)}; {doubt}{TurnOff}, and --headroom leaves a share in its place"
            );
        }
    }
}
