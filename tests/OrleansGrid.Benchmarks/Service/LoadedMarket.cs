using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>A graph market in a service of its own, with a copy of every bid that was acknowledged.</summary>
internal sealed class LoadedMarket(BenchService service, MarketInfo info, Market document) : IAsyncDisposable
{
    private static readonly TimeSpan LongestUnrest = TimeSpan.FromMinutes(30);

    private readonly Device[] _devices = [.. document.Devices];
    private readonly Random _random = new(2);
    private long _rounds;

    public BenchService Service => service;

    public string Mechanism => info.Rules.Mechanism;

    public IReadOnlyList<Device> Devices => _devices;

    public long Signals => info.Counters.Signals;

    /// <summary>What the heap grew by, from before the import to after the first round.</summary>
    public long HeapBytes { get; private set; }

    public TimeSpan ImportTime { get; private set; }

    public TimeSpan FirstCloseTime { get; private set; }

    /// <summary>Imports the market, and closes and checks its first round.</summary>
    public static async Task<LoadedMarket> LoadAsync(Market document)
    {
        BenchService service = await BenchService.StartAsync();
        long heapBefore = GC.GetTotalMemory(forceFullCollection: true);
        long start = Stopwatch.GetTimestamp();
        var market = new LoadedMarket(service, await service.ImportAsync(document), document);
        market.ImportTime = Stopwatch.GetElapsedTime(start);
        (Round round, market.FirstCloseTime) = await market.CloseAsync();
        market.HeapBytes = GC.GetTotalMemory(forceFullCollection: true) - heapBefore;
        await market.CheckAsync(round);
        return market;
    }

    public async Task<string[]> IssueKeysAsync() => [.. await _devices.MapAsync(device => service.Grid.Keys.IssueAsync(info, device.Id))];

    /// <summary>For some tens of seconds after this, devices act on each bid at once.</summary>
    public Task ReadLiveAsync() => service.Grid.Graphs.DeviceAsync(info, _devices[0].Id);

    public void NoteBid(int device, decimal bid) => _devices[device] = _devices[device] with { Bid = bid };

    public Task BidAtRandomAsync() => RebidAsync(_random.Next(_devices.Length));

    /// <summary>Gives so many different devices a new bid each.</summary>
    public Task RebidSomeAsync(int devices) => Enumerable.Range(0, _devices.Length).OrderBy(_ => _random.Next()).Take(devices).EachAsync(RebidAsync);

    public Task RebidAsync(int device)
    {
        int bid = GeneratedGraphs.NextBid(_random);
        NoteBid(device, bid);
        return DeviceOperations.SetBidAsync(info, _devices[device].Id, bid);
    }

    /// <summary>Returns once no device has a signal to deliver or act on. It keeps a core busy to see that at once.</summary>
    public async Task StillAsync()
    {
        for (long start = Stopwatch.GetTimestamp(); info.Counters.BusyDevices > 0; await Task.Yield())
        {
            Check.That(Stopwatch.GetElapsedTime(start) < LongestUnrest, "the devices did not come to rest");
        }
    }

    public async Task<(Round Round, TimeSpan Time)> CloseAsync()
    {
        long start = Stopwatch.GetTimestamp();
        return (await info.CloseRoundAsync(++_rounds), Stopwatch.GetElapsedTime(start));
    }

    /// <summary>Once the devices of a market that is being read are still, a round must need no further signal, and must equal <c>solve</c>.</summary>
    public async Task CloseAndCheckAsync()
    {
        long signals = Signals;
        await CheckAsync((await CloseAsync()).Round);
        Check.That(Signals == signals, $"{Mechanism}: the devices were taken to be still, and were not");
    }

    /// <summary>Holds the latest round's stored rows, and what the principal settles for it, against <c>solve</c>. Returns how many paid.</summary>
    public async Task<int> CheckAsync(Round round)
    {
        IReadOnlyList<DeviceResult> solved = Solver.Solve(document with { Devices = _devices }).Devices!;
        List<(DeviceResult, decimal?)> stored = await Paging
            .AllAsync(page => service.Grid.Graphs.OutcomesAsync(info, round.Number, page))
            .Select(row => (row.ToResult(), row.Bid))
            .ToListAsync();
        Check.Same(
            [.. solved.Zip(_devices, (row, device) => (row, device.Bid)).OrderBy(each => each.row.Id, StringComparer.Ordinal)],
            stored,
            $"round {round.Number} of {Mechanism}"
        );
        (decimal settled, decimal owed) = ((await service.Grid.Ledger.SettleAsync(info, round.Number)).Total, solved.Sum(row => row.Payment));
        Check.That(settled == owed, $"round {round.Number} of {Mechanism} settled {settled}, and its payments are {owed}");
        return solved.Count(row => row.Payment != 0);
    }

    public ValueTask DisposeAsync() => service.DisposeAsync();
}
