using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Graphs;

/// <summary>An import writes new devices past their grains.</summary>
public sealed class ImportTests(SharedService shared) : IClassFixture<SharedService>
{
    private static readonly Market Path = SampleMarkets.Graph(
        "independent-set",
        "bid",
        3_000,
        i => i % 97,
        Enumerable.Range(1, 2_999).Select(i => (i - 1, i))
    );

    private readonly TestService _service = shared.Service;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task New_devices_are_written_in_batches_and_no_grain_of_theirs_is_called(bool isFirstImport)
    {
        Market before = Path with { Devices = isFirstImport ? [] : [new Device("earlier") { Bid = 1 }], Links = [] };
        string market = isFirstImport ? "first-import" : (await _service.ImportAsync(before)).Market;
        (ConcurrentQueue<int> batches, int calls) = (new(), 0);
        _service.Hooks.OnCommit = (_, writes, commit) =>
        {
            batches.Enqueue(writes.Count);
            return commit(writes);
        };
        _service.Hooks.OnCall = call =>
        {
            Interlocked.Add(ref calls, call.TargetId.ToString().StartsWith($"device/{market}|", StringComparison.Ordinal) ? 1 : 0);
            return call.Invoke();
        };

        await _service.Grid.Markets.ImportAsync(market, Path);

        Assert.Equal(0, calls);
        Assert.InRange(batches.Count, 30, 100);
        Assert.InRange(batches.Sum(), 3_000, 3_050);
        Market both = Path with { Devices = [.. before.Devices, .. Path.Devices] };
        Assert.Equal(Solver.Solve(both).Devices, await _service.Api.In(market).CloseAsync(1, both));
    }

    [Fact]
    public async Task A_first_import_whose_last_device_has_too_many_links_leaves_nothing()
    {
        const int Last = 40_000;
        IEnumerable<(int, int)> spokes = Enumerable.Range(0, ServiceLimits.LinksOfDevice + 1).Select(i => (i, Last));
        Market star = SampleMarkets.Graph("independent-set", "bid", Last + 1, _ => 1, spokes);

        RefusedException refusal = await Assert.ThrowsAsync<RefusedException>(() => _service.Grid.Markets.ImportAsync("star", star));

        Assert.Contains("would have 5001 links", refusal.Message, StringComparison.Ordinal);
        (await _service.Api.In("star").TryAsync("GET", "/devices")).AssertProblem(404, "star");
        Assert.Empty(await _service.Services.GetRequiredService<IRowStore>().ScanAsync(new Partition(Table.Markets, "star|staged"), KeyRange.All, 1));
    }

    [Fact]
    public async Task A_device_that_was_asked_for_before_its_import_exists_after_it()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair with { Devices = [new Device("c")], Links = [] });
        (await api.TryAsync("POST", "/devices/a/keys")).AssertProblem(404);

        await _service.Grid.Markets.ImportAsync(api.Market, SampleMarkets.Pair);

        Assert.Equal(new DeviceResult("a", true, null, 5), await (await api.AsDeviceAsync("a")).LiveAsync("a"));
    }

    [Fact]
    public async Task What_an_imported_device_does_later_outlasts_its_grain()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair with { Devices = [.. SampleMarkets.Pair.Devices, new Device("c") { Bid = 1 }] });
        await api.PutAsync("/devices/a/bid", new { bid = 2 });
        await api.DeleteAsync("/devices/c");

        await _service.DeactivateAllAsync();

        Market after = SampleMarkets.Pair with { Devices = [new Device("a") { Bid = 2 }, SampleMarkets.Pair.Devices[1]] };
        Assert.Equal(Solver.Solve(after).Devices, await api.CloseAsync(1, after));
        (await api.TryAsync("GET", "/devices/c")).AssertProblem(404);
    }

    [Fact]
    public async Task A_removed_device_that_is_imported_again_begins_with_empty_books()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        await api.PutAsync("/rounds/1");
        await api.DeleteAsync("/devices/a");

        await _service.Grid.Markets.ImportAsync(api.Market, SampleMarkets.Pair);

        Assert.Equal(Solver.Solve(SampleMarkets.Pair).Devices, await api.CloseAsync(2, SampleMarkets.Pair));
        Assert.Equal((0, 5), await (await api.AsDeviceAsync("a")).StatementAsync("a"));
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task An_import_whose_batch_fails_is_finished_before_anything_is_read(bool isFirstImport, bool afterWriting)
    {
        Market market = Path with { Devices = [.. Path.Devices.Take(200)], Links = [.. Path.Links.Take(199)] };
        string id = isFirstImport
            ? $"failed-{afterWriting}"
            : (await _service.ImportAsync(market with { Devices = [new Device("d0")], Links = [] })).Market;
        _service.Hooks.FailOnce((partition, _) => partition.Key == $"{id}|devices|7", afterWriting);

        await Assert.ThrowsAsync<IOException>(() => _service.Grid.Markets.ImportAsync(id, market));
        await _service.DeactivateAllAsync();

        await _service.Api.In(id).LiveBecomesAsSolvedAsync(market);
    }

    [Fact]
    public async Task A_device_that_is_made_again_during_a_close_that_fails_owns_its_payment_in_that_round()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        await api.PutAsync("/rounds/1");
        await api.DeleteAsync("/devices/a");
        (var reached, var release) = (new TaskCompletionSource(), new TaskCompletionSource());
        _service.Hooks.OnCommit = async (partition, writes, commit) =>
        {
            if (partition.Table == Table.Rounds && partition.Key.StartsWith(api.Market, StringComparison.Ordinal))
            {
                reached.TrySetResult();
                await release.Task;
                throw new IOException("Storage failed on purpose.");
            }

            return await commit(writes);
        };
        Task<Reply> closing = api.TryAsync("PUT", "/rounds/2");
        await reached.Task;

        await _service.Grid.Markets.ImportAsync(api.Market, SampleMarkets.Pair);
        release.SetResult();
        (await closing).AssertProblem(503);
        _service.Hooks.OnCommit = null;
        await api.PutAsync("/rounds/2");

        Assert.Equal([("a", 1, 5), ("a", 2, 5)], await api.LedgerAsync());
        Assert.Equal((0, 5), await api.StatementAsync("a"));
    }

    [Fact]
    public async Task Devices_that_are_imported_during_a_close_belong_to_the_next_round()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        (TaskCompletionSource reached, TaskCompletionSource release) = (new(), new());
        _service.Hooks.OnCall = async call =>
        {
            if (Hooks.IsFor(call, "clerk", nameof(IClerkGrain.TallyAsync)))
            {
                reached.TrySetResult();
                await release.Task;
            }

            await call.Invoke();
        };
        Task<DeviceResult[]> closing = api.CloseAsync(1, SampleMarkets.Pair);
        await reached.Task;
        Market more = SampleMarkets.Pair with
        {
            Devices = [.. SampleMarkets.Pair.Devices, new Device("c") { Bid = 9 }],
            Links = [.. SampleMarkets.Pair.Links, new Link("c", "a")],
        };

        await _service.Grid.Markets.ImportAsync(api.Market, more);
        release.SetResult();

        Assert.Equal(Solver.Solve(SampleMarkets.Pair).Devices, await closing);
        Assert.Equal(Solver.Solve(more).Devices, await api.CloseAsync(2, more));
    }
}
