using System.Security.Cryptography;
using System.Text;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary>Lets a request through only with a key that reaches its route, and within that key's budget.</summary>
internal sealed class AccessCheck(
    RequestDelegate next,
    ServerOptions options,
    DeviceKeys keys,
    SignIns signIns,
    NamedOperators operators,
    Reach reach,
    RequestBudget budget
)
{
    private const string Scheme = "Bearer ";

    private static readonly OperatorIdentity FirstOperator = new("operator", [Right.Everything]);

    private readonly byte[] _operatorHash = HashOf(options.OperatorKey);
    private readonly OpenIdTokens? _tokens = options.OpenId is { Audience: not null } ? new OpenIdTokens(options.OpenId) : null;

    public async Task InvokeAsync(HttpContext context)
    {
        if (Audience.Of(context) == Audience.Anyone || context.GetEndpoint() is null)
        {
            await next(context);
            return;
        }

        string header = context.Request.Headers.Authorization.ToString();
        string key = header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? header[Scheme.Length..].Trim() : "";
        await (await RefusalOfAsync(context, key) is { } refusal ? refusal.WriteAsync(context) : next(context));
    }

    private static byte[] HashOf(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    private async ValueTask<Problem?> RefusalOfAsync(HttpContext context, string key)
    {
        if (key.Length == 0)
        {
            return new Problem(StatusCodes.Status401Unauthorized, "send a key, as Authorization: Bearer KEY");
        }

        byte[] hash = HashOf(key);
        if (CryptographicOperations.FixedTimeEquals(hash, _operatorHash))
        {
            return RefusalOf(context, FirstOperator);
        }

        if (_tokens is not null && OpenIdTokens.IsToken(key))
        {
            (OperatorIdentity? bearer, Problem? problem) = await _tokens.CheckAsync(key);
            return problem ?? RefusalOf(context, bearer!);
        }

        string hashText = Convert.ToHexStringLower(hash);
        if (await keys.IssuedToAsync(key, hashText) is not { } holder)
        {
            return Problem.UnknownKey;
        }

        context.Features.Set(holder);
        if (holder is { Operator: not null } or { SignIn: not null, Account: null })
        {
            context.Features.Set(new KeyCheck(async () => await OperatorOfAsync(holder, hashText) is not null));
            return await OperatorOfAsync(holder, hashText) is { } named ? RefusalOf(context, named) : Problem.UnknownKey;
        }

        // The budget comes before the holder's own word, so that a flood never reaches its grain.
        return budget.SpendAsDevice(key) ?? await RefusalOfHolderAsync(context, holder, hashText);
    }

    private Problem? RefusalOf(HttpContext context, OperatorIdentity identity)
    {
        context.Features.Set(identity);
        return budget.SpendAsOperator(identity.Name) ?? Reach.RefusalOfOperator(context, identity);
    }

    private async Task<OperatorIdentity?> OperatorOfAsync(KeyHolder holder, string hash)
    {
        if (holder.Operator is { } id)
        {
            return await operators.CheckAsync(id, hash);
        }

        SignIn? signIn = await signIns.CheckAsync(holder, hash);
        if (signIn is { Roles: null })
        {
            // It came by the link that a first start prints.
            return FirstOperator;
        }

        // A sign-in ends if the service no longer has that provider, or its roles no longer count.
        return signIn is not null && options.OpenId is { ClientId: not null } provider
            ? ProviderRoles.IdentityOf(signIn.Operator!, signIn.Roles, provider.Role)
            : null;
    }

    private async Task<Problem?> RefusalOfHolderAsync(HttpContext context, KeyHolder holder, string hash)
    {
        if (holder.Meter is { } limit)
        {
            context.Features.Set(new MeterKey(limit, hash));
            return Reach.RefusalOfMeter(context, holder.Market, limit);
        }

        if (holder.Account is not null)
        {
            return await signIns.CheckAsync(holder, hash) is null ? Problem.UnknownKey : await reach.RefusalOfPersonAsync(context, holder);
        }

        context.Features.Set(new KeyCheck(() => keys.StillHoldsAsync(holder, hash)));
        return await keys.StillHoldsAsync(holder, hash) ? Reach.RefusalOfDevice(context, holder) : Problem.UnknownKey;
    }
}
