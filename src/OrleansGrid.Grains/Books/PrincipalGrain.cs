using Microsoft.Extensions.Logging;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Books;

/// <summary>The paper's principal: it collects what devices owe and pays what they are owed.</summary>
[Alias("orleansgrid.principal-grain")]
internal interface IPrincipalGrain : IGrainWithStringKey
{
    /// <summary>Settles all that is unsettled, as settlement <paramref name="number"/>. A repeat returns the same settlement.</summary>
    [Alias("Settle")]
    Task<Settlement> SettleAsync(long number);

    /// <summary>What the reminder does: settles, unless there is nothing to settle. Returns whether it did.</summary>
    [Alias("SettleIfAny")]
    Task<bool> SettleIfAnyAsync();

    [Alias("Correct")]
    Task<LedgerEntry> CorrectAsync(string name, Correction correction, Owner owner, bool mayNamePeople);

    [AlwaysInterleave]
    [Alias("Schedule")]
    Task ScheduleAsync();
}

/// <summary>An amount that the operator adds to a device's account. <c>Round</c> is the one that it mends, or 0.</summary>
internal sealed record Correction(string Device, decimal Amount, string Reason, long Round = 0)
{
    /// <summary>Whose invoice it goes on. Otherwise that is whoever had the stay in that round, or whoever holds the device.</summary>
    public string? Account { get; init; }
}

/// <remarks>It keeps nothing in memory, so a failed call leaves nothing to doubt.</remarks>
[GrainType("principal")]
internal sealed partial class PrincipalGrain(
    LedgerStore ledger,
    BalanceStore balances,
    MarketCatalog catalog,
    MarketKinds kinds,
    GridOptions options,
    ILogger<PrincipalGrain> logger
) : Grain, IPrincipalGrain, IRemindable
{
    private Task _scheduling = Task.CompletedTask;

    private string Market => this.GetPrimaryKeyString();

    public async Task<Settlement> SettleAsync(long number)
    {
        LedgerHead head = await ledger.HeadAsync(Market);
        if (number <= head.Latest.Number)
        {
            return (await ledger.FindSettlementAsync(Market, number))!;
        }

        if (number != head.Latest.Number + 1)
        {
            throw RefusedException.OutOfTurn("settlement", number, head.Latest.Number);
        }

        Settlement settlement = await DraftAsync(head);
        await AddAsync(head, settlement);
        return settlement;
    }

    public async Task<bool> SettleIfAnyAsync()
    {
        LedgerHead head = await ledger.HeadAsync(Market);
        Settlement settlement = await DraftAsync(head);
        if (settlement.Entries == 0)
        {
            return false;
        }

        await AddAsync(head, settlement);
        return true;
    }

    public async Task<LedgerEntry> CorrectAsync(string name, Correction correction, Owner owner, bool mayNamePeople)
    {
        if (await ledger.FindCorrectionAsync(Market, name) is { } posted)
        {
            var before = new Correction(posted.Device, posted.Amount, posted.Reason ?? correction.Reason, posted.Round)
            {
                Account = correction.Account is null ? null : posted.Account,
            };
            return before == correction
                ? posted
                : throw RefusedException.Conflict(
                    "correction",
                    $"correction {Problems.Quote(name)} is already posted with other values; post another to undo it"
                );
        }

        LedgerHead head = await ledger.HeadAsync(Market);
        var entry = new LedgerEntry($"correction/{name}", correction.Round, correction.Device, correction.Amount, options.Clock.GetUtcNow())
        {
            Reason = correction.Reason,
            Correction = head.Corrections + 1,
            Account = owner.Account,
            Life = owner.Life,
        };
        entry = mayNamePeople ? entry.WithErasableReason() : entry;
        await ledger.AddCorrectionAsync(Market, head, entry);
        return entry;
    }

    public Task ScheduleAsync() =>
        _scheduling = this.ScheduleAfterAsync(_scheduling, GrainFactory.Grain<IMarketGrain>(Market), "settle", kinds.SettleMinutesOf);

    public Task ReceiveReminder(string reminderName, TickStatus status) => SettleIfAnyAsync();

    private async Task<Settlement> DraftAsync(LedgerHead head)
    {
        Settlement latest = head.Latest;
        long through = Math.Max(latest.ThroughRound, await (await catalog.GetAsync(Market)).PostedThroughAsync());
        IAsyncEnumerable<LedgerEntry> unsettled = Paging
            .AllAsync(page => ledger.JournalAsync(Market, latest.ThroughRound, through, page))
            .Concat(Paging.AllAsync(page => ledger.CorrectionsAsync(Market, latest.ThroughCorrection, page)));
        return await latest.NextAsync(unsettled, through, head.Corrections, options.Clock.GetUtcNow());
    }

    private async Task AddAsync(LedgerHead head, Settlement settlement)
    {
        await ledger.AddSettlementAsync(Market, head, settlement);
        try
        {
            await balances.CarryAsync(Market, settlement.ThroughRound);
        }
        catch (Exception e)
        {
            LogNotCarried(Market, e.GetType().Name, e.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The balances of market {Market} will be carried forward at its next settlement, after {Kind}: {Cause}")]
    private partial void LogNotCarried(string market, string kind, string cause);
}
