using System.Globalization;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Grains.Books;

namespace OrleansGrid.Service.Tests.Telemetry;

/// <summary>One answer of <c>/metrics</c>.</summary>
internal sealed record Scrape(string Text)
{
    /// <summary>With the books as they are now, and not as a scrape within the last seconds left them.</summary>
    public static async Task<Scrape> OfAsync(TestService service)
    {
        BooksWatch books = service.Services.GetRequiredService<BooksWatch>();
        await books.FreshenAsync();
        await books.ReadAsync();
        Reply reply = await service.Api.TryAsync("GET", "~/metrics");
        Assert.True(reply.IsOk, reply.Text);
        return new Scrape(reply.Text);
    }

    /// <summary>The series of one of the service's own metrics that have all these label values.</summary>
    public double[] All(string name, params string[] values) =>
        [
            .. Text.Split('\n')
                .Where(line => line.StartsWith($"orleansgrid_{name}{{", StringComparison.Ordinal))
                .Where(line => values.All(value => line.Contains($"=\"{value}\"", StringComparison.Ordinal)))
                .Select(line => Math.Round(double.Parse(line.Split("} ")[1].Split(' ')[0], CultureInfo.InvariantCulture), 6)),
        ];

    public double One(string name, params string[] values) => Assert.Single(All(name, values));
}
