using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>A gate of every tree of a market, and of one a tenth of its size.</summary>
internal static class Gates
{
    private const int WarmUpGates = 8;

    public static async Task RunAsync(Plan plan)
    {
        int roots = plan.Size(500, tiny: 10);
        await using Region small = await Region.OpenAsync(GeneratedStreets.Of(roots / 10));
        await using Region large = await Region.OpenAsync(GeneratedStreets.Of(roots));
        var times = new List<(TimeSpan Small, TimeSpan Large)>();
        for (int slot = 0; slot < GeneratedStreets.Slots; slot++)
        {
            times.Add((await small.GateAsync(slot), await large.GateAsync(slot)));
        }

        await small.BillAndCheckAsync();
        await large.BillAndCheckAsync();
        times.RemoveRange(0, WarmUpGates);
        (TimeSpan inSmall, TimeSpan inLarge) = (times.Select(time => time.Small).Median(), times.Select(time => time.Large).Median());
        int cars = roots * GeneratedStreets.CarsUnderRoot;
        Report.AtMost($"charging: a gate of {cars:N0} cars / of {cars / 10:N0}", inLarge / inSmall, 12, Report.Times(inLarge, inSmall));
    }

    private sealed class Region(BenchService service, VirtualClock clock, MarketInfo market, Market document) : IAsyncDisposable
    {
        private readonly string[] _roots = [.. document.Limits.Where(limit => limit.Parent is null).Select(limit => limit.Id)];

        public static async Task<Region> OpenAsync(Market document)
        {
            var clock = new VirtualClock(GeneratedStreets.Evening.AddMinutes(-1));
            BenchService service = await BenchService.StartAsync(clock);
            return new Region(service, clock, await service.ImportAsync(document), document);
        }

        public Task<TimeSpan> GateAsync(int slot) =>
            Timing.OfAsync(() =>
            {
                clock.MoveTo(GeneratedStreets.Evening.AddMinutes(slot * document.Rules.SlotMinutes));
                return service.Grid.Sites.RunGatesAsync(market, _roots);
            });

        /// <summary>A bill has the whole schedule, so this checks every gate.</summary>
        public async Task BillAndCheckAsync()
        {
            await GateAsync(GeneratedStreets.Slots);
            Dictionary<string, SessionResult> billed = await Paging
                .AllAsync(page => service.Grid.Sites.BillsAsync(market, null, page))
                .ToDictionaryAsync(bill => bill.Result.Id, bill => bill.Result);
            Check.Same(
                [.. Solver.Solve(document).Sessions!.Select(JsonOutput.Write)],
                [.. document.Sessions.Select(session => JsonOutput.Write(billed.GetValueOrDefault(session.Id)))],
                "bills"
            );
        }

        public ValueTask DisposeAsync() => service.DisposeAsync();
    }
}
