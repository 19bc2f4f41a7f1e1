using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Faults;

namespace OrleansGrid.Charging.Wiring;

/// <summary>A root, the limits under it with itself, and the limit that each device hangs under.</summary>
internal sealed record SiteLayout(string Root, Limit[] Limits, Dictionary<string, string> Wiring)
{
    /// <summary>The caps that were called by name. Those of a limit that has left stay until they end, for its new site to take over.</summary>
    public NamedCaps[] Called { get; init; } = [];

    /// <summary>The devices whose phases or currents have been changed, as they are now. Whoever still has one as it was is turned away.</summary>
    public Device[] Rewired { get; init; } = [];

    public LimitMeter[] Meters { get; init; } = [];

    public static bool AreWiredAlike(Device a, Device b) => (a.Limit, a.Phases, a.MinAmps, a.MaxAmps) == (b.Limit, b.Phases, b.MinAmps, b.MaxAmps);

    public bool HasLimit(string limit) => Array.Exists(Limits, own => own.Id == limit);

    /// <summary>A limit and all below it.</summary>
    public HashSet<string> LimitsUnder(string top)
    {
        ILookup<string?, string> children = Limits.ToLookup(limit => limit.Parent, limit => limit.Id);
        IEnumerable<string> From(string limit) => children[limit].SelectMany(From).Prepend(limit);
        return [.. From(top)];
    }

    /// <summary>Whether the device is here, and wired as it says.</summary>
    public bool Has(Device device)
    {
        if (Wiring.GetValueOrDefault(device.Id) != device.Limit)
        {
            return false;
        }

        foreach (Device rewired in Rewired)
        {
            if (rewired.Id == device.Id)
            {
                return AreWiredAlike(rewired, device);
            }
        }

        return true;
    }

    public void Require(Device device)
    {
        if (!Has(device))
        {
            throw SiteRefusedException.Rewiring("device", device.Id);
        }
    }

    /// <summary>The next layout, with the caps that were called on this one. A limit that is new here starts with those that it brings.</summary>
    public SiteLayout FollowedBy(SiteLayout next)
    {
        HashSet<string> arriving = [.. next.Limits.Select(limit => limit.Id).Except(Limits.Select(limit => limit.Id))];
        return next with
        {
            Called = [.. Called.Where(named => !arriving.Contains(named.Limit)), .. next.Called.Where(named => arriving.Contains(named.Limit))],
        };
    }
}

internal sealed record WiringKept(Dictionary<string, string> Wiring, Device[] Rewired) : SiteChange;

/// <summary>The caps called by name, and the limits without them.</summary>
internal sealed record CalledCaps(Limit[] OwnLimits, NamedCaps[] Caps) : SiteChange;
