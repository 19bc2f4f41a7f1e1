using System.Security.Cryptography;
using System.Text;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary>Lets a request through only with a key that reaches its route, and within that key's budget.</summary>
internal sealed class AccessCheck(RequestDelegate next, ServerOptions options, DeviceKeys deviceKeys, RequestBudget budget)
{
    private const string Scheme = "Bearer ";

    private static readonly Problem UnknownKey = new(StatusCodes.Status401Unauthorized, "the key is not known, or has been replaced");

    private readonly byte[] _operatorHash = HashOf(options.OperatorKey);
    private readonly OpenIdSignIn? _openId = options.OpenId is null ? null : new OpenIdSignIn(options.OpenId);

    public async Task InvokeAsync(HttpContext context)
    {
        Audience? audience = Audience.Of(context);
        if (audience == Audience.Anyone || context.GetEndpoint() is null)
        {
            await next(context);
            return;
        }

        string header = context.Request.Headers.Authorization.ToString();
        string key = header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? header[Scheme.Length..].Trim() : "";
        await (await RefusalOfAsync(context, key, audience) is { } refusal ? refusal.WriteAsync(context) : next(context));
    }

    private static byte[] HashOf(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    private async ValueTask<Problem?> RefusalOfAsync(HttpContext context, string key, Audience? audience)
    {
        if (key.Length == 0)
        {
            return new Problem(StatusCodes.Status401Unauthorized, "send a key, as Authorization: Bearer KEY");
        }

        if (CryptographicOperations.FixedTimeEquals(HashOf(key), _operatorHash))
        {
            return budget.SpendAsOperator("key");
        }

        if (_openId is not null && OpenIdSignIn.IsToken(key))
        {
            (string? subject, Problem? problem) = await _openId.CheckAsync(key);
            return problem ?? budget.SpendAsOperator($"token {subject}");
        }

        return await deviceKeys.IssuedToAsync(key) is { } holder
            // The budget comes before the device's own word, so that a flood never reaches its grain.
            ? budget.SpendAsDevice(key) ?? await RefusalOfDeviceAsync(context, key, holder, audience)
            : UnknownKey;
    }

    private async Task<Problem?> RefusalOfDeviceAsync(HttpContext context, string key, KeyHolder holder, Audience? audience)
    {
        if (!await deviceKeys.StillHoldsAsync(holder, key))
        {
            return UnknownKey;
        }

        context.Features.Set(holder);
        RouteValueDictionary path = context.Request.RouteValues;
        bool isOwn = holder.Market.Equals(path["market"]) && holder.Device.Equals(path["device"]);
        return audience == Audience.AnyKey || (audience == Audience.ThatDevice && isOwn)
            ? null
            : new Problem(
                StatusCodes.Status403Forbidden,
                $"this is the key of device {Problems.Quote(holder.Device)}, and reaches only its own bid, sessions and account"
            );
    }
}
