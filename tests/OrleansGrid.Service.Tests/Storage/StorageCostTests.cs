using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>What each operation asks of storage, which is what Azure meters. The sizing in docs/operating/operations.md rests on what these print.</summary>
public sealed class StorageCostTests(ITestOutputHelper output)
{
    private static readonly DateTimeOffset Evening = SampleMarkets.Evening;

    [Fact]
    public async Task A_bid_is_one_row_and_a_round_one_for_each_device_that_changed_and_two_for_each_payment()
    {
        await using TestService service = await new TestService().StartAsync();
        MarketInfo market = await ImportLatticeAsync(service, devices: 1_000);

        RowWrite[] full = await WritesOfAsync(service, "a full round of 1,000 devices", () => market.CloseRoundAsync(1));
        RowWrite[] bids = await WritesOfAsync(
            service,
            "ten bids",
            () => Enumerable.Range(0, 10).EachAsync(i => DeviceOperations.SetBidAsync(market, $"d{i * 97}", 50.5m))
        );
        RowWrite[] next = await WritesOfAsync(service, "the round after them", () => market.CloseRoundAsync(2));

        IReadOnlyList<OutcomeRow> before = (await service.Grid.Graphs.OutcomesAsync(market, 1, new PageRequest(null, 1_000))).Items;
        IReadOnlyList<OutcomeRow> after = (await service.Grid.Graphs.OutcomesAsync(market, 2, new PageRequest(null, 1_000))).Items;
        int changed = before.Zip(after).Count(pair => (pair.First.ToResult(), pair.First.Bid) != (pair.Second.ToResult(), pair.Second.Bid));
        (int paidFirst, int paidNext) = (before.Count(row => row.Payment != 0), after.Count(row => row.Payment != 0));
        output.WriteLine($"{paidFirst} paid in the first, and {paidNext} in the second, where {changed} rows changed");
        Assert.Equal(10, bids.Length);
        Assert.InRange(full.Length - 1_000 - (2 * paidFirst), 0, 5);
        Assert.InRange(next.Length - changed - (2 * paidNext), 0, 5);
    }

    [Fact]
    public async Task A_settlement_and_a_statement_read_only_their_own_part_of_the_ledger()
    {
        await using TestService service = await new TestService().StartAsync();
        MarketInfo market = await ImportLatticeAsync(service, devices: 100);
        await market.CloseRoundAsync(1);
        await service.Grid.Ledger.SettleAsync(market, 1);
        Round second = await market.CloseRoundAsync(2);
        string payer = (await service.Grid.Ledger.StatementsAsync(market, new PageRequest(null, 1))).Items[0].Device;

        // Rows that cannot be read show up any scan that strays over them.
        var rows = (IRowStore)service.Services.GetService(typeof(IRowStore))!;
        foreach (Partition partition in Keys.EachBucket(Table.Ledger, market.Id, "entries"))
        {
            IEnumerable<Row> others = (await rows.ScanAsync(partition, KeyRange.All, 1_000)).Where(row =>
                !row.Key.StartsWith($"journal|{Keys.Sortable(2)}", StringComparison.Ordinal)
                && !row.Key.StartsWith($"account|{payer}|", StringComparison.Ordinal)
            );
            await rows.CommitAllAsync(partition, others.Select(row => new RowWrite(WriteKind.Put, row.Key, "damaged"u8.ToArray())));
        }

        Assert.Equal(second.Total, (await service.Grid.Ledger.SettleAsync(market, 2)).Total);
        Assert.True((await service.Grid.Ledger.StatementAsync(market, payer)).Settled > 0);
        (await service.Api.In(market.Id).TryAsync("GET", "/ledger")).AssertProblem(500, "journal|", "damaged");
    }

    [Fact]
    public async Task A_gate_is_one_batch_however_many_cars_it_serves()
    {
        const int Cars = 200;
        await using TestService service = await new TestService().StartAsync();
        Device[] chargers = [.. Enumerable.Range(0, Cars).Select(i => SampleMarkets.Charger($"house-{i}", "fuse"))];
        await service.Grid.Markets.ImportAsync("m", SampleMarkets.Fuse with { Limits = [new Limit("fuse", 1_000)], Devices = chargers });
        MarketInfo market = await service.Grid.Markets.GetAsync("m");
        Task GateAsync(int minute)
        {
            service.Clock.MoveTo(Evening.AddMinutes(minute));
            return market.PostedThroughAsync();
        }

        await WritesOfAsync(
            service,
            $"booking {Cars} cars",
            () =>
                chargers
                    .Index()
                    .EachAsync(car =>
                        service.Grid.Sessions.BookAsync(
                            market,
                            new ChargingSession("tonight", car.Item.Id, Evening, Evening.AddMinutes(15), 20, car.Index / 100m)
                        )
                    )
        );
        RowWrite[] gate = await WritesOfAsync(service, "their gate", () => GateAsync(0));
        await WritesOfAsync(service, "billing them", () => GateAsync(15));

        Assert.Equal(2, gate.Length);
    }

    /// <summary>Eight links a device.</summary>
    private static async Task<MarketInfo> ImportLatticeAsync(TestService service, int devices)
    {
        var random = new Random(1);
        IEnumerable<(int, int)> links = from i in Enumerable.Range(0, devices) from step in new[] { 1, 19, 20, 21 } select (i, (i + step) % devices);
        await service.Grid.Markets.ImportAsync("m", SampleMarkets.Graph("independent-set", "bid", devices, _ => random.Next(101), links));
        return await service.Grid.Markets.GetAsync("m");
    }

    private async Task<RowWrite[]> WritesOfAsync(TestService service, string what, Func<Task> work)
    {
        var batches = new System.Collections.Concurrent.ConcurrentQueue<IReadOnlyList<RowWrite>>();
        service.Hooks.OnCommit = (_, writes, commit) =>
        {
            batches.Enqueue(writes);
            return commit(writes);
        };
        await work();
        service.Hooks.OnCommit = null;
        RowWrite[] rows = [.. batches.SelectMany(batch => batch)];
        output.WriteLine($"{what}: {rows.Length} rows in {batches.Count} batches, {rows.Sum(row => row.Key.Length + row.Value.Length)} bytes");
        return rows;
    }
}
