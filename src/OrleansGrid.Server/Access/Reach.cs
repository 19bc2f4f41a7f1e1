using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Access;

/// <summary>Says whether a valid key reaches the route that it is sent to. Each gives null if it does.</summary>
internal sealed class Reach(AccountDirectory accounts, Grid grid)
{
    public static Problem? RefusalOfOperator(HttpContext context, OperatorIdentity identity)
    {
        OperatorNeed need = OperatorNeed.Of(context);
        string? market = need.OfAllMarkets ? null : InPath(context, "market");
        Audience? audience = Audience.Of(context);
        return audience == Audience.AnyKey || audience == Audience.AnyOperator || identity.May(need.Role, market)
            ? null
            : Forbidden(
                $"this takes a {need.Role.ToString().ToLowerInvariant()} of {(market is null ? "all markets" : $"market {Problems.Quote(market)}")}"
            );
    }

    public static Problem? RefusalOfMeter(HttpContext context, string market, string limit) =>
        Audience.Of(context) == Audience.ThatMeter && InPath(context, "market") == market && InPath(context, "limit") == limit
            ? null
            : Forbidden($"this key was made for the meter of limit {Problems.Quote(limit)}, and only posts its readings");

    public static Problem? RefusalOfDevice(HttpContext context, KeyHolder holder)
    {
        Audience? audience = Audience.Of(context);
        bool isForDevice = audience == Audience.ThatDevice || audience == Audience.ThatHousehold || audience == Audience.ThatDriver;
        bool isOwn = audience == Audience.ThatMarket || (isForDevice && InPath(context, "device") == holder.Device);
        return audience == Audience.AnyKey || (isOwn && InPath(context, "market") == holder.Market)
            ? null
            : Forbidden($"this is the key of device {Problems.Quote(holder.Device)}, and reaches only its own bid, sessions and statement");
    }

    public async Task<Problem?> RefusalOfPersonAsync(HttpContext context, KeyHolder holder) =>
        Audience.Of(context) == Audience.AnyKey
        || (InPath(context, "market") == holder.Market && await IsTheirsAsync(context, holder.Market, holder.Account!))
            ? null
            : Forbidden(
                $"this is a key of account {Problems.Quote(holder.Account)}, and reaches only that account, and the sessions and preferences of its devices"
            );

    private static string? InPath(HttpContext context, string parameter) => (string?)context.Request.RouteValues[parameter];

    private static Problem Forbidden(string why) => new(StatusCodes.Status403Forbidden, why);

    private async Task<bool> IsTheirsAsync(HttpContext context, string market, string account)
    {
        Audience? audience = Audience.Of(context);
        if (audience == Audience.ThatMarket)
        {
            return true;
        }

        if (audience == Audience.ThatAccount)
        {
            return InPath(context, "account") == account;
        }

        if (
            (audience != Audience.ThatHousehold && audience != Audience.ThatDriver)
            || InPath(context, "device") is not { } device
            || !FieldChecks.IsId(device)
        )
        {
            return false;
        }

        return (await accounts.HoldingsAsync(market, device)).Present == account
            || (audience == Audience.ThatDriver && await IsDriverAsync(market, account, device, InPath(context, "session")));
    }

    /// <summary>Whether that charging session is theirs or, with none named, whether they have an open one there.</summary>
    private async Task<bool> IsDriverAsync(string marketId, string account, string device, string? session)
    {
        if (!(await accounts.UsedDevicesAsync(marketId, account)).Contains(device))
        {
            return false;
        }

        MarketInfo market = await grid.Markets.GetAsync(marketId);
        try
        {
            return session is null
                ? (await grid.Sessions.OpenAsync(market, device, account)).Length > 0
                : !(await grid.Sessions.GetAsync(market, device, session, account)).IsEmpty;
        }
        catch (RefusedException e) when (e.Kind == Refusal.NotFound)
        {
            return false;
        }
    }
}
