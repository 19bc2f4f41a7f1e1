using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Charging;
using static OrleansGrid.Mechanisms.Problems;

namespace OrleansGrid.Grains.Charging.Topology;

/// <summary>Works out what a change does to the trees of limits, reading only the sites that it touches.</summary>
internal sealed class ForestPlan(string market, IGrainFactory grains, LimitDirectory directory)
{
    private readonly Dictionary<string, Limit> _limits = [];
    private readonly Dictionary<string, string> _wiring = [];
    private readonly Dictionary<string, string> _rootBefore = [];
    private readonly HashSet<string> _looked = [];
    private readonly HashSet<string> _busy = [];
    private readonly Dictionary<string, HeldDevice> _held = [];
    private readonly Dictionary<string, LimitMeter> _meters = [];
    private readonly List<Limit> _put = [];
    private readonly Dictionary<string, string> _leavingStations = [];
    private readonly List<string> _rewiredNow = [];
    private readonly Dictionary<string, Device> _everRewired = [];

    public async Task PutAsync(Limit limit)
    {
        await LoadSiteOfAsync(limit.Id);
        await LoadSiteOfAsync(limit.Parent);
        _limits[limit.Id] = limit;
        _put.Add(limit);
    }

    public async Task RemoveAsync(string limit)
    {
        await LoadSiteOfAsync(limit);
        string? below = _limits.Values.FirstOrDefault(child => child.Parent == limit)?.Id ?? _wiring.FirstOrDefault(wire => wire.Value == limit).Key;
        if (below is not null)
        {
            throw RefusedException.Conflict("limit", $"limit {Quote(limit)} still has {Quote(below)} under it");
        }

        _limits.Remove(limit);
        _meters.Remove(limit);
    }

    /// <summary>Takes a limit's meter from how it is to how it will be. Either may be null.</summary>
    public async Task ChangeMeterAsync(string limit, Func<LimitMeter?, LimitMeter?> change)
    {
        await LoadSiteOfAsync(limit);
        _meters.Remove(limit, out LimitMeter? before);
        if (change(before) is not { } meter)
        {
            return;
        }

        int amps = _limits.GetValueOrDefault(limit)?.Amps ?? throw RefusedException.NoSuch("limit", limit);
        _meters[limit] =
            meter.SafeAmps <= amps || meter.SafeAmps == before?.SafeAmps
                ? meter
                : throw RefusedException.Invalid("safeAmps", $"safeAmps {meter.SafeAmps} is more than the limit's {amps} A");
    }

    /// <summary>Takes a device from how it is to how it will be. Either may be null.</summary>
    public async Task WireAsync(string device, Device? before, Device? after)
    {
        await LoadSiteOfAsync(before?.Limit);
        await LoadSiteOfAsync(after?.Limit);
        if (after is null)
        {
            _wiring.Remove(device);
            _held.Remove(device);
            _everRewired.Remove(device);
            return;
        }

        _wiring[device] = after.Limit!;
        if (before?.Limit != after.Limit && StationLimit.StationOf(before?.Limit) is not null)
        {
            _leavingStations[device] = before!.Limit!;
        }

        if (before is not null && !SiteLayout.AreWiredAlike(before, after))
        {
            _rewiredNow.Add(device);
            _everRewired[device] = after with { Name = null };
        }
    }

    /// <summary>The sites come first, so that each has its limits before anybody is sent there.</summary>
    public List<Step> Steps()
    {
        RequireForest();
        RequireStationsKept();
        Dictionary<string, string> rootOf = ChargingMechanism.Roots(_limits.Values);
        RequireIdle(rootOf);
        SiteRefusals.Check(() => Fallbacks.RequireRoom(_limits.Values, _meters.Values, _held.Values, "amps"));

        ILookup<string, Limit> limits = _limits.Values.ToLookup(limit => rootOf[limit.Id]);
        ILookup<string, KeyValuePair<string, string>> wires = _wiring.ToLookup(wire => rootOf[wire.Value]);
        ILookup<string, Device> rewired = _everRewired.Values.ToLookup(device => rootOf[device.Limit!]);
        ILookup<string, LimitMeter> meters = _meters
            .Values.OrderBy(meter => meter.Limit, StringComparer.Ordinal)
            .ToLookup(meter => rootOf[meter.Limit]);
        var steps = new List<Step>();
        foreach (string root in rootOf.Values.Union(_rootBefore.Values))
        {
            var layout = new SiteLayout(root, [.. limits[root]], new(wires[root])) { Rewired = [.. rewired[root]], Meters = [.. meters[root]] };
            steps.Add(new Step { Site = RequireSmall(layout) });
        }

        foreach (string limit in rootOf.Keys.Union(_rootBefore.Keys))
        {
            var home = new LimitHome(limit, rootOf.GetValueOrDefault(limit)) { FormerRoot = _rootBefore.GetValueOrDefault(limit) };
            if (home.Root != home.FormerRoot)
            {
                steps.Add(new Step { Home = home });
            }
        }

        return steps;
    }

