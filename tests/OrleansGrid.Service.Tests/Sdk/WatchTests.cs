using System.Collections.Concurrent;
using System.Net.ServerSentEvents;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Client;
using OrleansGrid.Server.Events;
using static OrleansGrid.Service.Tests.Sdk.Clients;

namespace OrleansGrid.Service.Tests.Sdk;

public sealed class WatchTests(SharedService shared) : IClassFixture<SharedService>
{
    private readonly TestService _service = shared.Service;

    [Fact]
    public async Task A_neighbours_bid_changes_the_live_outcome_and_a_replaced_key_ends_the_watch()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        using DeviceClient a = await api.DeviceAsync("a");
        await using IAsyncEnumerator<Outcome> outcomes = a.WatchOutcomesAsync(Stop).Start();
        Assert.Equal(new Outcome { Selected = true, Payment = 5 }, await outcomes.NextAsync());

        await api.PutAsync("/devices/b/bid", new { bid = 7 });
        Assert.Equal(new Outcome { Selected = true, Payment = 7 }, await outcomes.NextAsync());

        await api.PostAsync("/devices/a/keys");
        await api.PutAsync("/devices/b/bid", new { bid = 9 });
        await FailsAsync(GridError.Unauthorized, () => outcomes.NextAsync());
    }

    [Fact]
    public async Task A_device_tells_the_silo_that_watches_it_of_a_neighbours_bid_and_of_a_new_key()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        await api.PutAsync("/rounds/1");
        using DeviceStreams.OpenStream stream = _service.Services.GetRequiredService<DeviceStreams>().Open(await _service.InfoAsync(api), "a");
        Func<Task>[] changes = [() => api.PostAsync("/devices/a/keys"), () => api.PutAsync("/devices/b/bid", new { bid = 9 })];
        foreach (Func<Task> change in changes)
        {
            await stream.ArmAsync();
            await api.LiveAsync("a");
            Assert.False(stream.Woken.IsCompleted);
            await change();
            await stream.Woken.WaitAsync(Eventually.Patience, Stop);
        }
    }

    [Fact]
    public async Task Closed_rounds_come_once_each_and_in_order_across_a_restart()
    {
        await using TestService service = await new TestService
        {
            Options = TestService.Defaults with { Urls = [$"http://127.0.0.1:{Ports.Free()}"] },
        }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);
        using DeviceClient a = await api.DeviceAsync("a");
        async Task CloseAsync(int round)
        {
            await api.PutAsync("/devices/b/bid", new { bid = round });
            await api.PutAsync($"/rounds/{round}");
        }

        await CloseAsync(1);
        await CloseAsync(2);
        await using IAsyncEnumerator<RoundOutcome> rounds = a.WatchRoundsAsync(afterRound: 1, Stop).Start();
        List<RoundOutcome> seen = [await rounds.NextAsync()];

        // The stream ends as the host begins to stop, not when the host loses patience with it.
        var streams = service.Services.GetRequiredService<DeviceStreams>();
        Assert.Equal(1, streams.Count);
        service.Services.GetRequiredService<IHostApplicationLifetime>().StopApplication();
        await Eventually.PassesAsync(() => Task.Run(() => Assert.Equal(0, streams.Count)));
        await service.RestartAsync();
        await CloseAsync(3);
        await CloseAsync(4);
        seen.AddRange([await rounds.NextAsync(), await rounds.NextAsync()]);
        await CloseAsync(5);
        seen.Add(await rounds.NextAsync());

        Assert.Equal([(2, 2), (3, 3), (4, 4), (5, 5)], seen.Select(round => ((int)round.Round, (int)round.Payment)));
    }

    [Fact]
    public async Task Grants_follow_the_gates_and_the_bill_comes_as_a_round()
    {
        DateTimeOffset evening = SampleMarkets.Evening;
        await using TestService service = await new TestService().StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Fuse);
        using DeviceClient a = await api.DeviceAsync("a"),
            b = await api.DeviceAsync("b");
        await using IAsyncEnumerator<Grant> grants = b.WatchGrantsAsync(Stop).Start();
        await using IAsyncEnumerator<RoundOutcome> bills = a.WatchRoundsAsync(afterRound: 0, Stop).Start();
        Task<RoundOutcome> bill = bills.NextAsync();
        Assert.Equal(new Grant { Amps = 0, Until = evening }, await grants.NextAsync());
        await a.OpenSessionAsync(
            "s1",
            new SessionTerms
            {
                Kwh = 0.92m,
                Bid = 1,
                Depart = evening.AddMinutes(15),
            },
            Stop
        );
        await b.OpenSessionAsync(
            "s2",
            new SessionTerms
            {
                Kwh = 5,
                Bid = 0.4m,
                Depart = evening.AddHours(1),
            },
            Stop
        );

        service.Clock.MoveTo(evening);
        Assert.Equal(
            new Grant
            {
                Amps = 0,
                Until = evening.AddMinutes(15),
                Session = "s2",
            },
            await grants.NextAsync(grant => grant.Until > evening)
        );
        service.Clock.MoveTo(evening.AddMinutes(15));
        Assert.Equal(
            new Grant
            {
                Amps = 16,
                Until = evening.AddMinutes(30),
                Session = "s2",
            },
            await grants.NextAsync()
        );
        Assert.Equal(
            new RoundOutcome
            {
                Round = 2,
                ClosedAt = evening.AddMinutes(15),
                Selected = true,
                Payment = 0.368m,
                Kwh = 0.92m,
            },
            await bill
        );
        Assert.Equal(await bill, await a.WatchRoundsAsync(afterRound: 0, Stop).FirstAsync(Stop));

        using OperatorClient market = api.Operator();
        await market.PutCapAsync(
            "fuse",
            "event",
            new LimitCap
            {
                From = evening,
                To = evening.AddHours(1),
                Amps = 8,
            },
            Stop
        );
        Assert.Equal(8, (await grants.NextAsync()).Amps);
        await market.RemoveCapAsync("fuse", "event", Stop);
        service.Clock.MoveTo(evening.AddMinutes(30));
        Assert.Equal(16, (await grants.NextAsync(grant => grant.Until > evening.AddMinutes(30))).Amps);

        await api.PostAsync("/devices/b/keys");
        Assert.Equal(0, (await grants.NextAsync()).Amps);
        await FailsAsync(GridError.Unauthorized, () => grants.NextAsync());
    }

    [Fact]
    public async Task A_grant_runs_out_by_the_devices_own_timer_when_the_service_says_no_more()
    {
        const string Said = """
            event: grant
            data: {"amps":16,"until":"2031-01-12T17:15:00Z","at":"2031-01-12T17:05:00Z"}


            """;
        var time = new HurriedTime();
        using var http = new HttpClient(new SaysOnce(Said));
        using var charger = new DeviceClient(
            new()
            {
                Url = new Uri(_service.Api.Url),
                Market = "m",
                Device = "a",
                Key = "k",
                TimeProvider = time,
            },
            http
        );
        await using IAsyncEnumerator<Grant> grants = charger.WatchGrantsAsync(Stop).Start();

        Assert.Equal(16, (await grants.NextAsync()).Amps);
        Assert.Equal(0, (await grants.NextAsync()).Amps);
        Assert.Contains(TimeSpan.FromMinutes(10), time.Waits);
    }

    [Fact]
    public async Task Streams_have_bounds_of_their_own_and_are_not_requests_in_progress()
    {
        const int Most = DeviceStreams.StreamsOfDevice;
        await using TestService service = await new TestService
        {
            Options = TestService.Defaults with { RequestsAtOnce = 3, StreamsAtOnce = Most },
        }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);
        using var http = new HttpClient { DefaultRequestHeaders = { Authorization = new("Bearer", Api.OperatorKey) } };
        var streams = new List<Stream>();
        for (int i = 0; i <= Most; i++)
        {
            streams.Add(await http.GetStreamAsync($"{api.Url}/v1/markets/{api.Market}/devices/a/events", Stop));
        }

        await streams[0].CopyToAsync(Stream.Null, Stop).WaitAsync(Eventually.Patience, Stop);
        (await api.TryAsync("GET", "/devices/b/events")).AssertProblem(503, $"{Most} streams");
        await api.PutAsync("/devices/a/bid", new { bid = 1 });

        streams.ForEach(stream => stream.Dispose());
        await Eventually.PassesAsync(() => Task.Run(() => Assert.Equal(0, service.Services.GetRequiredService<DeviceStreams>().Count)));
    }

    [Fact]
    public async Task Last_Event_ID_resumes_ahead_of_the_address()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        await api.PutAsync("/rounds/1");
        await api.PutAsync("/rounds/2");
        using var http = new HttpClient { DefaultRequestHeaders = { { "Authorization", $"Bearer {Api.OperatorKey}" }, { "Last-Event-ID", "1" } } };
        await using Stream stream = await http.GetStreamAsync($"{api.Url}/v1/markets/{api.Market}/devices/a/events?only=round&afterRound=0", Stop);

        var events = SseParser.Create(stream).EnumerateAsync(Stop).Take(2).Select(item => (item.EventType, item.EventId));
        Assert.Equal([("ping", "1"), ("round", "2")], await events.ToListAsync(Stop));
    }

    [Theory]
    [InlineData("/devices/a/events?only=bids", 422, "\"bids\"")]
    [InlineData("/devices/a/events?afterRound=-1", 422, "afterRound -1")]
    [InlineData("/devices/a/events?afterRound=last", 422, "\"last\"")]
    [InlineData("/devices/z/events", 404, "\"z\"")]
    public async Task A_bad_request_for_a_stream_is_named(string path, int status, string named) =>
        (await (await _service.ImportAsync(SampleMarkets.Pair)).TryAsync("GET", path)).AssertProblem(status, named);

    /// <summary>Stands still, and ends any wait of over five minutes at once.</summary>
    private sealed class HurriedTime : TimeProvider
    {
        public ConcurrentBag<TimeSpan> Waits { get; } = [];

        public override long GetTimestamp() => 0;

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            Waits.Add(dueTime);
            return base.CreateTimer(callback, state, dueTime > TimeSpan.FromMinutes(5) ? TimeSpan.Zero : dueTime, period);
        }
    }

    private sealed class SaysOnce(string events) : HttpMessageHandler
    {
        private int _calls;

        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
            ++_calls == 1
                ? Task.FromResult(new HttpResponseMessage { Content = new StringContent(events, null, "text/event-stream") })
                : throw new HttpRequestException("The network is down.");
    }
}
