using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Charging.Caps;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>Turns a utility's events into the caps of each limit, and calls those that have changed.</summary>
internal sealed class UtilityCaps(LimitDirectory limits, UtilityTargets targets, CapOperations caps, AlarmLog alarms, GridOptions options)
{
    private DateTimeOffset Now => options.Clock.GetUtcNow();

    /// <summary>The caps by limit. An event that names none of the market's limits raises an alarm.</summary>
    public async Task<Dictionary<string, Cap[]>> ResolveAsync(MarketInfo market, UtilityEvent[] events, UtilitySettings settings)
    {
        var placed = new List<(string Limit, UtilityEvent Event)>();
        foreach (IGrouping<string, UtilityEvent> alike in events.GroupBy(each => string.Join('\n', each.Targets)))
        {
            string[] named = alike.First().Targets;
            List<(string Name, string Limit)> found = await targets.LimitsOfAsync(market, settings, named);
            placed.AddRange(from target in found from each in alike select (target.Limit, each));
            foreach (UtilityEvent stray in alike.Where(_ => found.Count == 0))
            {
                RaiseBadEvent(market, stray.Id, $"no limit has its targets {Problems.Quote(string.Join(", ", named))}; set targets or defaultLimit");
            }
        }

        return placed.GroupBy(each => each.Limit, each => each.Event).ToDictionary(limit => limit.Key, limit => EventPriority.Resolve(limit, Now));
    }

    /// <summary>Gives each of these limits the caps that are wanted for it, or none. A site that is slow or fails holds up no other.</summary>
    public async Task CallAsync(MarketInfo market, string[] ofLimits, Dictionary<string, Cap[]> wanted)
    {
        List<(string Limit, string? Root)> placed = await ofLimits.MapAsync(async limit => (limit, await limits.RootOfAsync(market.Id, limit)));
        IEnumerable<IGrouping<string?, NamedCaps>> sites = placed
            .Where(each => each.Root is not null)
            .GroupBy(each => each.Root, each => new NamedCaps(each.Limit, NamedCaps.Utility, wanted.GetValueOrDefault(each.Limit) ?? []));
        await Task.WhenAll(sites.Select(site => CallChangedAsync(market, site)));
    }

    public void RaiseBadEvent(MarketInfo market, string id, string detail) =>
        alarms.Raise(market.Id, new Alarm(Now, Alarm.BadEvent, Problems.Quote(id).Trim('"'), detail));

    private async Task CallChangedAsync(MarketInfo market, IEnumerable<NamedCaps> ofOneSite)
    {
        var changed = new List<NamedCaps>();
        foreach (NamedCaps wanted in ofOneSite)
        {
            NamedCaps? called = Array.Find(await caps.ListAsync(market, wanted.Limit), named => named.Name == NamedCaps.Utility);
            if (!AsOfNow(wanted.Caps).SequenceEqual(AsOfNow(called?.Caps ?? [])))
            {
                changed.Add(wanted);
            }
        }

        await caps.CallAsync(market, changed);
    }

    /// <summary>The past makes no difference, so time alone calls no caps.</summary>
    private IEnumerable<(DateTimeOffset? From, DateTimeOffset To, int Amps)> AsOfNow(Cap[] all) =>
        all.Where(cap => cap.To > Now).Select(cap => (cap.From > Now ? cap.From : (DateTimeOffset?)null, cap.To, cap.Amps));
}
