using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>Finds the limits that a utility's targets mean.</summary>
internal sealed class UtilityTargets(LimitDirectory limits)
{
    // A market with more relies on what the utility says that it has granted, and on its own list of targets.
    private const int MostLimitsAskedFor = 100;

    /// <summary>The ids that may be targets without anybody having said so.</summary>
    public async Task<IEnumerable<string>> LikelyAsync(MarketInfo market) =>
        (await limits.ListAsync(market.Id, new PageRequest(null, MostLimitsAskedFor))).Items.Select(home => home.Limit);

    /// <summary>Each limit once, with the name that the utility knows it by. No targets mean the default limit.</summary>
    public async Task<List<(string Name, string Limit)>> LimitsOfAsync(MarketInfo market, UtilitySettings settings, string[] targets)
    {
        IEnumerable<(string Name, string Limit)> meant = targets.SelectMany(
            target => settings.Targets.Where(mapped => mapped.Target == target).Select(mapped => mapped.Limit).DefaultIfEmpty(target),
            (target, limit) => (target, limit)
        );
        var found = new List<(string, string)>();
        foreach (
            (string name, string limit) in targets.Length == 0 && settings.DefaultLimit is { } usual
                ? [(usual, usual)]
                : meant.DistinctBy(each => each.Limit)
        )
        {
            if (FieldChecks.IsId(limit) && await limits.RootOfAsync(market.Id, limit) is not null)
            {
                found.Add((name, limit));
            }
        }

        return found;
    }
}
