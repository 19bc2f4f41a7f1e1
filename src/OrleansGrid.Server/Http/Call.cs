using System.Globalization;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Operators;

namespace OrleansGrid.Server.Http;

/// <summary>A request to a market that exists. Route handlers take one as their first parameter.</summary>
internal sealed record Call(HttpRequest Request, Grid Grid, MarketInfo Market)
{
    /// <summary>The account whose key this is, if it is a person's.</summary>
    public string? Person => Request.HttpContext.Features.Get<KeyHolder>()?.Account;

    public bool IsOperator => Request.HttpContext.Features.Get<OperatorIdentity>() is not null;

    public static async ValueTask<Call> BindAsync(HttpContext context)
    {
        Grid grid = context.RequestServices.GetRequiredService<Grid>();
        return new Call(context.Request, grid, await grid.Markets.GetAsync((string)context.Request.RouteValues["market"]!));
    }

    public static long NumberOf(string field, string text) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long number)
            ? number
            : throw new InvalidInputException(field, $"{field} {Problems.Quote(text)} is not a whole number");
}
