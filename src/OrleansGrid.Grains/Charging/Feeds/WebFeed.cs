using System.Globalization;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>What a feed is asked for. <c>Currency</c> is the market's, if it has one.</summary>
internal sealed record FeedQuery(Uri? Url, string Area, DateTimeOffset From, DateTimeOffset To, string? Currency)
{
    public string? Token { get; init; }

    /// <summary>Refuses prices in another currency than the market's.</summary>
    public void RequireCurrency(string? given)
    {
        if (Currency is not null && given is not null && !given.Equals(Currency, StringComparison.OrdinalIgnoreCase))
        {
            throw new OutgoingException($"its prices are in {Problems.Quote(given)}, and the market's currency is {Currency}");
        }
    }

    // A record would print its token.
    public override string ToString() => Area;
}

/// <summary>A public feed of prices.</summary>
internal abstract class WebFeed
{
    protected const decimal KwhInMwh = 1_000;

    public static IReadOnlyDictionary<string, WebFeed> All { get; } =
        new Dictionary<string, WebFeed>
        {
            ["entsoe"] = new EntsoeFeed(),
            ["nordpool"] = new NordPoolFeed(),
            ["awattar"] = new AwattarFeed(),
            ["octopus"] = new OctopusFeed(),
        };

    public abstract string AreaExample { get; }

    public virtual bool NeedsToken => false;

    public abstract bool IsArea(string area);

    /// <summary>The prices of a kWh, the surest first. Any failure is an <see cref="OutgoingException"/>.</summary>
    public abstract Task<List<TariffPeriod>> FetchAsync(FeedQuery query, CancellationToken cancellation);

    protected static Task<OutgoingReply> GetAsync(Uri url, CancellationToken cancellation, params (string Name, string Value)[] query) =>
        OutgoingHttp.Internet.GetAsync(
            query.Length == 0 ? url : new Uri(url, "?" + string.Join('&', query.Select(each => $"{each.Name}={Uri.EscapeDataString(each.Value)}"))),
            cancellation
        );

    protected static string Text(DateTimeOffset time, string format) => time.UtcDateTime.ToString(format, CultureInfo.InvariantCulture);

    protected static OutgoingException Unreadable(string what) => new($"its reply has no {what}, or one that cannot be read");
}
