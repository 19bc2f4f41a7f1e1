using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Books;

/// <summary>How far a market's books had come when they were last read. <c>LatestRound</c> is null for a charging market.</summary>
internal sealed record BooksMetrics(
    string Market,
    Round? LatestRound,
    DateTimeOffset? UnpostedSince,
    DateTimeOffset? UnsettledSince,
    decimal? SettleMinutes
);

/// <summary>
/// Reads each market's books from storage, so that a lag shows even when the grain that should end it does not run.
/// The silos share the markets out, and one that nobody scrapes reads nothing.
/// </summary>
internal sealed partial class BooksWatch(
    MarketCatalog catalog,
    MarketKinds kinds,
    LedgerStore ledger,
    IGrainFactory grains,
    ISiloStatusOracle silos,
    TimeProvider time,
    ILogger<BooksWatch> logger
)
{
    private static readonly TimeSpan Freshness = TimeSpan.FromSeconds(10);
    private static readonly PageRequest First = new(null, 1);

    private readonly Lock _starting = new();
    private (Task Work, long StartedAt)? _last;

    public IReadOnlyList<BooksMetrics> Metrics { get; private set; } = [];

    /// <summary>Reads again if the metrics are old. However many ask, one read is under way at a time.</summary>
    public Task FreshenAsync()
    {
        lock (_starting)
        {
            if (_last is not { } last || (last.Work.IsCompleted && time.GetElapsedTime(last.StartedAt) >= Freshness))
            {
                _last = (Task.Run(ReadAsync), time.GetTimestamp());
            }

            return _last.Value.Work;
        }
    }

    /// <summary>Never fails. The old metrics then stand, and the lags that they show go on growing.</summary>
    public async Task ReadAsync()
    {
        try
        {
            List<SiloAddress> active = [.. silos.GetApproximateSiloStatuses(onlyActive: true).Keys.Order()];
            int place = active.IndexOf(silos.SiloAddress);
            List<string> own = await Paging
                .AllAsync(catalog.ListAsync)
                .Where((_, index) => place >= 0 && index % active.Count == place)
                .Take(GridMeter.MostMarkets)
                .ToListAsync();
            Metrics = [.. (await own.MapAsync(ReadMarketAsync)).OfType<BooksMetrics>()];
        }
        catch (Exception e)
        {
            LogUnread(e.GetType().Name, e.Message);
        }
    }

    private async Task<BooksMetrics?> ReadMarketAsync(string market)
    {
        if (await grains.Grain<IMarketGrain>(market).FindAsync() is not { Market: var settings })
        {
            return null;
        }

        (Round? latest, bool isPosted) = await kinds.Of(settings.Rules).Rounds.LatestStoredAsync(market);
        Settlement settled = (await ledger.HeadAsync(market)).Latest;
        Page<LedgerEntry> payments = await ledger.JournalAsync(market, settled.ThroughRound, RoundOperations.HighestNumber, First);
        Page<LedgerEntry> corrections = await ledger.CorrectionsAsync(market, settled.ThroughCorrection, First);
        return new BooksMetrics(
            market,
            latest,
            isPosted ? null : latest?.ClosedAt,
            payments.Items.Concat(corrections.Items).Min(entry => (DateTimeOffset?)entry.At),
            kinds.SettleMinutesOf(settings)
        );
    }

    [LoggerMessage(LogLevel.Warning, "The metrics of the books are out of date, after {Kind}: {Cause}")]
    private partial void LogUnread(string kind, string cause);
}
