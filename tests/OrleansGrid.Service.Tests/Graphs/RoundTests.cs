using System.Text.Json.Nodes;
using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Rounds;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Graphs;

public sealed class RoundTests(SharedService shared) : IClassFixture<SharedService>
{
    private readonly TestService _service = shared.Service;

    [Theory]
    [InlineData(nameof(IClerkGrain.TallyAsync))]
    [InlineData(nameof(IClerkGrain.RecordAsync))]
    public async Task Writes_during_a_close_are_accepted_and_belong_to_the_next_round(string heldAt)
    {
        Market before = SampleMarkets.Pair with
        {
            Devices = [.. SampleMarkets.Pair.Devices, new Device("gone") { Bid = 7 }],
            Links = [new Link("a", "b"), new Link("a", "gone")],
        };
        Api api = await _service.ImportAsync(before);
        (TaskCompletionSource reached, TaskCompletionSource release) = (new(), new());
        _service.Hooks.OnCall = async call =>
        {
            if (Hooks.IsFor(call, "clerk", heldAt))
            {
                reached.TrySetResult();
                await release.Task;
            }

            await call.Invoke();
        };
        Task<DeviceResult[]> closing = api.CloseAsync(1, before);
        await reached.Task;

        await api.PutAsync("/devices/b/bid", new { bid = 10 });
        await api.DeleteAsync("/devices/gone");
        await api.PutAsync("/devices/new", new { bid = 3 });
        await api.PutAsync("/links/new/b");
        await _service.DeactivateAllAsync();
        Assert.Equal(10, (decimal)(await api.GetAsync("/devices/b"))["bid"]!);
        release.SetResult();

        Assert.Equal(Solver.Solve(before).Devices, await closing);
        Market after = before with
        {
            Devices = [before.Devices[0], new Device("b") { Bid = 10 }, new Device("new") { Bid = 3 }],
            Links = [new Link("a", "b"), new Link("b", "new")],
        };
        await api.LiveBecomesAsSolvedAsync(after);
        Assert.Equal(Solver.Solve(after).Devices, await api.CloseAsync(2, after));
        Assert.Equal(Solver.Solve(before).Devices, await api.CloseAsync(1, before));
    }

    [Fact]
    public async Task A_bid_that_its_sender_gave_up_on_cannot_undo_a_later_one()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        object? sent = null;
        _service.Hooks.OnCall = call =>
        {
            sent ??= Hooks.IsFor(call, "device", "SetBidAsync") ? RequestContext.Get("sent") : null;
            return call.Invoke();
        };
        await api.PutAsync("/devices/a/bid", new { bid = 1 });
        await api.PutAsync("/devices/a/bid", new { bid = 2 });

        // The first bid arrives again: at the same activation, and then at a new one.
        for (int copy = 0; copy < 2; copy++)
        {
            RequestContext.Set("sent", sent!);
            await Assert.ThrowsAsync<OvertakenException>(() => _service.Grains.GraphDevice(api.Market, "a").SetBidAsync(1, epoch: 0));
            await _service.DeactivateAllAsync();
        }

