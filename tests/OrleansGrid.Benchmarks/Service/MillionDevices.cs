using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Benchmarks.Service;

/// <summary>How soon one silo imports a million devices, and whether it clears a round of them in its memory.</summary>
internal static class MillionDevices
{
    public static async Task RunAsync(Plan plan)
    {
        string mechanism = plan.Mechanisms.Contains(Plan.IndependentSet) ? Plan.IndependentSet : plan.Mechanisms[0];
        await using LoadedMarket market = await LoadedMarket.LoadAsync(GeneratedGraphs.Geometric(mechanism, plan.Size(1_000_000, tiny: 500)));
        using var self = Process.GetCurrentProcess();
        int devices = market.Devices.Count;
        Report.AtMost(
            $"{mechanism}: peak GiB for {devices:N0} devices",
            self.PeakWorkingSet64 / Math.ScaleB(1, 30),
            12,
            $"the first round, which wakes them, took {Report.Time(market.FirstCloseTime)}"
        );

        int bytes = await MeanRowBytesAsync(market);
        await using BenchService empty = await BenchService.StartAsync();
        TimeSpan bare = await BareWrites.TimeAsync(empty, "devices", devices, bytes);
        Report.AtMost(
            "import / bare write of its rows",
            market.ImportTime / bare,
            5,
            $"{Report.Times(market.ImportTime, bare)}; {bytes} bytes a row"
        );
    }

    private static async Task<int> MeanRowBytesAsync(LoadedMarket market)
    {
        Partition listed = Keys.Bucket(Table.Markets, BenchService.MarketId, "devices", bucket: 0);
        return (int)(await market.Service.Get<IRowStore>().AllAsync(listed, KeyRange.All).Select(row => row.Value.Length).ToListAsync()).Average();
    }
}
