namespace OrleansGrid.Charging.Caps;

/// <summary>Caps that were called for one limit under one name. They are kept apart from the limit's own, so that rewriting it keeps them.</summary>
internal sealed record NamedCaps(string Limit, string Name, Cap[] Caps)
{
    /// <summary>The name that a utility's events go under, which the operator cannot use.</summary>
    public const string Utility = "openadr";

    /// <summary>The limits as the rule sees them.</summary>
    public static Limit[] Merge(Limit[] limits, NamedCaps[] called)
    {
        ILookup<string, NamedCaps> byLimit = called.ToLookup(named => named.Limit);
        return
        [
            .. limits.Select(limit =>
                byLimit.Contains(limit.Id) ? limit with { Caps = [.. limit.Caps, .. byLimit[limit.Id].SelectMany(named => named.Caps)] } : limit
            ),
        ];
    }

    /// <summary>Each call replaces the caps of its name, and one with no caps removes the name. Names whose caps are over go too.</summary>
    public static NamedCaps[] After(NamedCaps[] called, NamedCaps[] calls, DateTimeOffset now)
    {
        HashSet<(string, string)> replaced = [.. calls.Select(call => (call.Limit, call.Name))];
        IEnumerable<NamedCaps> kept = called.Where(named => !replaced.Contains((named.Limit, named.Name)) && named.Caps.Any(cap => cap.To > now));
        return [.. kept, .. calls.Where(call => call.Caps.Length > 0)];
    }
}
