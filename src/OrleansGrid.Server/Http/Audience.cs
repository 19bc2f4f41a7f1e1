using OrleansGrid.Grains.Operators;

namespace OrleansGrid.Server.Http;

/// <summary>Who may call a route besides an operator. A route that does not say is for operators alone.</summary>
internal sealed class Audience
{
    private Audience(string description) => Description = description;

    public static Audience Anyone { get; } = new("For anyone.");

    /// <summary>Any device, person or operator. The route finds which among the request's features.</summary>
    public static Audience AnyKey { get; } = new("For any key.");

    /// <summary>An operator of any market. The route shows them only theirs.</summary>
    public static Audience AnyOperator { get; } = new("For any operator.");

    public static Audience ThatMarket { get; } = new("For that market's devices and accounts, and the operator.");

    public static Audience ThatDevice { get; } = new("For that device, and the operator.");

    /// <summary>The device that the path names, and the person who holds it. The route shows a person only what is theirs.</summary>
    public static Audience ThatHousehold { get; } = new("For that device, the account that holds it, and the operator.");

    /// <summary>The same, and a person whose own charging session is there, such as on a shared bay.</summary>
    public static Audience ThatDriver { get; } = new("For that device, the account that holds it or is charging there, and the operator.");

    public static Audience ThatAccount { get; } = new("For that account, and the operator.");

    /// <summary>The meter of the limit that the path names. The route finds its <c>MeterKey</c> among the features, and must have it checked.</summary>
    public static Audience ThatMeter { get; } = new("For that meter, and the operator.");

    public string Description { get; }

    public static Audience? Of(HttpContext context) => context.GetEndpoint()?.Metadata.GetMetadata<Audience>();
}

/// <summary>What an operator needs for a route. Unless it says, reading takes a viewer of the path's market, and all else a manager.</summary>
internal sealed record OperatorNeed(Role Role, bool OfAllMarkets = false)
{
    public static OperatorNeed Viewer { get; } = new(Role.Viewer);

    public static OperatorNeed Manager { get; } = new(Role.Manager);

    public static OperatorNeed ManagerOfAll { get; } = new(Role.Manager, OfAllMarkets: true);

    public static OperatorNeed Of(HttpContext context) =>
        context.GetEndpoint()?.Metadata.GetMetadata<OperatorNeed>() ?? (HttpMethods.IsGet(context.Request.Method) ? Viewer : Manager);
}

/// <summary>Marks a route that is no GET and is still no operator's change, so that it stays out of the trail.</summary>
internal sealed class NoChange
{
    public static NoChange Mark { get; } = new();
}

/// <summary>Asks again whether the request's key is valid, for a reply that goes on for long.</summary>
internal sealed record KeyCheck(Func<Task<bool>> StillHoldsAsync);