    private static SiteLayout RequireSmall(SiteLayout site)
    {
        if (site.Limits.Length > ServiceLimits.LimitsInSite)
        {
            throw RefusedException.Invalid(
                "limits",
                $"root limit {Quote(site.Root)} would have {site.Limits.Length} limits, and the most is {ServiceLimits.LimitsInSite}"
            );
        }

        if (site.Wiring.Count > ServiceLimits.DevicesInSite)
        {
            throw RefusedException.Invalid(
                "devices",
                $"root limit {Quote(site.Root)} would have {site.Wiring.Count} devices, and the most is {ServiceLimits.DevicesInSite}"
            );
        }

        if (site.Meters.Length > ServiceLimits.MetersInSite)
        {
            throw RefusedException.Invalid(
                "limit",
                $"root limit {Quote(site.Root)} would have {site.Meters.Length} meters, and the most is {ServiceLimits.MetersInSite}"
            );
        }

        ServiceLimits.RequireFits(site, $"the tree of {Quote(site.Root)}, with its caps,");
        return site;
    }

    private void RequireForest()
    {
        var problems = new Problems();
        if (!_put.TrueForAll(limit => MarketCheck.CheckAncestry(problems, FieldPath.Root, limit, _limits)))
        {
            throw new RefusedException(Refusal.Invalid, problems.First.Field, problems.First.Message);
        }

        if (_wiring.Values.FirstOrDefault(limit => !_limits.ContainsKey(limit)) is { } unknown)
        {
            throw RefusedException.Invalid("limit", $"{Quote(unknown)} is not a limit of this market");
        }
    }

    /// <summary>An import of the old wiring would otherwise take a connector from under its station's own limit, with nobody the wiser.</summary>
    private void RequireStationsKept()
    {
        foreach ((string device, string limit) in _leavingStations)
        {
            if (_limits.ContainsKey(limit) && !_put.Exists(put => put.Id == limit))
            {
                throw RefusedException.Conflict(
                    "limit",
                    $"device {Quote(device)} hangs under {Quote(limit)}, its station's own limit; name that, or take the station's amps away first"
                );
            }
        }
    }

    /// <summary>A stay is priced against one site and one wiring from its start to its end.</summary>
    private void RequireIdle(Dictionary<string, string> rootOf)
    {
        IEnumerable<string> moved = _wiring.Where(wire => _rootBefore.GetValueOrDefault(wire.Value) != rootOf[wire.Value]).Select(wire => wire.Key);
        if (_rewiredNow.Concat(moved).FirstOrDefault(_busy.Contains) is { } device)
        {
            throw RefusedException.Conflict(
                "device",
                $"device {Quote(device)} has a charging session that is not yet ended and billed, so its wiring and its root limit cannot change yet"
            );
        }

        if (_rewiredNow.Concat(moved).FirstOrDefault(_held.ContainsKey) is { } charger)
        {
            throw RefusedException.Conflict(
                "device",
                $"device {Quote(charger)} has a fallback, or a grant that has not run out, so its wiring and its root limit cannot change yet"
            );
        }
    }

    private async Task LoadSiteOfAsync(string? limit)
    {
        if (limit is null || _rootBefore.ContainsKey(limit) || !_looked.Add(limit) || await directory.RootOfAsync(market, limit) is not { } root)
        {
            return;
        }

        SiteOccupancy site = await grains.Site(market, root).OccupancyAsync();
        _busy.UnionWith(site.BusyDevices);
        foreach (HeldDevice held in site.HeldDevices)
        {
            _held[held.Device.Id] = held;
        }

        foreach (Device device in site.Layout.Rewired)
        {
            _everRewired[device.Id] = device;
        }

        foreach (LimitMeter meter in site.Layout.Meters)
        {
            _meters[meter.Limit] = meter;
        }

        foreach (Limit member in site.Layout.Limits)
        {
            (_limits[member.Id], _rootBefore[member.Id]) = (member, root);
        }

        foreach ((string device, string under) in site.Layout.Wiring)
        {
            _wiring[device] = under;
        }
    }
}
