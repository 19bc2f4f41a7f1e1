using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Books;

/// <summary>How many of a market's rounds are wholly in the ledger, and how many corrections and settlements it has.</summary>
internal sealed record BooksExtent(long Rounds, long Corrections, long Settlements);

/// <summary>Reading the ledger, and asking the principal to settle or correct it.</summary>
internal sealed class LedgerOperations(
    LedgerStore ledger,
    Statements statements,
    Owners owners,
    AccountDirectory accounts,
    DeviceDirectory devices,
    IGrainFactory grains
)
{
    private const decimal LargestCorrection = 1_000_000_000_000;

    public async Task<BooksExtent> ExtentAsync(MarketInfo market)
    {
        LedgerHead head = await ledger.HeadAsync(market.Id);
        return new BooksExtent(Math.Max(head.Latest.ThroughRound, await market.PostedThroughAsync()), head.Corrections, head.Latest.Number);
    }

    /// <summary>The entries of the rounds that are wholly posted, by round and device, and then the corrections.</summary>
    public async Task<Page<LedgerEntry>> EntriesAsync(MarketInfo market, PageRequest request)
    {
        if (LedgerStore.IsAmongCorrections(request.After))
        {
            return await ledger.CorrectionsAsync(market.Id, 0, request);
        }

        Page<LedgerEntry> page = await ledger.JournalAsync(market.Id, 0, await market.PostedThroughAsync(), request);
        if (page.Next is not null)
        {
            return page;
        }

        int room = request.Limit - page.Items.Count;
        Page<LedgerEntry> corrections = await ledger.CorrectionsAsync(market.Id, 0, new PageRequest(null, Math.Max(1, room)));
        return room > 0
            ? new([.. page.Items, .. corrections.Items], corrections.Next)
            : page with
            {
                Next = corrections.Items.Count > 0 ? LedgerStore.StartOfCorrections : null,
            };
    }

    /// <summary>The entries of the device as it is now, or one person's.</summary>
    public async Task<Page<LedgerEntry>> AccountAsync(MarketInfo market, string device, string? person, PageRequest request)
    {
        await RequireKnownAsync(market, device);
        await market.Rounds.AwaitPaymentsAsync(market, device);
        return await ledger.AccountAsync(market.Id, device, request, await FilterAsync(market, device, person));
    }

    /// <summary>The entries of every device that has had this id.</summary>
    public Task<Page<LedgerEntry>> WholeAccountAsync(MarketInfo market, string device, PageRequest request) =>
        ledger.AccountAsync(market.Id, Ids.Require("device", device), request);

    public async Task<Statement> StatementAsync(MarketInfo market, string device, string? person = null)
    {
        await RequireKnownAsync(market, device);
        await market.Rounds.AwaitPaymentsAsync(market, device);
        return await FilterAsync(market, device, person) is { } isWanted
            ? await statements.OfAsync(market.Id, device, isWanted)
            : await statements.OfAsync(market.Id, device);
    }

    /// <summary>The statement of every device that has an entry, removed ones too.</summary>
    public async Task<Page<Statement>> StatementsAsync(MarketInfo market, PageRequest request)
    {
        await market.PostedThroughAsync();
        return await statements.ListAsync(market.Id, request);
    }

    public Task<Settlement> SettleAsync(MarketInfo market, long number)
    {
        RoundOperations.RequireNumber("settlement", number);
        return Retries.WhileTimingOut.RunAsync(() => grains.Grain<IPrincipalGrain>(market.Id).SettleAsync(number));
    }

    public Task SettleIfAnyAsync(MarketInfo market) => Retries.WhileTimingOut.RunAsync(grains.Grain<IPrincipalGrain>(market.Id).SettleIfAnyAsync);

    public async Task<Settlement> GetSettlementAsync(MarketInfo market, long number)
    {
        RoundOperations.RequireNumber("settlement", number);
        return await ledger.FindSettlementAsync(market.Id, number)
            ?? throw new RefusedException(Refusal.NotFound, "settlement", $"settlement {number} has not been made");
    }

    public Task<Page<Settlement>> SettlementsAsync(MarketInfo market, PageRequest request) => ledger.SettlementsAsync(market.Id, request);

    public async Task<LedgerEntry> CorrectAsync(MarketInfo market, string name, Correction correction)
    {
        long posted = await market.PostedThroughAsync();
        Problems.Require(problems =>
        {
            problems.CheckId(FieldPath.Root, "correction", name);
            problems.CheckRange(FieldPath.Root, "amount", correction.Amount, -LargestCorrection, LargestCorrection);
            problems.CheckRange(FieldPath.Root, "round", correction.Round, 0, posted);
            if (correction.Amount == 0 || Amount.Round(correction.Amount) != correction.Amount)
            {
                problems.Add(FieldPath.Root, "amount", $"amount {correction.Amount} is 0 or has more than six decimals");
            }

            if (string.IsNullOrWhiteSpace(correction.Reason) || correction.Reason.Length > FieldChecks.LongestName)
            {
                problems.Add(
                    FieldPath.Root,
                    "reason",
                    $"reason {Problems.Quote(correction.Reason)} is not 1 to {FieldChecks.LongestName} characters"
                );
            }
        });
        await RequireKnownAsync(market, correction.Device);
        Owner owner = await OwnerOfAsync(market, correction);
        return await grains.Grain<IPrincipalGrain>(market.Id).CorrectAsync(name, correction, owner, await accounts.HasAnyAsync(market.Id));
    }

    /// <summary>Null where all of the id's entries are wanted.</summary>
    private async Task<Func<LedgerEntry, bool>?> FilterAsync(MarketInfo market, string device, string? person)
    {
        if (person is not null)
        {
            return entry => entry.Account == person;
        }

        return await devices.LifeAsync(market.Id, device) is { } life ? entry => Statements.IsOf(life, entry) : null;
    }

    private async Task<Owner> OwnerOfAsync(MarketInfo market, Correction correction)
    {
        string? named = correction.Account is { } id ? (await accounts.GetAsync(market.Id, id)).Id : null;
        Owner holder = await owners.NowAsync(market.Id, correction.Device);
        Owner[] mended = await ledger
            .AccountAfterRoundAsync(market.Id, correction.Device, Math.Max(0, correction.Round - 1))
            .TakeWhile(entry => entry.Round == correction.Round && entry.Session is not null)
            .Select(entry => new Owner(entry.Account, entry.Life))
            .Distinct()
            .ToArrayAsync();
        if (named is not null)
        {
            return Array.Find(mended, owner => owner.Account == named) ?? holder with { Account = named };
        }

        bool isOfFormerDevice = correction.Round > 0 && correction.Round <= (await devices.LifeAsync(market.Id, correction.Device))?.AfterRound;
        return mended switch
        {
            [] => isOfFormerDevice ? Owner.Nobody : holder,
            [var only] => only,
            _ => throw RefusedException.Conflict("account", $"round {correction.Round} has stays of more than one owner there; name the account"),
        };
    }

    /// <summary>A device that was removed keeps its account.</summary>
    private async Task RequireKnownAsync(MarketInfo market, string device)
    {
        bool exists = await market.Device(Ids.Require("device", device)).FindAsync() is not null;
        if (!exists && (await ledger.AccountAsync(market.Id, device, new PageRequest(null, 1))).Items.Count == 0)
        {
            throw RefusedException.NoSuch("device", device);
        }
    }
}
