namespace OrleansGrid.Charging.Faults;

internal enum SiteRefusal
{
    /// <summary>The request breaks a stated limit.</summary>
    Invalid,

    /// <summary>The request does not fit the site's present state.</summary>
    Conflict,

    /// <summary>The device or limit is not wired as the request says. The same request may succeed once the change is through.</summary>
    Rewiring,
}

/// <summary>An event that was turned down, and changed nothing.</summary>
internal sealed class SiteRefusedException(SiteRefusal reason, string field, string message) : Exception(message)
{
    public SiteRefusal Reason { get; } = reason;

    public string Field { get; } = field;

    public static SiteRefusedException Invalid(string field, FormattableString message) =>
        new(SiteRefusal.Invalid, field, FormattableString.Invariant(message));

    public static SiteRefusedException Conflict(string field, FormattableString message) =>
        new(SiteRefusal.Conflict, field, FormattableString.Invariant(message));

    public static SiteRefusedException Rewiring(string thing, string id) =>
        new(SiteRefusal.Rewiring, "", $"{thing} {Problems.Quote(id)} is being rewired; try again");
}
