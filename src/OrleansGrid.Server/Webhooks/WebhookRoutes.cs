using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Webhooks;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Webhooks;

/// <summary><c>Format</c> is json, or text for the sentence alone.</summary>
internal sealed record WebhookBody(Uri Url, string[]? Events = null, string? Account = null, string? Format = null);

/// <summary>It has the address's <c>Server</c> alone, since the rest may be a password. Only a PUT gives the <c>Secret</c>.</summary>
internal sealed record WebhookView(string Id, string Server, string[] Events, string? Account, string Format, int Waiting, string? Failure)
{
    public string? Secret { get; init; }

    public static WebhookView Of(WebhookStatus status) =>
        new(
            status.Hook.Id,
            status.Hook.Server,
            status.Hook.Events,
            status.Hook.Account,
            status.Hook.SendsText ? "text" : "json",
            status.Waiting,
            status.Failure
        );
}

internal static class WebhookRoutes
{
    private static readonly string[] Keys = ["id", "url", "events", "account", "format"];

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet(
                "/webhooks",
                async (Call call) => new ListOf<WebhookView>((await call.Grid.Webhooks.ListAsync(call.Market)).ConvertAll(WebhookView.Of), null)
            )
            .Is("ListWebhooks", "The webhooks.");
        market.MapGet("/webhooks/{webhook}", GetAsync).Is("GetWebhook", "A webhook, with how many notices wait for it and why.");
        market
            .MapPut("/webhooks/{webhook}", PutAsync)
            .Takes<WebhookBody>()
            .Is("PutWebhook", "Creates or changes a webhook, and gives the secret that signs its notices.");
        market
            .MapDelete("/webhooks/{webhook}", (Call call, string webhook) => call.Grid.Webhooks.RemoveAsync(call.Market, webhook).NoContentAsync())
            .Is("DeleteWebhook", "Removes a webhook, with what it had yet to be sent.");
        market
            .MapPost(
                "/webhooks/{webhook}/keys",
                async (Call call, string webhook) => new IssuedKey(await call.Grid.Webhooks.IssueSecretAsync(call.Market, webhook))
            )
            .Is("IssueWebhookSecret", "Makes a new secret, which replaces the last.");
    }

    private static async Task<WebhookView> GetAsync(Call call, string webhook) =>
        WebhookView.Of(await call.Grid.Webhooks.GetAsync(call.Market, webhook));

    private static async Task<WebhookView> PutAsync(Call call, string webhook)
    {
        string secret = await call.Grid.Webhooks.PutAsync(call.Market, webhook, await call.Request.JsonAsync(Keys, body => Read(body, webhook)));
        return await GetAsync(call, webhook) with { Secret = secret };
    }

    private static WebhookSettings Read(JsonFields body, string id)
    {
        body.FromPath("id", id);
        bool sendsText = body.Text("format") switch
        {
            null or "json" => false,
            "text" => true,
            var other => throw new InvalidInputException("format", $"format {Problems.Quote(other)} is not one of json, text"),
        };
        return new WebhookSettings(
            body.Url("url") ?? throw body.Missing("url"),
            [.. body.List("events", (item, at) => JsonFields.TextOf(item, at))],
            body.Text("account"),
            sendsText
        );
    }
}