        Assert.Equal(2, (decimal)(await api.GetAsync("/devices/a"))["bid"]!);
    }

    [Theory]
    [InlineData(typeof(IOException))]
    [InlineData(typeof(OperationCanceledException))]
    public async Task A_shard_that_could_not_learn_the_epoch_asks_again_for_the_next_bid(Type failure)
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        _service.Hooks.OnCall = call =>
            Hooks.IsFor(call, "market", "OpenAsync") ? throw (Exception)Activator.CreateInstance(failure)! : call.Invoke();
        (await api.TryAsync("PUT", "/devices/a/bid", new { bid = 1 })).AssertProblem(503);
        _service.Hooks.OnCall = null;

        await api.PutAsync("/devices/a/bid", new { bid = 2 });

        Assert.Equal(2, (decimal)(await api.GetAsync("/devices/a"))["bid"]!);
    }

    [Fact]
    public async Task Closing_a_round_many_times_at_once_closes_it_once()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);

        JsonNode[] replies = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => api.PutAsync("/rounds/1")));

        Assert.Single(replies.DistinctBy(reply => reply.ToJsonString()));
        Assert.Equal([("a", 1, 5)], await api.LedgerAsync());
    }

    [Theory]
    [InlineData("outcomes", false)]
    [InlineData("rounds", false)]
    [InlineData("rounds", true)]
    [InlineData("entries", false)]
    [InlineData("entries", true)]
    public async Task A_close_that_storage_fails_is_finished_by_its_repeat_with_each_payment_once(string partitionName, bool afterWriting)
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        _service.Hooks.FailOnce((partition, _) => partition.Key.StartsWith($"{api.Market}|{partitionName}", StringComparison.Ordinal), afterWriting);

        (await api.TryAsync("PUT", "/rounds/1")).AssertProblem(503);
        await api.PutAsync("/rounds/1");

        Assert.Equal([("a", 1, 5)], await api.LedgerAsync());
    }

    [Fact]
    public async Task A_link_whose_second_end_failed_is_finished_before_the_next_round()
    {
        Market unlinked = SampleMarkets.Pair with { Links = [] };
        Api api = await _service.ImportAsync(unlinked);
        _service.Hooks.FailOnce((_, writes) => writes[0].Key == $"{api.Market}|b", afterWriting: false);

        (await api.TryAsync("PUT", "/links/a/b")).AssertProblem(503);
        await _service.DeactivateAllAsync();

        Assert.Equal(["a"], (await api.GetAsync("/devices/b"))["links"]!.As<string[]>());
        Assert.Equal(Solver.Solve(SampleMarkets.Pair).Devices, await api.CloseAsync(1, SampleMarkets.Pair));
    }

    [Fact]
    public async Task Reminders_close_and_settle_and_outlive_a_restart()
    {
        await using TestService service = await new TestService().StartAsync();
        string market = (await service.ImportAsync(SampleMarkets.Pair with { RoundMinutes = 0.02m, SettleMinutes = 0.02m })).Market;
        await service.RestartAsync();
        Api api = service.Api.In(market);
        long before = (long)(await api.GetAsync("/books"))["rounds"]!;

        await Eventually.PassesAsync(async () => Assert.True((await api.StatementAsync("a")).Settled >= 5 * (before + 2)));

        await api.PutAsync(
            "",
            new
            {
                mechanism = "independent-set",
                maxBid = 10,
                seed = SampleMarkets.Pair.Rules.Seed,
            }
        );
        IReminderTable table = (IReminderTable)service.Services.GetService(typeof(IReminderTable))!;
        Assert.Equal(
            ["upkeep.60000"],
            (await table.ReadRows(0, 0, TestContext.Current.CancellationToken)).Reminders.Select(reminder => reminder.ReminderName)
        );
    }

    [Fact]
    public async Task Old_outcomes_are_dropped_and_their_payments_kept()
    {
        await using TestService service = await new TestService().StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);
        await api.PutAsync("/rounds/1");
        service.Clock.MoveTo(SampleMarkets.Evening.AddDays(80));
        await service.DeactivateAllAsync();
        await api.PutAsync("/rounds/2");
        service.Clock.MoveTo(SampleMarkets.Evening.AddDays(91));

        await service.Grains.GetGrain<IRoundGrain>(api.Market).TidyAsync();

        (await api.TryAsync("GET", "/rounds/1/outcomes")).AssertProblem(410, "round 1");
        Assert.Equal(2, (await api.ListAsync("/rounds/2/outcomes")).Count);
        Assert.Equal([("a", 1, 5), ("a", 2, 5)], await api.LedgerAsync());
        var rows = (IRowStore)service.Services.GetService(typeof(IRowStore))!;
        Assert.Equal(2, (await rows.MergeAsync(Keys.EachBucket(Table.Rounds, api.Market, "outcomes"), KeyRange.All, 10)).Rows.Count);
    }
}
