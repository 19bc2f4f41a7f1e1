using Microsoft.AspNetCore.Mvc;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Access;

/// <summary><c>Role</c> is operator or device. <c>Now</c> is the markets' clock, which in a demo is not the wall's.</summary>
internal sealed record CallerView(string Role, DateTimeOffset Now, string? Device = null, MarketDocument? Market = null);

internal static class CallerRoutes
{
    public static void Map(IEndpointRouteBuilder app) =>
        app.MapGet("/v1/me", GetAsync)
            .WithMetadata(Audience.AnyKey)
            .WithTags("Access")
            .Is("GetCaller", "Whose key this is, and the service's time. A device also gets its market's rules.");

    private static async Task<CallerView> GetAsync(HttpRequest request, [FromServices] Grid grid)
    {
        if (request.HttpContext.Features.Get<KeyHolder>() is not { } holder)
        {
            return new CallerView("operator", grid.Sessions.Now);
        }

        // With the seed, a bidder could pick ids that win ties.
        MarketDocument rules = MarketDocument.SettingsOf(await grid.Markets.SettingsAsync(holder.Market)) with { Id = holder.Market, Seed = null };
        return new CallerView("device", grid.Sessions.Now, holder.Device, rules);
    }
}
