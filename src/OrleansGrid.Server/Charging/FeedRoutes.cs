using System.Globalization;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Feeds;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Charging;

/// <summary>Days are mon to sun, and times are hours and minutes in the market's time zone.</summary>
internal sealed record WeeklyPriceBody(decimal Price, string[]? Days = null, int[]? Months = null, string? From = null, string? To = null)
{
    public static string NameOf(DayOfWeek day) => day.ToString()[..3].ToLowerInvariant();

    public static WeeklyPriceBody Of(WeeklyPrice row)
    {
        string? TextOf(TimeOnly time) => row.From == row.To ? null : time.ToString("HH:mm", CultureInfo.InvariantCulture);
        return new(row.Price, row.Days is null ? null : Array.ConvertAll(row.Days, NameOf), row.Months, TextOf(row.From), TextOf(row.To));
    }
}

/// <summary><c>Token</c> is only ever sent, never returned.</summary>
internal sealed record FeedBody(string Kind, string? Area = null, string? Token = null, Uri? Url = null)
{
    public WeeklyPriceBody[]? Prices { get; init; }

    public WeeklyPriceBody[]? Fees { get; init; }

    public decimal? TaxPercent { get; init; }

    public decimal? ExportPrice { get; init; }

    public bool? ExportsAtFeedPrice { get; init; }
}

/// <summary><c>PolledAt</c> is the last poll that was answered since the silo took this market up; <c>Failure</c> is what was wrong with the latest.</summary>
internal sealed record FeedView(FeedBody Settings, DateTimeOffset? PolledAt, DateTimeOffset? PricedUntil, string? Failure)
{
    public static FeedView Of(FeedStatus status)
    {
        static WeeklyPriceBody[]? RowsOf(WeeklyPrice[] rows) => rows.Length == 0 ? null : Array.ConvertAll(rows, WeeklyPriceBody.Of);
        FeedSettings set = status.Settings;
        var settings = new FeedBody(set.Kind, set.Area, Url: set.Url)
        {
            Prices = RowsOf(set.Prices),
            Fees = RowsOf(set.Fees),
            TaxPercent = set.TaxPercent,
            ExportPrice = set.ExportPrice,
            ExportsAtFeedPrice = set.ExportsAtFeedPrice ? true : null,
        };
        return new FeedView(settings, status.PolledAt, status.PricedUntil, status.Failure);
    }
}

/// <summary>Where a charging market's prices come from.</summary>
internal static class FeedRoutes
{
    private static readonly string[] Keys = ["kind", "area", "token", "url", "prices", "fees", "taxPercent", "exportPrice", "exportsAtFeedPrice"];
    private static readonly string[] RowKeys = ["price", "days", "months", "from", "to"];

    public static void Map(RouteGroupBuilder market)
    {
        RouteGroupBuilder feed = market.MapGroup("/tariff/feed");
        feed.MapGet("", async (Call call) => FeedView.Of(await call.Grid.Feeds.GetAsync(call.Market)))
            .Is("GetFeed", "The feed's settings without their token, and how its last poll went.");
        feed.MapPut("", PutAsync).Takes<FeedBody>().Is("PutFeed", "Sets where prices come from, with the grid fee and tax, and polls it.");
        feed.MapDelete("", (Call call) => call.Grid.Feeds.RemoveAsync(call.Market).NoContentAsync())
            .Is("DeleteFeed", "Stops polling. The prices that are known stay.");
        feed.MapPost("/polls", async (Call call) => FeedView.Of(await call.Grid.Feeds.PollAsync(call.Market))).Is("PollFeed", "Polls now.");
    }

    private static async Task<FeedView> PutAsync(Call call)
    {
        (FeedSettings settings, string? token) = await call.Request.JsonAsync(Keys, body => (Read(body), body.Secret("token")));
        return FeedView.Of(await call.Grid.Feeds.PutAsync(call.Market, settings, token));
    }

    private static FeedSettings Read(JsonFields body)
    {
        WeeklyPrice[] RowsOf(string key) => [.. body.List(key, (row, at) => ReadRow(new JsonFields(row, at, RowKeys)))];
        return new FeedSettings(body.Text("kind")?.Trim().ToLowerInvariant() ?? throw body.Missing("kind"))
        {
            Url = body.Url("url"),
            Area = body.Text("area")?.Trim(),
            Prices = RowsOf("prices"),
            Fees = RowsOf("fees"),
            TaxPercent = body.Number("taxPercent") ?? 0,
            ExportPrice = body.Number("exportPrice"),
            ExportsAtFeedPrice = body.Switch("exportsAtFeedPrice") ?? false,
        };
    }

    private static WeeklyPrice ReadRow(JsonFields row) =>
        new(row.Number("price") ?? throw row.Missing("price"))
        {
            Days = row.List("days", (day, at) => DayOf(JsonFields.TextOf(day, at), row)) is [_, ..] days ? [.. days] : null,
            Months = row.List("months", (month, at) => (int)Math.Clamp(JsonFields.NumberOf(month, at), 0, 13)) is [_, ..] months ? [.. months] : null,
            From = row.TimeOfDay("from") ?? default,
            To = row.Text("to")?.Trim() == "24:00" ? default : row.TimeOfDay("to") ?? default,
        };

    private static DayOfWeek DayOf(string name, JsonFields row) =>
        Enum.GetValues<DayOfWeek>()
            .Where(day => name.Trim() is { Length: >= 3 } start && day.ToString().StartsWith(start, StringComparison.OrdinalIgnoreCase))
            .ToArray()
            is [var found]
            ? found
            : throw new InvalidInputException(row.PathOf("days"), $"day {Problems.Quote(name)} is not one of mon, tue, wed, thu, fri, sat, sun");
}
