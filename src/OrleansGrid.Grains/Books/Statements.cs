using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Ledger;

namespace OrleansGrid.Grains.Books;

/// <summary>Adds up devices' accounts.</summary>
internal sealed class Statements(LedgerStore ledger, BalanceStore balances, DeviceDirectory devices)
{
    /// <summary>Stays and corrections say whose they are. A graph market's payments are told by their rounds.</summary>
    public static bool IsOf(DeviceLife life, LedgerEntry entry) =>
        entry is { Session: null, Correction: null } ? entry.Round > life.AfterRound : entry.Life == life.Number;

    /// <summary>Some of a device's entries. No balance is carried for those.</summary>
    public async Task<Statement> OfAsync(string market, string device, Func<LedgerEntry, bool> isWanted)
    {
        Settlement latest = (await ledger.HeadAsync(market)).Latest;
        return await ledger
            .AccountAfterRoundAsync(market, device, round: 0)
            .Where(isWanted)
            .AggregateAsync(new Statement(device), (statement, entry) => statement.Add(entry, latest));
    }

    /// <summary>The device's carried balance, and its entries since.</summary>
    public async Task<Statement> OfAsync(string market, string device)
    {
        // The balance first, so that all of it is in the settlement that is read.
        Balance balance = await balances.OfAsync(market, device);
        Settlement latest = (await ledger.HeadAsync(market)).Latest;
        return await ledger
            .AccountAfterRoundAsync(market, device, balance.ThroughRound)
            .AggregateAsync(new Statement(device, Settled: balance.Total), (statement, entry) => statement.Add(entry, latest));
    }

    /// <summary>Every device that has an entry. These are added up from the first entry, so that an audit can check the balances.</summary>
    public async Task<Page<Statement>> ListAsync(string market, PageRequest request)
    {
        Settlement latest = (await ledger.HeadAsync(market)).Latest;
        var statements = new List<Statement>();
        var lastSettledRounds = new Dictionary<string, long>();
        Dictionary<string, DeviceLife> lives = await devices.LivesAsync(market);
        string? next = null;
        await foreach (LedgerEntry entry in ledger.AccountsAsync(market, request.After))
        {
            if (statements.LastOrDefault()?.Device != entry.Device)
            {
                if (statements.Count == request.Limit)
                {
                    next = statements[^1].Device;
                    break;
                }

                statements.Add(new Statement(entry.Device));
            }

            statements[^1] = statements[^1].Add(entry, latest);
            if (lives.TryGetValue(entry.Device, out DeviceLife? life) && !IsOf(life, entry))
            {
                statements[^1] = statements[^1] with { OfFormerDevices = (statements[^1].OfFormerDevices ?? 0) + entry.Amount };
            }

            if (entry.Correction is null && latest.Covers(entry))
            {
                lastSettledRounds[entry.Device] = entry.Round;
            }
        }

        Dictionary<string, Balance> carried = statements is []
            ? []
            : await balances.BetweenAsync(market, statements[0].Device, statements[^1].Device);
        return new(await statements.MapAsync(CheckAsync), next);

        async Task<Statement> CheckAsync(Statement statement)
        {
            if (!carried.TryGetValue(statement.Device, out Balance? balance))
            {
                return statement;
            }

            // Nearly always it stands for just what was added up, and needs no second read.
            bool coversAllSettled =
                balance.ThroughRound >= lastSettledRounds.GetValueOrDefault(statement.Device) && balance.ThroughRound <= latest.ThroughRound;
            decimal covered =
                coversAllSettled && balance.Total == statement.Settled ? statement.Settled : await CoveredAsync(market, statement.Device, balance);
            return balance.Total == covered ? statement : statement with { BalanceOffBy = balance.Total - covered };
        }
    }

    private ValueTask<decimal> CoveredAsync(string market, string device, Balance balance) =>
        ledger.AccountAfterRoundAsync(market, device, round: 0).Where(balance.Covers).Select(entry => entry.Amount).SumAsync();
}
