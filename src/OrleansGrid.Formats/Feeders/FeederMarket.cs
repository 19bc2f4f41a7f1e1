using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Trims a feeder's market to the limits that matter, and if need be to the size of tree that the service takes.</summary>
internal static class FeederMarket
{
    public const int MostLimitsInSite = 1_000;
    public const int MostDevicesInSite = 2_000;

    /// <summary>The feeder's own <paramref name="load"/> counts, and the limit that a table's other load will flow through stays.</summary>
    public static Market Trim(Market whole, bool keepLimits, Notes notes, FeederLoad? load = null, string? limitOfTable = null)
    {
        Market Collapse(Market wide, bool splitRoots) => IdleLimits.Collapse(wide, splitRoots, load, limitOfTable);
        Market market = keepLimits ? whole : Collapse(whole, splitRoots: false);
        if (!keepLimits && Oversized(market) is not null)
        {
            market = Collapse(market, splitRoots: true);
        }

        if (!keepLimits && Oversized(market) is not null && market.Sessions.Count > 0)
        {
            HashSet<string> used = [.. market.Sessions.Select(session => session.Device)];
            notes.Note(
                $"left out {Wording.Count(market.Devices.Count - used.Count, "load")} with no driver, "
                    + "to keep the tree small enough for the service"
            );
            market = Collapse(whole with { Devices = [.. whole.Devices.Where(device => used.Contains(device.Id))] }, splitRoots: true);
        }

        int dropped = whole.Limits.Count - market.Limits.Count;
        int trees = market.Limits.Count(limit => limit.Parent is null);
        notes.Note(
            $"the feeder gives {Wording.Count(market.Limits.Count, "limit")} in {Wording.Count(trees, "tree")}"
                + (dropped > 0 ? $"; {Wording.Number(dropped)} more can never bind with these chargers, and --all-limits keeps them" : "")
        );
        if (Oversized(market) is { } root)
        {
            notes.Warn(
                $"the tree of {Problems.Quote(root)} has more than {Wording.Count(MostLimitsInSite, "limit")} or "
                    + $"{Wording.Count(MostDevicesInSite, "device")}; solve takes it, but the service does not"
            );
        }

        return market;
    }

    private static string? Oversized(Market market)
    {
        var rootOf = new Dictionary<string, string>();
        foreach (Limit limit in market.Limits)
        {
            rootOf[limit.Id] = limit.Parent is null ? limit.Id : rootOf[limit.Parent];
        }

        return rootOf.Values.CountBy(root => root).FirstOrDefault(tree => tree.Value > MostLimitsInSite).Key
            ?? market.Devices.CountBy(device => rootOf[device.Limit!]).FirstOrDefault(tree => tree.Value > MostDevicesInSite).Key;
    }
}
