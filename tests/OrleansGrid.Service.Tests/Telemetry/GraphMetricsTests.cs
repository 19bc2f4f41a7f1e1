using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Telemetry;

public sealed class GraphMetricsTests(SharedService shared) : IClassFixture<SharedService>
{
    private const string Closes = "round_close_duration_seconds_count";

    private readonly TestService _service = shared.Service;

    [Fact]
    public async Task A_device_is_busy_until_its_neighbour_has_its_signal()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        await api.LiveAsync("b");

        // Only a signal to a neighbour that sleeps is a call, which can be held up.
        await _service.DeactivateAllAsync();
        var release = new TaskCompletionSource();
        _service.Hooks.OnCall = async call =>
        {
            await (Hooks.IsFor(call, "device", nameof(IGraphDeviceGrain.TellAsync)) ? release.Task : Task.CompletedTask);
            await call.Invoke();
        };

        await api.PutAsync("/devices/b/bid", new { bid = 10 });
        double whileHeld = (await Scrape.OfAsync(_service)).One("devices_busy", api.Market);
        release.SetResult();
        await api.PutAsync("/rounds/1");

        Assert.Equal((1, 0), (whileHeld, (await Scrape.OfAsync(_service)).One("devices_busy", api.Market)));
    }

    [Fact]
    public async Task They_count_stored_bids_and_their_messages_and_give_the_latest_round()
    {
        Device[] unopposed = [.. Enumerable.Range(0, 4).Select(i => new Device($"d{i}") { Bid = 1 })];
        Api api = await _service.ImportAsync(SampleMarkets.Pair with { Devices = [.. SampleMarkets.Pair.Devices, .. unopposed] });
        await api.PutAsync("/rounds/1");
        Scrape first = await Scrape.OfAsync(_service);

        await api.PutAsync("/devices/a/bid", new { bid = 2 });
        (await api.TryAsync("PUT", "/devices/nobody/bid", new { bid = 2 })).AssertProblem(404);
        await api.PutAsync("/rounds/2");
        Scrape second = await Scrape.OfAsync(_service);

        Assert.Equal((5 / 5.0, 3 / 5.0), (first.One("round_price", api.Market), second.One("round_price", api.Market)));
        Assert.Equal((6, 5), (second.One("round_participants", api.Market), second.One("round_selected", api.Market)));
        Assert.Equal((1, 2), (second.One("bids_total", api.Market), second.One(Closes, api.Market, "closed")));
        Assert.True(second.One("signals_total", api.Market) > first.One("signals_total", api.Market));
        Assert.Empty(second.All("settlement_period_seconds", api.Market));
    }

    [Fact]
    public async Task A_round_that_cannot_be_posted_shows_as_a_failed_close_and_as_lag()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        _service.Hooks.OnCommit = (partition, writes, commit) =>
            partition.Table == Table.Ledger ? throw new IOException("Storage failed on purpose.") : commit(writes);
        (await api.TryAsync("PUT", "/rounds/1")).AssertProblem(503);
        _service.Clock.MoveTo(_service.Clock.GetUtcNow().AddSeconds(200));

        Scrape stuck = await Scrape.OfAsync(_service);
        _service.Hooks.OnCommit = null;
        await api.PutAsync("/rounds/1");

        Assert.Equal((200, 1), (stuck.One("ledger_lag_seconds", api.Market), stuck.One(Closes, api.Market, "failed")));
        Assert.Equal(0, (await Scrape.OfAsync(_service)).One("ledger_lag_seconds", api.Market));
    }

    [Fact]
    public async Task They_are_for_the_operator_and_hold_no_device_and_no_bid()
    {
        Api api = await _service.ImportAsync(
            SampleMarkets.Pair with
            {
                Rules = SampleMarkets.Pair.Rules with { MaxBid = 999_999_999 },
                Devices = [new Device("private-kiln") { Bid = 1 }, new Device("private-pump") { Bid = 5 }],
                Links = [new Link("private-kiln", "private-pump")],
            }
        );
        Api kiln = await api.AsDeviceAsync("private-kiln");
        await kiln.PutAsync("/devices/private-kiln/bid", new { bid = 918_273_645 });
        await kiln.TryAsync("GET", "/private-kiln/no-such-route");
        await api.PutAsync("/rounds/1");

        Scrape scrape = await Scrape.OfAsync(_service);

        Assert.Contains("/devices/{device}/bid", scrape.Text, StringComparison.Ordinal);
        Assert.Empty(scrape.All("round_price", api.Market));
        Assert.DoesNotMatch("private-|918273645", scrape.Text);
        (await api.As(null).TryAsync("GET", "~/metrics")).AssertProblem(401);
        (await kiln.TryAsync("GET", "~/metrics")).AssertProblem(403);
    }
}
