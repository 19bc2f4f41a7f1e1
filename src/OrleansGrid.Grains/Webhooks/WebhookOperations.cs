using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Webhooks;

/// <summary>A webhook as the operator gives it. With no events it gets all.</summary>
internal sealed record WebhookSettings(Uri Url, string[] Events, string? Account, bool SendsText);

/// <summary>A webhook, with how many notices wait for it and why the last try failed.</summary>
internal sealed record WebhookStatus(Webhook Hook, int Waiting, string? Failure);

internal sealed class WebhookOperations(Outbox outbox, AccountDirectory accounts, SecretBox secrets, IGrainFactory grains)
{
    public async Task<WebhookStatus> GetAsync(MarketInfo market, string id) => await StatusOfAsync(market, await FindAsync(market, id));

    public async Task<List<WebhookStatus>> ListAsync(MarketInfo market) =>
        await (await outbox.HooksAsync(market.Id)).MapAsync(hook => StatusOfAsync(market, hook));

    /// <summary>Returns the secret that its notices are signed with. A webhook that is changed keeps its own.</summary>
    public async Task<string> PutAsync(MarketInfo market, string id, WebhookSettings settings)
    {
        Problems.Require(problems =>
        {
            problems.CheckId(FieldPath.Root, "webhook", id);
            problems.CheckAddress("url", settings.Url, settings.Url.Scheme is "http" or "https", "http or https, with no user or password");
            foreach (string unknown in settings.Events.Except(Notice.Types))
            {
                problems.Add(FieldPath.Root, "events", $"event {Problems.Quote(unknown)} is not one of {string.Join(", ", Notice.Types)}");
            }
        });
        string? account = settings.Account is { } named ? (await accounts.GetAsync(market.Id, named)).RequireOpen().Id : null;
        string secret = KeptSecretOf(await outbox.FindAsync(market.Id, id)) ?? WebhookSender.NewSecret();
        string[] events = [.. settings.Events.Length > 0 ? settings.Events.Distinct() : Notice.Types];
        string server = settings.Url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);
        var hook = new Webhook(id, server, secrets.Seal(settings.Url.AbsoluteUri), secrets.Seal(secret), events)
        {
            Account = account,
            SendsText = settings.SendsText,
        };
        await GrainOf(market).PutAsync(hook);
        return secret;
    }

    /// <summary>A new secret, which replaces the last.</summary>
    public async Task<string> IssueSecretAsync(MarketInfo market, string id)
    {
        string secret = WebhookSender.NewSecret();
        await GrainOf(market).PutAsync(await FindAsync(market, id) with { SealedSecret = secrets.Seal(secret) });
        return secret;
    }

    public Task RemoveAsync(MarketInfo market, string id) => GrainOf(market).RemoveAsync(Ids.Require("webhook", id));

    private IWebhookGrain GrainOf(MarketInfo market) => grains.Grain<IWebhookGrain>(market.Id);

    private string? KeptSecretOf(Webhook? before)
    {
        try
        {
            return before is null ? null : secrets.Open(before.SealedSecret);
        }
        catch (OutgoingException)
        {
            // The key that sealed it is lost, and setting the webhook again is the cure.
            return null;
        }
    }

    private async Task<Webhook> FindAsync(MarketInfo market, string id) =>
        await outbox.FindAsync(market.Id, Ids.Require("webhook", id)) ?? throw RefusedException.NoSuch("webhook", id);

    private async Task<WebhookStatus> StatusOfAsync(MarketInfo market, Webhook hook)
    {
        List<Delivery> due = await outbox.DueAsync(market.Id, hook.Id);
        return new WebhookStatus(hook, due.Count, due.MaxBy(delivery => delivery.Attempts)?.Failure);
    }
}
