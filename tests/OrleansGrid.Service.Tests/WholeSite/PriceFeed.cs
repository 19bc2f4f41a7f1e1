using Microsoft.AspNetCore.Http;
using OrleansGrid.Grains.Charging.Feeds;
using OrleansGrid.Service.Tests.Feeds;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>A public feed of prices that is down at times, and may be late with February's.</summary>
internal sealed class PriceFeed(Garage garage, Random random) : IActor, IAsyncDisposable
{
    private static readonly TimeSpan Quarter = TimeSpan.FromMinutes(15);

    private readonly MockFeeds _feeds = new() { PricedUntil = MonthEnd.Midnight };
    private readonly DateTimeOffset _publishedAt = MonthEnd.Midnight.AddMinutes(random.Pick(-30, -10, 10, 40));
    private LoopbackServer? _server;
    private DateTimeOffset _downUntil;

    public async Task SetUpAsync()
    {
        // A missing price is taken from the day before.
        for (DateTimeOffset time = MonthEnd.Start.AddMinutes(-23).AddDays(-1); time < MonthEnd.Midnight.AddHours(2); time += Quarter)
        {
            garage.Model.Price(time, time + Quarter, MockFeeds.PriceAt(time) / 1_000);
        }

        _server = await LoopbackServer.StartAsync(Answer);
        var settings = new FeedSettings("awattar") { Url = new Uri($"{_server.Url}/awattar"), Area = "de" };
        await garage.InsistAsync((grid, market) => grid.Feeds.PutAsync(market, settings, token: null));
    }

    public Task ActAsync()
    {
        _downUntil = garage.Cluster.IsFaulty && random.Next(150) == 0 ? garage.Now.AddMinutes(10) : _downUntil;
        return Task.CompletedTask;
    }

    public ValueTask DisposeAsync() => _server?.DisposeAsync() ?? ValueTask.CompletedTask;

    private IResult Answer(HttpRequest request)
    {
        if (garage.Now < _downUntil)
        {
            garage.Note("feed down");
            return Results.StatusCode(500);
        }

        _feeds.PricedUntil = MonthEnd.Midnight.AddHours(garage.Now < _publishedAt ? 0 : 8);
        return _feeds.Answer(request);
    }
}
