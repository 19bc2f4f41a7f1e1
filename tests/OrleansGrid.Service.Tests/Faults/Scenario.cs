using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Faults;

/// <summary>One seed's market: the clients that use it, and the model that says what they should find.</summary>
internal abstract class Scenario(FaultyCluster cluster, int seed)
{
    private long _settlements;

    public int Seed => seed;

    /// <summary>How many statements had payments of an earlier device of their id.</summary>
    public int FormerDevices { get; private set; }

    protected FaultyCluster Cluster => cluster;

    protected Random Random { get; } = new(seed);

    protected MarketInfo Market { get; private set; } = null!;

    public abstract Task BeginAsync();

    public abstract Task StepAsync();

    /// <summary>Runs once the faults have stopped.</summary>
    public abstract Task CheckAsync();

    protected async Task ImportAsync(Market market)
    {
        await Cluster.InsistAsync(grid => grid.Markets.ImportAsync($"seed-{seed}", market));
        Market = await Cluster.InsistAsync(grid => grid.Markets.GetAsync($"seed-{seed}").AsTask());
    }

    /// <inheritdoc cref="FaultyCluster.TryAsync{T}"/>
    protected Task TryAsync(Func<Silo, Task> call) => Cluster.TryAsync(async grid => await call(await SiloOfAsync(grid)));

    /// <inheritdoc cref="FaultyCluster.InsistAsync{T}"/>
    protected Task<T> InsistAsync<T>(Func<Silo, Task<T>> call) => Cluster.InsistAsync(async grid => await call(await SiloOfAsync(grid)));

    protected Task InsistAsync(Func<Silo, Task> call) => Cluster.InsistAsync(async grid => await call(await SiloOfAsync(grid)));

    protected async Task SettleAsync()
    {
        long number = ++_settlements;
        Assert.Equal(number, (await InsistAsync(silo => silo.Grid.Ledger.SettleAsync(silo.Market, number))).Number);
    }

    protected Task<List<T>> ReadAllAsync<T>(Func<Silo, PageRequest, Task<Page<T>>> read) =>
        InsistAsync(silo => Paging.AllAsync(page => read(silo, page)).ToListAsync().AsTask());

    /// <summary>Each payment is in the ledger once, settled once, and on its device's statement.</summary>
    protected async Task CheckBooksAsync(IEnumerable<(string Device, long Round, decimal Amount)> payments)
    {
        (string Device, long Round, decimal Amount)[] due = [.. payments.Where(payment => payment.Amount != 0).Order()];
        await SettleAsync();
        List<LedgerEntry> ledger = await ReadAllAsync((silo, page) => silo.Grid.Ledger.EntriesAsync(silo.Market, page));
        List<Settlement> settlements = await ReadAllAsync((silo, page) => silo.Grid.Ledger.SettlementsAsync(silo.Market, page));
        List<Statement> statements = await ReadAllAsync((silo, page) => silo.Grid.Ledger.StatementsAsync(silo.Market, page));

        Assert.True(
            due.SequenceEqual(ledger.Select(entry => (entry.Device, entry.Round, entry.Amount)).Order()),
            $"The ledger has {ledger.Count} entries for {due.Length} payments, or other ones."
        );
        Assert.Equal(
            (due.Length, due.Sum(payment => payment.Amount)),
            (settlements.Sum(settlement => settlement.Entries), settlements.Sum(settlement => settlement.Total))
        );
        Assert.Equal(
            due.GroupBy(payment => payment.Device, (device, own) => new Statement(device, own.Sum(payment => payment.Amount)))
                .OrderBy(statement => statement.Device),
            statements.Select(statement => statement with { OfFormerDevices = null }).OrderBy(statement => statement.Device)
        );
        foreach (Statement statement in statements)
        {
            decimal? PaidThrough(long round) =>
                Array.FindAll(due, payment => payment.Device == statement.Device && payment.Round <= round) is [_, ..] paid
                    ? paid.Sum(payment => payment.Amount)
                    : null;

            Assert.Contains(statement.OfFormerDevices, PossibleLastFormerRounds(statement.Device).Select(PaidThrough));
        }

        FormerDevices = statements.Count(statement => statement.OfFormerDevices is not null);
    }

    /// <summary>The last round of the earlier devices of an id, or 0. A change that got no answer can leave more than one possible.</summary>
    protected virtual IEnumerable<long> PossibleLastFormerRounds(string device) => [0];

    private async Task<Silo> SiloOfAsync(Grid grid) => new(grid, await grid.Markets.GetAsync(Market.Id));

    /// <summary>The silo that one request goes through, with its own copy of the market, as a request to its API would have.</summary>
    protected sealed record Silo(Grid Grid, MarketInfo Market);
}
