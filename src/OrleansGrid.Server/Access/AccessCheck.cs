using System.Security.Cryptography;
using System.Text;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary>Lets a request through only with a key that reaches its route, and within that key's budget.</summary>
internal sealed class AccessCheck(RequestDelegate next, ServerOptions options, DeviceKeys deviceKeys, RequestBudget budget)
{
    private const string Scheme = "Bearer ";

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

        byte[] hash = HashOf(key);
        if (CryptographicOperations.FixedTimeEquals(hash, _operatorHash))
        {
            return budget.SpendAsOperator("key");
        }

        if (_openId is not null && OpenIdSignIn.IsToken(key))
        {
            (string? subject, Problem? problem) = await _openId.CheckAsync(key);
            return problem ?? budget.SpendAsOperator($"token {subject}");
        }

        string hashText = Convert.ToHexStringLower(hash);
        if (await deviceKeys.IssuedToAsync(key, hashText) is not { } holder)
        {
            return Problem.UnknownKey;
        }

        // The budget comes before the holder's own word, so that a flood never reaches its grain.
        return budget.SpendAsDevice(key)
            ?? (
                holder.Meter is { } limit
                    ? RefusalOfMeter(context, holder.Market, new MeterKey(limit, hashText), audience)
                    : await RefusalOfDeviceAsync(context, key, holder, audience)
            );
    }

    private static Problem? RefusalOfMeter(HttpContext context, string market, MeterKey key, Audience? audience)
    {
        context.Features.Set(key);
        RouteValueDictionary path = context.Request.RouteValues;
        return audience == Audience.ThatMeter && market.Equals(path["market"]) && key.Limit.Equals(path["limit"])
            ? null
            : new Problem(
                StatusCodes.Status403Forbidden,
                $"this key was made for the meter of limit {Problems.Quote(key.Limit)}, and only posts its readings"
            );
    }

    private async Task<Problem?> RefusalOfDeviceAsync(HttpContext context, string key, KeyHolder holder, Audience? audience)
    {
        if (!await deviceKeys.StillHoldsAsync(holder, key))
        {
            return Problem.UnknownKey;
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
