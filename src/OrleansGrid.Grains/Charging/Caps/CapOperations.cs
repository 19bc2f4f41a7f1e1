using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Caps;

/// <summary>Calling caps, for the operator and for a utility's events. A cap goes straight to its site, and waits for nothing else.</summary>
internal sealed class CapOperations(LimitDirectory limits, IGrainFactory grains, GridOptions options)
{
    public DateTimeOffset Now => options.Clock.GetUtcNow();

    public Task PutAsync(MarketInfo market, string limit, string name, Cap cap)
    {
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, "amps", cap.Amps, 0, FieldChecks.MostAmps);
            if (cap.To <= cap.From || cap.To <= Now)
            {
                problems.Add(
                    FieldPath.Root,
                    "to",
                    $"to {Problems.Time(cap.To)} is not after both from {Problems.Time(cap.From)} and now, {Problems.Time(Now)}"
                );
            }
        });
        return CallAsync(market, [OperatorsOwn(limit, name, [cap])]);
    }

    public Task RemoveAsync(MarketInfo market, string limit, string name) => CallAsync(market, [OperatorsOwn(limit, name, [])]);

    /// <summary>Each site takes all of its calls or none, and one that fails holds up no other.</summary>
    public async Task CallAsync(MarketInfo market, IEnumerable<NamedCaps> calls)
    {
        market.RequireCharging("caps");
        List<(NamedCaps Call, string? Root)> placed = await calls.MapAsync(async call => (call, await limits.RootOfAsync(market.Id, call.Limit)));

        // Lifting the caps of a limit that is gone is no fault.
        if (placed.Find(each => each.Root is null && each.Call.Caps.Length > 0).Call is { } stray)
        {
            throw RefusedException.NoSuch("limit", stray.Limit);
        }

        await Task.WhenAll(
            placed
                .Where(each => each.Root is not null)
                .GroupBy(each => each.Root!, each => each.Call)
                .Select(site => Fence.SendAsync(() => grains.Site(market.Id, site.Key).CallCapsAsync([.. site])))
        );
    }

    /// <summary>The called caps of a limit that are not over.</summary>
    public async Task<NamedCaps[]> ListAsync(MarketInfo market, string limit)
    {
        string root = await limits.RequireRootAsync(market.RequireCharging("caps").Id, Ids.Require("limit", limit));
        SiteLayout layout = await grains.Site(market.Id, root).LayoutAsync();
        return
        [
            .. layout.Called.Where(named => named.Limit == limit).Select(named => named with { Caps = [.. named.Caps.Where(cap => cap.To > Now)] }),
        ];
    }

    private static NamedCaps OperatorsOwn(string limit, string name, Cap[] caps) =>
        name == NamedCaps.Utility
            ? throw RefusedException.Invalid("cap", $"the name {Problems.Quote(name)} is kept for the utility's events; use another")
            : new NamedCaps(Ids.Require("limit", limit), Ids.Require("cap", name), caps);
}
