using OrleansGrid.Cli.Output;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Cli.Replay;

/// <summary>What the grains, the ledger and the principal made of a document, all read back from their storage.</summary>
/// <param name="Market">The document.</param>
/// <param name="Result">The service's rows, in the document's order.</param>
/// <param name="Solved">What <c>solve</c> says, to hold them against.</param>
/// <param name="Settlements">The principal's.</param>
internal sealed record ServiceRun(Market Market, MarketResult Result, MarketResult Solved, IReadOnlyList<Settlement> Settlements)
{
    public decimal Settled => Settlements.Sum(settlement => settlement.Total);

    public IReadOnlyList<LimitLoad> Loads => field ??= LimitLoad.Of(Market, Result.Sessions?.Select(row => row.Schedule) ?? []);

    /// <summary>Plays a charging document to its last departure, or closes one round of a graph market, and settles.</summary>
    public static async Task<ServiceRun> PlayAsync(
        Grid grid,
        VirtualClock clock,
        string name,
        Market document,
        Progress progress,
        CancellationToken cancellation
    )
    {
        MarketResult solved = Solver.Solve(document);
        MarketResult result = document.Rules.IsCharging
            ? solved with
            {
                Sessions = await ChargeAsync(grid, clock, name, document, progress, cancellation),
            }
            : solved with
            {
                Devices = await CloseRoundAsync(grid, name, document).WaitAsync(cancellation),
            };
        MarketInfo market = await grid.Markets.GetAsync(name);
        await grid.Ledger.SettleIfAnyAsync(market);
        return new ServiceRun(
            document,
            result,
            solved,
            await Paging.AllAsync(page => grid.Ledger.SettlementsAsync(market, page)).ToListAsync(cancellation)
        );
    }

    /// <summary>Every way in which the run broke a promise. There should be none.</summary>
    public IEnumerable<string> Faults()
    {
        static IEnumerable<string> Rows(MarketResult result) => result.Sessions?.Select(JsonOutput.Write) ?? result.Devices!.Select(JsonOutput.Write);
        IEnumerable<string> ids =
            Result.Sessions?.Select(row => row.Device is null ? row.Id : $"{row.Id} of {row.Device}") ?? Result.Devices!.Select(row => row.Id);
        foreach ((string id, _, _) in ids.Zip(Rows(Result), Rows(Solved)).Where(row => row.Second != row.Third))
        {
            yield return $"the service and solve disagree on {id}";
        }

        decimal payments = Result.Sessions?.Sum(row => row.Payment + row.EnergyCost) ?? Result.Devices!.Sum(row => row.Payment);
        if (payments != Settled)
        {
            yield return $"the bills total {payments}, and the principal settled {Settled}";
        }

        foreach (LimitLoad load in Loads.Where(load => load.OverloadedSlots > 0))
        {
            yield return $"limit {load.Limit.Id} is exceeded in {load.OverloadedSlots} slots";
        }
    }

    private static async Task<SessionResult[]> ChargeAsync(
        Grid grid,
        VirtualClock clock,
        string name,
        Market document,
        Progress progress,
        CancellationToken cancellation
    )
    {
        Playback playback = await Playback.BeginAsync(grid, clock, name, document);
        (DateTimeOffset start, DateTimeOffset end) = (clock.GetUtcNow(), document.Sessions.Select(session => session.Depart).DefaultIfEmpty().Max());
        while (playback.NextEventSlot is { } slot)
        {
            cancellation.ThrowIfCancellationRequested();
            await playback.StepToAsync(slot);
            progress.Report(clock.GetUtcNow(), (clock.GetUtcNow() - start) / (end - start));
        }

        MarketInfo market = await grid.Markets.GetAsync(name);
        var bills = await Paging
            .AllAsync(page => grid.Sites.BillsAsync(market, null, page))
            .ToDictionaryAsync(bill => (bill.Stay.Session.Device, bill.Result.Id), bill => bill.Result, cancellationToken: cancellation);
        return ChargingMechanism.ToldApart(document.Sessions, document.Sessions.Select(session => bills[(session.Device, session.Id)]));
    }

    private static async Task<DeviceResult[]> CloseRoundAsync(Grid grid, string name, Market document)
    {
        await grid.Markets.ImportAsync(name, document with { RoundMinutes = null });
        MarketInfo market = await grid.Markets.GetAsync(name);
        await market.CloseRoundAsync(1);
        var rows = await Paging.AllAsync(page => grid.Graphs.OutcomesAsync(market, 1, page)).ToDictionaryAsync(row => row.Id);
        return [.. document.Devices.Select(device => rows[device.Id].ToResult())];
    }
}
