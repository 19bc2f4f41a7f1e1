using Microsoft.AspNetCore.Mvc;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary><c>Role</c> is operator, account or device. <c>Now</c> is the markets' clock, which in a demo is not the wall's.</summary>
internal sealed record CallerView(string Role, DateTimeOffset Now, string? Device = null, MarketDocument? Market = null)
{
    public string? Account { get; init; }

    /// <summary>What the trail calls an operator.</summary>
    public string? Name { get; init; }

    public RightView[]? Rights { get; init; }
}

internal sealed record AcceptBody(string Invitation);

/// <summary>Whether operators can sign in at <c>/sign-in/provider</c>.</summary>
internal sealed record SignInWays(bool Provider);

/// <summary>Signing in and out.</summary>
internal static class CallerRoutes
{
    private static readonly string[] AcceptKeys = ["invitation"];

    public static void Map(IEndpointRouteBuilder app)
    {
        ProviderSignIn.Map(app);
        RouteGroupBuilder access = app.MapGroup("/v1").WithTags("Access");
        access
            .MapGet("/me", GetAsync)
            .WithMetadata(Audience.AnyKey)
            .Is("GetCaller", "Whose key this is, and the service's time. A device or a person also gets their market's rules.");
        access
            .MapDelete("/me/sign-in", (HttpRequest request, [FromServices] Grid grid) => SignOutAsync(request, grid).NoContentAsync())
            .WithMetadata(Audience.AnyKey, NoChange.Mark)
            .Is("SignOut", "Revokes the browser's sign-in that this key is of. Any other key stays valid.");
        access
            .MapGet("/sign-in", ([FromServices] ServerOptions options) => new SignInWays(options.OpenId?.ClientId is not null))
            .WithMetadata(Audience.Anyone)
            .Is("GetSignInWays", "How one can sign in here, besides with a key or an invitation.");
        access
            .MapPost("/sign-in", AcceptAsync)
            .WithMetadata(Audience.Anyone)
            .Takes<AcceptBody>()
            .Is("AcceptInvitation", "Trades an invitation's code for this browser's own key. It works once.");
    }

    private static async Task<CallerView> GetAsync(HttpRequest request, [FromServices] Grid grid)
    {
        if (request.HttpContext.Features.Get<OperatorIdentity>() is { } identity)
        {
            return new CallerView("operator", grid.Sessions.Now) { Name = identity.Name, Rights = [.. identity.Rights.Select(RightView.Of)] };
        }

        // With the seed, a bidder could pick ids that win ties.
        KeyHolder holder = request.HttpContext.Features.Get<KeyHolder>()!;
        MarketDocument rules = MarketDocument.SettingsOf(await grid.Markets.SettingsAsync(holder.Market)) with { Id = holder.Market, Seed = null };
        return holder.IsDevice
            ? new CallerView("device", grid.Sessions.Now, holder.Device, rules)
            : new CallerView("account", grid.Sessions.Now, null, rules) { Account = holder.Account };
    }

    private static Task SignOutAsync(HttpRequest request, Grid grid) =>
        request.HttpContext.Features.Get<KeyHolder>() is { SignIn: { } id and not SignIn.OfKey } holder
            ? grid.SignIns.RevokeAsync(new SignInOwner(holder.Market, holder.Account), id)
            : Task.CompletedTask;

    private static async Task<IssuedKey> AcceptAsync(HttpRequest request, [FromServices] Grid grid)
    {
        string code = await request.JsonAsync(AcceptKeys, body => body.Secret("invitation") ?? throw body.Missing("invitation"));
        return new IssuedKey(
            await grid.SignIns.AcceptAsync(code.Trim(), request.Headers.UserAgent.FirstOrDefault())
                ?? throw new RefusedException(
                    Refusal.Expired,
                    "invitation",
                    "this invitation has been used, has expired or is not known; ask for a new one"
                )
        );
    }
}
