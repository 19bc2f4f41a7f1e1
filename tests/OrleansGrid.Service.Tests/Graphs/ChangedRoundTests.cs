using System.Text.Json.Nodes;
using Orleans.Core.Internal;
using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Rounds;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Graphs;

/// <summary>Rounds that store only the rows that changed.</summary>
public sealed class ChangedRoundTests(SharedService shared, Azurite azurite) : IClassFixture<SharedService>
{
    private readonly TestService _service = shared.Service;

    public static TheoryData<string> Breaks => ["a device leaves", "a clerk leaves", "an import", "a failed attempt", "most bids are new"];

    [Theory]
    [MemberData(nameof(SampleMarkets.GraphRules), MemberType = typeof(SampleMarkets))]
    public Task Every_round_equals_a_run_from_scratch_and_still_reads_whole_after_later_ones(string mechanism, string score) =>
        PlayAsync(_service, mechanism, score, rounds: 25);

    [Fact]
    public async Task The_same_holds_on_Azure_Tables()
    {
        await using TestService service = await new TestService { Tables = azurite }.StartAsync();
        await PlayAsync(service, "slots", "bid", rounds: 4);
    }

    [Theory]
    [MemberData(nameof(Breaks))]
    public async Task A_round_is_full_after_a_break_and_the_next_builds_on_it(string cause)
    {
        EditedGraph graph = await EditedGraph.ImportAsync(_service, "slots", "bid");
        await graph.CloseAsync();
        await graph.BidAsync("d1", 99);
        await (
            cause switch
            {
                "a device leaves" => DeactivateAsync(GrainId.Create("device", $"{graph.Info.Id}|d1")),
                "a clerk leaves" => DeactivateAsync(GrainId.Create("clerk", $"{graph.Info.Id}|3")),
                "an import" => graph.ImportAloneAsync(new Device("apart") { Bid = 4 }),
                "a failed attempt" => FailAfterWritingAsync(graph),
                _ => graph.Market.Devices.EachAsync(device => graph.BidAsync(device.Id, 100 - device.Bid)),
            }
        );

        Round afterBreak = await graph.CloseAsync();
        await graph.BidAsync("d2", 98);
        Round next = await graph.CloseAsync();

        Assert.Equal((null, 2), (afterBreak.Since, next.Since?.Number));
        await graph.CheckEveryRoundAsync();
    }

    [Fact]
    public async Task A_full_round_comes_after_96_others_and_after_as_many_rows_as_it_has()
    {
        Api quiet = await _service.ImportAsync(SampleMarkets.Pair);
        Api busy = await _service.ImportAsync(SampleMarkets.Pair);

        Assert.Equal([1, 98], await FullRoundsAsync(quiet, 99, _ => Task.CompletedTask));

        // Each bid of b also changes the price of a.
        Assert.Equal([1, 4, 7], await FullRoundsAsync(busy, 7, round => busy.PutAsync("/devices/b/bid", new { bid = round })));
    }

    [Theory]
    [InlineData("independent-set")]
    [InlineData("dominating-set")]
    public async Task Bids_during_such_a_close_belong_to_the_next_round(string mechanism)
    {
        EditedGraph graph = await EditedGraph.ImportAsync(_service, mechanism, "bid");
        await graph.CloseAsync();
        await graph.BidAsync("d1", 99);
        (TaskCompletionSource reached, TaskCompletionSource release) = (new(), new());
        _service.Hooks.OnCall = async call =>
        {
            if (Hooks.IsFor(call, "clerk", nameof(IClerkGrain.RecordChangesAsync)))
            {
                reached.TrySetResult();
                await release.Task;
            }

            await call.Invoke();
        };
        Task<Round> closing = graph.CloseAsync();
        await reached.Task;

        await graph.BidAsync("d1", 0);
        await graph.BidAsync("d30", 100);
        release.SetResult();

        Assert.Equal((1, 1), ((await closing).Since?.Number, (await graph.CloseAsync()).Since?.Number));
        await graph.CheckEveryRoundAsync();
    }

