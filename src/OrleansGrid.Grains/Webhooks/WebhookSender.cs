using System.Globalization;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Webhooks;

/// <summary>Sends one notice, signed as Standard Webhooks has it.</summary>
internal sealed class WebhookSender(AccountDirectory accounts, SecretBox secrets, TimeProvider time)
{
    private const string SecretPrefix = "whsec_";
    private const int SecretBytes = 32;

    public static string NewSecret() => SecretPrefix + Convert.ToBase64String(RandomNumberGenerator.GetBytes(SecretBytes));

    /// <summary>Null if it was taken, and otherwise why not.</summary>
    public async Task<string?> SendAsync(string market, Webhook hook, Delivery delivery)
    {
        byte[] body = await BodyAsync(market, hook, delivery.Notice);
        try
        {
            var url = new Uri(secrets.Open(hook.SealedUrl));
            var request = new HttpRequestMessage(HttpMethod.Post, url) { Content = new ByteArrayContent(body) };
            request.Content.Headers.ContentType = new MediaTypeHeaderValue(hook.SendsText ? "text/plain" : "application/json", "utf-8");
            Sign(request, $"msg_{delivery.Id}", body, secrets.Open(hook.SealedSecret));
            OutgoingReply reply = await OutgoingHttp.Webhooks.SendAsync(request, $"POST to {hook.Server}", CancellationToken.None);
            return reply.IsOk ? null : reply.Refusal().Message;
        }
        catch (OutgoingException e)
        {
            return e.Message;
        }
    }

    private void Sign(HttpRequestMessage request, string id, byte[] body, string secret)
    {
        string sentAt = time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        byte[] signed = [.. Encoding.ASCII.GetBytes($"{id}.{sentAt}."), .. body];
        byte[] signature = HMACSHA256.HashData(Convert.FromBase64String(secret[SecretPrefix.Length..]), signed);
        request.Headers.Add("webhook-id", id);
        request.Headers.Add("webhook-timestamp", sentAt);
        request.Headers.Add("webhook-signature", $"v1,{Convert.ToBase64String(signature)}");
    }

    private async Task<byte[]> BodyAsync(string market, Webhook hook, Notice notice)
    {
        string? name = notice.Account is { } account ? (await accounts.FindAsync(market, account))?.ShownName : null;
        string message = (name ?? notice.Account) is { } whom ? $"{whom}: {notice.Sentence}" : notice.Sentence;
        var data = new Dictionary<string, object?>(notice.Data)
        {
            ["market"] = market,
            ["account"] = notice.Account,
            ["name"] = name,
        };
        return hook.SendsText
            ? Encoding.UTF8.GetBytes(message)
            : JsonSerializer.SerializeToUtf8Bytes(
                new
                {
                    type = notice.Type,
                    timestamp = Problems.Time(notice.At),
                    message,
                    data = data.Where(field => field.Value is not null).ToDictionary(),
                }
            );
    }
}
