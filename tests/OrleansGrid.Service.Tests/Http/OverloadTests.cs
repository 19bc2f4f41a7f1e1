using System.Net;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Access;

namespace OrleansGrid.Service.Tests.Http;

public sealed class OverloadTests
{
    [Fact]
    public async Task Sizes_past_the_stated_limits_are_refused_whole()
    {
        await using TestService service = await new TestService().StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);
        Market star = SampleMarkets.Graph("independent-set", "bid", 5_002, _ => 1, Enumerable.Range(1, 5_001).Select(i => (0, i)));
        Market crowd = SampleMarkets.Fuse with { Devices = [.. Enumerable.Range(0, 2_001).Select(i => SampleMarkets.Charger($"d{i}", "fuse"))] };

        (await api.TryAsync("PUT", "/devices/a/bid", new byte[(1024 * 1024) + 1])).AssertProblem(413, "1048576");
        (await service.Api.TryAsync("POST", "/import", JsonOutput.Write(MarketDocument.Of(star)))).AssertProblem(422, "d0", "5001 links");
        (await service.Api.TryAsync("POST", "/import", JsonOutput.Write(MarketDocument.Of(crowd)))).AssertProblem(422, "fuse", "2001 devices");
        (await service.Api.TryAsync("GET", "")).AssertProblem(404);
    }

    [Fact]
    public async Task A_key_past_its_budget_gets_429_and_others_do_not()
    {
        await using TestService service = await new TestService { Options = TestService.Defaults with { DeviceRequestsPerSecond = 1 } }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);
        (Api flooder, Api other) = (await api.AsDeviceAsync("a"), await api.AsDeviceAsync("b"));

        List<Reply> replies = await Enumerable.Range(0, 100).MapAsync(_ => flooder.TryAsync("GET", "/devices/a/statement"));

        Reply refused = replies.First(reply => !reply.IsOk);
        refused.AssertProblem(429);
        Assert.NotNull(refused.Headers.RetryAfter);
        Assert.True(replies.Count(reply => reply.IsOk) >= 5);
        await other.GetAsync("/devices/b");
    }

    [Fact]
    public async Task A_key_that_rests_gets_back_the_budget_of_every_second_of_it()
    {
        var budget = new RequestBudget(TestService.Defaults with { DeviceRequestsPerSecond = 100 });
        int Spend() => Enumerable.Range(0, 10_000).TakeWhile(_ => budget.SpendAsDevice("key") is null).Count();
        Assert.InRange(Spend(), 500, 9_999);

        await Task.Delay(TimeSpan.FromSeconds(2.1), TestContext.Current.CancellationToken);

        Assert.InRange(Spend(), 200, 9_999);
    }

    [Fact]
    public async Task Overload_is_shed_with_Retry_After_while_the_service_stays_live()
    {
        await using TestService service = await new TestService { Options = TestService.Defaults with { RequestsAtOnce = 3 } }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);
        var release = new TaskCompletionSource();
        service.Hooks.OnCall = async call =>
        {
            await (call.MethodName == nameof(IGraphDeviceGrain.SetBidAsync) ? release.Task : Task.CompletedTask);
            await call.Invoke();
        };
        List<Task<Reply>> writes = [.. Enumerable.Range(0, 4).Select(_ => api.TryAsync("PUT", "/devices/a/bid", new { bid = 1 }))];

        Reply shed = await await Task.WhenAny(writes);

        shed.AssertProblem(503, "3 requests");
        Assert.NotNull(shed.Headers.RetryAfter);
        await api.GetAsync("~/health/live");
        release.SetResult();
        Assert.Contains(await Task.WhenAll(writes), reply => reply.IsOk);
    }

    [Fact]
    public async Task A_flooding_device_has_one_call_at_its_tree_and_so_cannot_crowd_out_the_gate()
    {
        const int Flood = 200;
        await using TestService service = await new TestService().StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Fuse);
        await api.PutAsync(
            "/devices/b/sessions/s2",
            new
            {
                kwh = 9,
                bid = 2,
                depart = SampleMarkets.Evening.AddHours(1),
            }
        );
        MarketInfo market = await service.InfoAsync(api);
        (TaskCompletionSource allWaiting, TaskCompletionSource gateSent) = (new(), new());
        (int arrived, int bookings, int bookingsBeforeGate) = (0, 0, 0);
        service.Hooks.OnCall = async call =>
        {
            _ = Hooks.IsFor(call, "charging-shard", "BookAsync") && Interlocked.Increment(ref arrived) == Flood && allWaiting.TrySetResult();
            bookingsBeforeGate = Hooks.IsFor(call, "tree", "NextBusySlotAsync") ? bookings : bookingsBeforeGate;
            await (Hooks.IsFor(call, "tree", "BookAsync") && ++bookings == 1 ? gateSent.Task : Task.CompletedTask);
            await call.Invoke();
        };
        Task flood = Enumerable
            .Range(0, Flood)
            .EachAsync(i =>
                api.PutAsync(
                    "/devices/a/sessions/s1",
                    new
                    {
                        kwh = i + 1,
                        bid = 1,
                        depart = SampleMarkets.Evening.AddHours(1),
                    }
                )
            );
        await allWaiting.Task;

        service.Clock.MoveTo(SampleMarkets.Evening);
        Task gate = service.Grid.Sites.RunGatesAsync(market, ["fuse"]);
        gateSent.SetResult();
        await Task.WhenAll(gate, flood);

        Assert.InRange(bookingsBeforeGate, 0, 2);
        Assert.Equal(16, (int)(await api.GetAsync("/devices/b/sessions/s2"))["ampsNow"]!);
    }

    [Fact]
    public async Task With_storage_down_readiness_fails_and_no_write_is_acknowledged()
    {
        var azurite = new Azurite();
        await azurite.InitializeAsync();
        TestService service = await new TestService { Tables = azurite }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);

        await azurite.DisposeAsync();

        Reply[] replies = await Task.WhenAll(
            api.TryAsync("GET", "~/health/ready"),
            api.TryAsync("PUT", "/devices/a/bid", new { bid = 1 }),
            api.TryAsync("DELETE", "/links/a/b"),
            api.TryAsync("PUT", "/rounds/1")
        );
        Assert.All(replies, reply => reply.AssertProblem(503));
        Assert.Equal(HttpStatusCode.OK, (await api.TryAsync("GET", "~/health/live")).Status);
        await service.DisposeAsync();
    }
}
