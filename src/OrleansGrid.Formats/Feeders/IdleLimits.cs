using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Formats.Feeders;

/// <summary>
/// Leaves out the limits that can never bind, which changes no schedule and no price. Limits come parents first, with no caps.
/// </summary>
internal static class IdleLimits
{
    /// <summary>A root stays unless <paramref name="splitRoots"/> is set and no device would be left without a limit.</summary>
    public static Market Collapse(Market market, bool splitRoots = false, FeederLoad? load = null, string? limitOfTable = null)
    {
        load ??= FeederLoad.None;
        HashSet<string> pinned = PathUp(market.Limits, limitOfTable);
        market = Without(market, [.. Outweighed(market.Limits, load).Except(pinned)]);
        market = Without(market, Unreachable(market, load, limit => limit.Parent is not null && !pinned.Contains(limit.Id)));
        while (splitRoots)
        {
            HashSet<string?> occupied = [.. market.Devices.Select(device => device.Limit), .. pinned];
            HashSet<string> roots = Unreachable(market, load, limit => limit.Parent is null && !occupied.Contains(limit.Id));
            (market, splitRoots) = (Without(market, roots), roots.Count > 0);
        }

        return market;
    }

    private static HashSet<string> PathUp(IReadOnlyList<Limit> limits, string? id)
    {
        var path = new HashSet<string>();
        foreach (Limit limit in limits.Reverse().Where(limit => limit.Id == id))
        {
            path.Add(limit.Id);
            id = limit.Parent;
        }

        return path;
    }

    /// <summary>The limits with one above them that allows no more. That one carries their load too, less what is generated between them.</summary>
    private static HashSet<string> Outweighed(IReadOnlyList<Limit> limits, FeederLoad load)
    {
        var tightest = new Dictionary<string, double>();
        var idle = new HashSet<string>();
        foreach (Limit limit in limits)
        {
            double above = limit.Parent is null ? double.MaxValue : tightest[limit.Parent];
            double own = limit.Amps + load.MostGeneration(limit.Id);
            tightest[limit.Id] = Math.Min(above, own);
            if (above <= own)
            {
                idle.Add(limit.Id);
            }
        }

        return idle;
    }

    /// <summary>The limits that everything below them, at full current and at the peak of the other load, cannot exceed.</summary>
    private static HashSet<string> Unreachable(Market market, FeederLoad load, Func<Limit, bool> mayGo)
    {
        Dictionary<string, long[]> most = market.Limits.ToDictionary(limit => limit.Id, _ => new long[Allowance.PhaseCount]);
        for (int phase = 0; phase < Allowance.PhaseCount; phase++)
        {
            foreach (Device device in market.Devices.Where(device => Allowance.Includes(device.Phases, phase)))
            {
                most[device.Limit!][phase] += device.MaxAmps!.Value;
            }

            foreach (Limit limit in market.Limits.Reverse().Where(limit => limit.Parent is not null))
            {
                most[limit.Parent!][phase] += Math.Min(limit.Amps, most[limit.Id][phase]);
            }
        }

        bool CanBind(Limit limit) =>
            most[limit.Id].Where((amps, phase) => amps > limit.Amps || (amps > 0 && load.Exceeds(limit.Id, phase, limit.Amps - amps))).Any();
        return [.. market.Limits.Where(limit => mayGo(limit) && !CanBind(limit)).Select(limit => limit.Id)];
    }

    private static Market Without(Market market, HashSet<string> idle)
    {
        var standIn = new Dictionary<string, string?>();
        var kept = new List<Limit>();
        foreach (Limit limit in market.Limits)
        {
            string? parent = limit.Parent is null ? null : standIn[limit.Parent];
            standIn[limit.Id] = idle.Contains(limit.Id) ? parent : limit.Id;
            if (!idle.Contains(limit.Id))
            {
                kept.Add(limit with { Parent = parent });
            }
        }

        return market with
        {
            Limits = kept,
            Devices = [.. market.Devices.Select(device => device with { Limit = standIn[device.Limit!] })],
        };
    }
}
