using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Trace;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Service.Tests.Telemetry;

public sealed class ExportTests
{
    [Fact]
    public async Task The_metrics_port_needs_no_key_and_serves_nothing_else_and_no_traces_are_made()
    {
        string url = $"http://127.0.0.1:{Ports.Free()}";
        await using TestService service = await StartAsync(new() { MetricsUrl = BindingAddress.Parse(url) });

        Assert.Equal(1, new Scrape((await new Api(url, key: null).TryAsync("GET", "~/metrics")).Text).One("silos"));
        (await new Api(url, Api.OperatorKey).TryAsync("GET", "~/v1/markets")).AssertProblem(404, "only GET /metrics");
        (await service.Api.As(null).TryAsync("GET", "~/metrics")).AssertProblem(401);
        Assert.Null(service.Services.GetService<TracerProvider>());
    }

    [Fact]
    public async Task Roots_past_the_bound_have_no_series_and_still_count_in_their_market()
    {
        await using TestService service = await StartAsync(new() { MostRoots = 1 });
        Api api = await service.ImportAsync(SampleMarkets.Fuse);
        await Scrape.OfAsync(service);
        await api.PutAsync("/limits/late", new { amps = 32 });
        await api.PutAsync(
            "/devices/c",
            new
            {
                limit = "late",
                phases = new[] { "L1" },
                maxAmps = 16,
            }
        );
        await api.PutAsync(
            "/devices/c/sessions/s",
            new
            {
                kwh = 9,
                bid = 1,
                depart = SampleMarkets.Evening.AddHours(1),
            }
        );
        service.Clock.MoveTo(SampleMarkets.Evening);
        await api.GetAsync("/books");

        Scrape scrape = await Scrape.OfAsync(service);

        Assert.Equal([0, 0, 0], scrape.All("limit_granted_amperes"));
        Assert.Equal(0.5, scrape.One("limit_utilization"));

        await service.DeactivateAllAsync();
        await Eventually.PassesAsync(async () => Assert.Empty((await Scrape.OfAsync(service)).All("limit_granted_amperes")));
    }

    [Fact]
    public void Markets_past_the_bound_are_added_up_under_one_label()
    {
        using ServiceProvider services = new ServiceCollection().AddMetrics().BuildServiceProvider();
        var meter = new GridMeter(services.GetRequiredService<IMeterFactory>());
        int[] markets = [.. Enumerable.Range(0, GridMeter.MostMarkets + 7)];
        Dictionary<object, double> CountsOf(IEnumerable<int> order) =>
            meter.ByMarket(order, market => $"m{market}", same => same.Count()).ToDictionary(count => count.Tags[0].Value!, count => count.Value);

        Dictionary<object, double> counts = CountsOf(markets);

        Assert.Equal((GridMeter.MostMarkets + 1, 7), (counts.Count, counts[GridMeter.OtherMarkets]));
        Assert.Equal(counts, CountsOf(markets.Reverse()));
    }

    [Fact]
    public async Task A_collector_gets_the_trace_of_a_bid_without_the_bid_and_none_that_no_request_began()
    {
        var received = new ConcurrentQueue<string>();
        await using WebApplication collector = await CollectorAsync(received);
        await using TestService service = await StartAsync(new() { OtlpUrl = new Uri(collector.Urls.Single()) });
        Api api = await service.ImportAsync(
            SampleMarkets.Pair with
            {
                Rules = new MarketRules { Mechanism = "independent-set", MaxBid = 999_999_999 },
            }
        );

        await service.Grains.GetGrain<IManagementGrain>(0).GetTotalActivationCount(TestContext.Current.CancellationToken);
        await api.PutAsync("/devices/a/bid", new { bid = 918_273_645 });

        await Eventually.PassesAsync(() =>
            Task.Run(() =>
            {
                service.Services.GetRequiredService<TracerProvider>().ForceFlush();
                Assert.Contains(received, spans => spans.Contains($"/v1/markets/{api.Market}/devices/a/bid", StringComparison.Ordinal));
                Assert.Contains(received, spans => spans.Contains("IGraphDeviceGrain/SetBidAsync", StringComparison.Ordinal));
            })
        );
        Assert.DoesNotContain(received, spans => spans.Contains("918273645", StringComparison.Ordinal));
        Assert.DoesNotContain(received, spans => spans.Contains("GetTotalActivationCount", StringComparison.Ordinal));
    }

    private static Task<TestService> StartAsync(TelemetryOptions telemetry) =>
        new TestService { Options = TestService.Defaults with { Telemetry = telemetry } }.StartAsync();

    /// <summary>Protobuf keeps text as it is, so the bytes can be searched.</summary>
    private static async Task<WebApplication> CollectorAsync(ConcurrentQueue<string> received)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrel().UseUrls("http://127.0.0.1:0");
        WebApplication app = builder.Build();
        app.Map("/v1/traces", traces => traces.Run(async context =>
            {
                using var body = new StreamReader(context.Request.Body, Encoding.Latin1);
                received.Enqueue(await body.ReadToEndAsync());
            }));
        await app.StartAsync();
        return app;
    }
}
