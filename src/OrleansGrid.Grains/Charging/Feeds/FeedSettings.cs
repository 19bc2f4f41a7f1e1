using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>Where a market's prices come from, and what is added to them.</summary>
internal sealed record FeedSettings(string Kind)
{
    public const string Weekly = "weekly";
    public const string OpenAdr = "openadr";

    private const int MostRows = 500;
    private const int LongestText = 200;

    /// <summary>In place of the feed's usual address.</summary>
    public Uri? Url { get; init; }

    /// <summary>The bidding zone, the country or the tariff code, as the feed spells it.</summary>
    public string? Area { get; init; }

    /// <summary>As <see cref="SecretBox"/> seals it.</summary>
    public string? SealedToken { get; init; }

    /// <summary>The prices of the weekly kind.</summary>
    public WeeklyPrice[] Prices { get; init; } = [];

    public WeeklyPrice[] Fees { get; init; } = [];

    public decimal TaxPercent { get; init; }

    /// <summary>What a kWh of the site's own generation would earn, where the feed does not say.</summary>
    public decimal? ExportPrice { get; init; }

    /// <summary>Whether it would earn the feed's price, before fee and tax.</summary>
    public bool ExportsAtFeedPrice { get; init; }

    public void Check(Problems problems, bool hasToken)
    {
        FieldPath at = FieldPath.Root;
        WebFeed? web = WebFeed.All.GetValueOrDefault(Kind);
        if (web is null && Kind is not (Weekly or OpenAdr))
        {
            problems.Add(at, "kind", $"kind {Problems.Quote(Kind)} is not one of {string.Join(", ", WebFeed.All.Keys)}, {OpenAdr}, {Weekly}");
            return;
        }

        (string Field, bool IsGiven, bool IsUsed)[] fields =
        [
            ("url", Url is not null, web is not null),
            ("area", Area is not null, web is not null),
            ("token", hasToken, web?.NeedsToken == true),
            ("prices", Prices.Length > 0, Kind == Weekly),
        ];
        foreach (
            (string field, bool isGiven, bool isUsed) in fields.Where(each => each.IsGiven != each.IsUsed && (each.IsGiven || each.Field != "url"))
        )
        {
            problems.Add(
                at,
                field,
                $"{field} is {(isGiven ? "of no use to" : "missing, and is needed for")} kind {Kind}{(isUsed && field == "area" ? $": {web!.AreaExample}" : "")}"
            );
        }

        if (Area is not null && web is not null && (Area.Length > LongestText || !web.IsArea(Area)))
        {
            problems.Add(at, "area", $"area {Problems.Quote(Area)} is not {web.AreaExample}");
        }

        if (Url is not null)
        {
            problems.CheckAddress(
                "url",
                Url,
                AddressGuard.IsPrivateToSend(Url) && Url.Query.Length == 0,
                "https, or http on loopback, with no user, password or query"
            );
        }

        problems.CheckRange(at, "taxPercent", TaxPercent, 0, 100);
        problems.CheckRange(at, "exportPrice", ExportPrice, -WeeklyPrice.Highest, WeeklyPrice.Highest);
        problems.CheckRange(at, "the number of prices and fees", Prices.Length + Fees.Length, 0, MostRows);
        WeeklyPrice.Check(problems, "prices", Prices, mustCoverAll: Prices.Length > 0);
        WeeklyPrice.Check(problems, "fees", Fees, mustCoverAll: false);
    }

    // Orleans may print a call's arguments.
    public override string ToString() => Kind;
}
