using System.Net;
using System.Text.RegularExpressions;

namespace OrleansGrid.Service.Tests.WebConsole;

public sealed partial class PageTests(SharedService shared) : IClassFixture<SharedService>
{
    private readonly Api _stranger = shared.Service.Api.As(null);

    [Fact]
    public async Task The_page_and_all_that_it_names_come_from_the_service_with_no_key()
    {
        Reply page = await _stranger.TryAsync("GET", "~/");
        Assert.Equal((HttpStatusCode.OK, "text/html"), (page.Status, page.MediaType));
        string policy = page.Headers.GetValues("Content-Security-Policy").Single();
        Assert.StartsWith("default-src 'none'", policy, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"unsafe|\*|https?:", policy);

        string[] files = [.. NamedFile().Matches(page.Text).Select(match => match.Value)];
        Assert.Equal(4, files.Count(file => file.StartsWith("console/lib/", StringComparison.Ordinal)));
        foreach (string file in files)
        {
            Reply reply = await _stranger.TryAsync("GET", $"~/{file}");
            string type = Path.GetExtension(file) switch
            {
                ".css" => "text/css",
                ".png" => "image/png",
                ".webmanifest" => "application/manifest+json",
                ".svg" => "image/svg+xml",
                _ => "text/javascript",
            };
            Assert.Equal((file, HttpStatusCode.OK, type), (file, reply.Status, reply.MediaType));
        }

        (await _stranger.TryAsync("GET", "~/console/none.js")).AssertProblem(404);
    }

    [GeneratedRegex(@"console/[\w/.-]+\.\w+")]
    private static partial Regex NamedFile();
}