    [Fact]
    public async Task A_full_round_keeps_its_rows_while_a_round_within_retention_builds_on_them()
    {
        await using TestService service = await new TestService().StartAsync();
        EditedGraph graph = await EditedGraph.ImportAsync(service, "independent-set", "bid");
        await graph.CloseAsync();
        await PassAsync(days: 80);
        await graph.BidAsync("d1", 99);
        Assert.NotNull((await graph.CloseAsync()).Since);

        await PassAsync(days: 91);
        (await graph.Api.TryAsync("GET", "/rounds/1/outcomes")).AssertProblem(410, "round 1");
        await graph.CheckRoundAsync(2);
        Assert.Null((await graph.CloseAsync()).Since);

        await PassAsync(days: 171);
        (await graph.Api.TryAsync("GET", "/rounds/2/outcomes")).AssertProblem(410, "round 2");
        await graph.CheckRoundAsync(3);
        var rows = (IRowStore)service.Services.GetService(typeof(IRowStore))!;
        IReadOnlyList<Partition> partitions = Keys.EachBucket(Table.Rounds, graph.Info.Id, "outcomes");
        Assert.Equal(
            graph.Market.Devices.Count,
            await Paging.AllAsync(page => rows.PageAsync(partitions, KeyRange.All, page)).CountAsync(TestContext.Current.CancellationToken)
        );

        Task PassAsync(int days)
        {
            service.Clock.MoveTo(SampleMarkets.Evening.AddDays(days));
            return service.Grains.GetGrain<IRoundGrain>(graph.Info.Id).TidyAsync();
        }
    }

    [Fact]
    public async Task Such_a_round_is_posted_from_storage_if_the_service_restarts_before_it_is()
    {
        await using TestService service = await new TestService().StartAsync();
        string market = (await service.ImportAsync(SampleMarkets.Pair)).Market;
        await service.Api.In(market).PutAsync("/rounds/1");
        await service.Api.In(market).PutAsync("/devices/b/bid", new { bid = 6 });
        service.Hooks.OnCommit = (partition, writes, commit) =>
            partition.Table == Table.Ledger ? throw new IOException("On purpose.") : commit(writes);
        (await service.Api.In(market).TryAsync("PUT", "/rounds/2")).AssertProblem(503);

        await service.RestartAsync(() => service.Hooks.OnCommit = null);

        Assert.NotNull((await (await service.Grid.Markets.GetAsync(market)).GetRoundAsync(2)).Since);
        Assert.Equal([("a", 1, 5), ("a", 2, 6)], await service.Api.In(market).LedgerAsync());
    }

    private static async Task PlayAsync(TestService service, string mechanism, string score, int rounds)
    {
        var random = new Random(3);
        EditedGraph graph = await EditedGraph.ImportAsync(service, mechanism, score);
        int ofChanges = 0;
        for (int round = 1; round <= rounds; round++)
        {
            ofChanges += (await graph.CloseAsync()).Since is null ? 0 : 1;
            for (int change = 0; change < 3; change++)
            {
                await graph.ChangeAtRandomAsync(random);
            }
        }

        await graph.CheckEveryRoundAsync();
        Assert.InRange(ofChanges, rounds / 2, rounds - 1);
        List<JsonNode> last = await graph.Api.ListAsync($"/rounds/{rounds}/outcomes");
        Page<OutcomeRow> page = new([], null);
        foreach (JsonNode[] expected in last.Chunk(7))
        {
            page = await service.Grid.Graphs.OutcomesAsync(graph.Info, rounds, new PageRequest(page.Next, Limit: 7));
            Assert.Equal(expected.Select(row => row.As<DeviceResult>()), page.Items.Select(row => row.ToResult()));
        }

        Assert.Null(page.Next);
    }

    private async Task<List<long>> FullRoundsAsync(Api api, int rounds, Func<int, Task> before)
    {
        MarketInfo market = await _service.InfoAsync(api);
        var full = new List<long>();
        for (int round = 1; round <= rounds; round++)
        {
            await before(round);
            full.AddRange((await market.CloseRoundAsync(round)).Since is null ? [round] : []);
        }

        return full;
    }

    /// <summary>The failed attempt leaves a row with a bid that is then taken back.</summary>
    private async Task FailAfterWritingAsync(EditedGraph graph)
    {
        decimal? first = graph.Market.Devices.Single(device => device.Id == "d5").Bid;
        await graph.BidAsync("d5", 97);
        _service.Hooks.FailOnce((_, writes) => writes.Any(write => write.Key.Contains("|d5!", StringComparison.Ordinal)), afterWriting: true);
        (await graph.Api.TryAsync("PUT", "/rounds/2")).AssertProblem(503);
        await graph.BidAsync("d5", first);
    }

    private async Task DeactivateAsync(GrainId grain)
    {
        Task? gone = null;
        _service.Hooks.OnCall = call =>
        {
            gone ??= call.TargetId == grain ? call.TargetContext.Deactivated : null;
            return call.Invoke();
        };
        await _service.Grains.GetGrain(grain).AsReference<IGrainManagementExtension>().DeactivateOnIdle();
        await gone!;
    }
}
