using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Alarms;

namespace OrleansGrid.Grains.Ledger;

/// <summary>The principal's latest settlement, and how many corrections there are.</summary>
internal sealed record LedgerHead(Settlement Latest, long Corrections, string? ETag = null);

/// <summary>
/// The ledger's rows. Each entry is there twice, in the journal by round and in an account by device,
/// so that neither a settlement nor a statement reads more than its own. A person's is there a third time, for their invoices.
/// Nothing here deletes an entry or changes its amount.
/// </summary>
internal sealed class LedgerStore(IRowStore rows, AlarmLog alarms, GridOptions options)
{
    public const string StartOfCorrections = Corrections;

    private const string Entries = "entries";
    private const string HeadKey = "head";
    private const string Journal = "journal|";
    private const string Accounts = "account|";
    private const string OfPerson = "person|";
    private const string Corrections = "correction|";
    private const string Settlements = "settlement|";

    /// <summary>Posts the payments that are not 0. An entry that is there stands, and a repeat that differs from it raises an alarm.</summary>
    public async Task PostAsync(string market, IEnumerable<LedgerEntry> entries)
    {
        // The journal comes first, so that the accounts copy what stands there, wherever an earlier attempt broke off.
        List<Posting[]> standing = await entries
            .Where(entry => entry.Amount != 0)
            .GroupBy(entry => Keys.BucketOf(entry.Device))
            .MapAsync(bucket => AddToJournalAsync(market, bucket.Key, bucket));
        await standing
            .SelectMany(postings => postings)
            .SelectMany(AccountCopiesOf)
            .GroupBy(copy => copy.Bucket, copy => copy.Write)
            .EachAsync(bucket => rows.InsertAllAsync(Keys.Bucket(Table.Ledger, market, Entries, bucket.Key), bucket));
    }

    /// <summary>The entries of the rounds after <paramref name="afterRound"/>, up to and including <paramref name="throughRound"/>.</summary>
    public async Task<Page<LedgerEntry>> JournalAsync(string market, long afterRound, long throughRound, PageRequest request)
    {
        Page<Row> page = await rows.PageAsync(Keys.EachBucket(Table.Ledger, market, Entries), RangeOfRounds(afterRound, throughRound), request);
        return page.Select(row => row.As<LedgerEntry>());
    }

    /// <summary>The same for the devices of one bucket.</summary>
    public IAsyncEnumerable<LedgerEntry> JournalOfBucketAsync(string market, int bucket, long afterRound, long throughRound) =>
        rows.AllAsync(Keys.Bucket(Table.Ledger, market, Entries, bucket), RangeOfRounds(afterRound, throughRound))
            .Select(row => row.As<LedgerEntry>());

    public async Task<Page<LedgerEntry>> CorrectionsAsync(string market, long after, PageRequest request) =>
        (await rows.PageAsync([Principal(market)], KeyRange.Prefix(Corrections).Past(Corrections + Keys.Sortable(after)), request)).Select(row =>
            row.As<LedgerEntry>()
        );

    /// <summary>Every account's entries, device by device, after those of <paramref name="afterDevice"/>.</summary>
    public IAsyncEnumerable<LedgerEntry> AccountsAsync(string market, string? afterDevice)
    {
        Partition[] partitions = [.. Keys.EachBucket(Table.Ledger, market, Entries), Principal(market)];
        KeyRange range = KeyRange.Prefix(Accounts).Past(afterDevice is null ? null : AccountOf(afterDevice) + KeyRange.Top);
        return Paging.AllAsync(page => rows.PageAsync(partitions, range, page)).Select(row => row.As<LedgerEntry>());
    }

    /// <summary>A device's entries: all of them, or those that are wanted.</summary>
    public Task<Page<LedgerEntry>> AccountAsync(string market, string device, PageRequest request, Func<LedgerEntry, bool>? isWanted = null) =>
        rows.PickAsync(
            [Keys.Bucket(Table.Ledger, market, Entries, Keys.BucketOf(device)), Principal(market)],
            KeyRange.Prefix(AccountOf(device)),
            request,
            row => Task.FromResult(row.As<LedgerEntry>() is var entry && isWanted?.Invoke(entry) != false ? entry : null)
        );

    /// <summary>A person's payments in the rounds after one, and their corrections after one.</summary>
    public IAsyncEnumerable<LedgerEntry> OfPersonAsync(string market, string account, long afterRound, long afterCorrection)
    {
        string prefix = PersonOf(account);
        Partition payments = Keys.Bucket(Table.Ledger, market, Entries, Keys.BucketOf(account));
        return rows.AllAsync(payments, KeyRange.Prefix(prefix).Past(prefix + Keys.Sortable(afterRound + 1)))
            .Concat(rows.AllAsync(Principal(market), KeyRange.Prefix(prefix).Past(prefix + KeyOfCorrection(afterCorrection))))
            .Select(row => row.As<LedgerEntry>());
    }

    /// <summary>A device's payments in later rounds than this, and all of its corrections.</summary>
    public IAsyncEnumerable<LedgerEntry> AccountAfterRoundAsync(string market, string device, long round) =>
        Paging.AllAsync(page => AccountAsync(market, device, page), after: AccountOf(device) + Keys.Sortable(round + 1));

    public async Task<LedgerHead> HeadAsync(string market) =>
        await rows.ReadAsync(Principal(market), HeadKey) is { } row
            ? row.As<LedgerHead>() with
            {
                ETag = row.ETag,
            }
            : new LedgerHead(Settlement.None, 0);

    public Task<Settlement?> FindSettlementAsync(string market, long number) =>
        rows.ReadAsync<Settlement>(Principal(market), Settlements + Keys.Sortable(number));

    public async Task<Page<Settlement>> SettlementsAsync(string market, PageRequest request) =>
        (await rows.PageAsync([Principal(market)], KeyRange.Prefix(Settlements), request)).Select(row => row.As<Settlement>());

    public Task AddSettlementAsync(string market, LedgerHead head, Settlement settlement) =>
        rows.CommitAsync(
            Principal(market),
            [Head(head with { Latest = settlement }), RowWrite.IfUnchanged(Settlements + Keys.Sortable(settlement.Number), settlement, eTag: null)]
        );

    public Task<LedgerEntry?> FindCorrectionAsync(string market, string name) => rows.ReadAsync<LedgerEntry>(Principal(market), NameKey(name));

    public Task AddCorrectionAsync(string market, LedgerHead head, LedgerEntry entry) =>
        rows.CommitAsync(
            Principal(market),
            [
                Head(head with { Corrections = entry.Correction!.Value }),
                .. KeysOfCorrection(entry).Select(copy => RowWrite.IfUnchanged(copy, entry, eTag: null)),
            ]
        );

    /// <summary>Erases the reasons that are a person's, or that name them, where a settlement's digest allows it.</summary>
    public async Task EraseAsync(string market, Erasure erasure)
    {
        await foreach (LedgerEntry entry in Paging.AllAsync(page => CorrectionsAsync(market, 0, page)))
        {
            if (entry is { ReasonHash: not null, Reason: not null } && (entry.Account == erasure.Account || erasure.IsNamedIn(entry.Reason)))
            {
                LedgerEntry erased = entry with { Reason = null, ReasonSalt = null };
                await rows.CommitAsync(Principal(market), [.. KeysOfCorrection(entry).Select(copy => RowWrite.Put(copy, erased))]);
            }
        }
    }

    /// <summary>The place in the list of entries that comes just before this round's.</summary>
    public static string StartOfRound(long round) => Journal + Keys.Sortable(round);

    /// <summary>Whether a place in the list of entries is past the rounds', among the corrections.</summary>
    public static bool IsAmongCorrections(string? after) => after?.StartsWith(Corrections, StringComparison.Ordinal) == true;

    private static KeyRange RangeOfRounds(long afterRound, long throughRound) => new(StartOfRound(afterRound + 1), StartOfRound(throughRound + 1));

    private static IEnumerable<(int Bucket, RowWrite Write)> AccountCopiesOf(Posting posting)
    {
        (LedgerEntry entry, RowWrite inJournal) = posting;
        yield return (Keys.BucketOf(entry.Device), inJournal with { Key = AccountOf(entry.Device) + KeyOf(entry) });
        if (entry.Account is { } account)
        {
            yield return (Keys.BucketOf(account), inJournal with { Key = PersonOf(account) + KeyOf(entry) });
        }
    }

    private static Posting PostingOf(LedgerEntry entry) => new(entry, RowWrite.IfUnchanged(Journal + KeyOf(entry), entry, eTag: null));

    private static string[] KeysOfCorrection(LedgerEntry entry)
    {
        string key = KeyOfCorrection(entry.Correction!.Value);
        string[] copies = [key, AccountOf(entry.Device) + key, NameKey(entry.Id.Split('/')[1])];
        return entry.Account is { } account ? [.. copies, PersonOf(account) + key] : copies;
    }

    private static string KeyOfCorrection(long number) => Corrections + Keys.Sortable(number);

    private static string PersonOf(string account) => $"{OfPerson}{account}|";

    private static RowWrite Head(LedgerHead head) => RowWrite.IfUnchanged(HeadKey, head with { ETag = null }, head.ETag);

    private static string KeyOf(LedgerEntry entry) =>
        Keys.Sortable(entry.Round) + entry.Id[entry.Id.IndexOf('/', StringComparison.Ordinal)..].Replace('/', '|');

    private static string AccountOf(string device) => $"{Accounts}{device}|";

    private static string NameKey(string name) => $"named|{name}";

    private static Partition Principal(string market) => new(Table.Ledger, Keys.Join(market, "principal"));

    /// <summary>Returns what the journal then holds under the entries' ids.</summary>
    private async Task<Posting[]> AddToJournalAsync(string market, int bucket, IEnumerable<LedgerEntry> entries)
    {
        Posting[] postings = [.. entries.Select(PostingOf)];
        List<Row> present = await rows.InsertAllAsync(Keys.Bucket(Table.Ledger, market, Entries, bucket), postings.Select(each => each.InJournal));
        Dictionary<string, LedgerEntry> earlier = present.ToDictionary(row => row.Key, row => row.As<LedgerEntry>());
        return Array.ConvertAll(
            postings,
            posting => earlier.TryGetValue(posting.InJournal.Key, out LedgerEntry? first) ? KeepFirst(market, first, posting.Entry) : posting
        );
    }

    private Posting KeepFirst(string market, LedgerEntry first, LedgerEntry repeat)
    {
        if (first.Amount != repeat.Amount || first.Account != repeat.Account)
        {
            string payer = first.Account == repeat.Account ? "" : ", for another person";
            string detail = FormattableString.Invariant(
                $"ledger entry {first.Id} has the amount {first.Amount}, and was posted again with {repeat.Amount}{payer}; the first stands"
            );
            alarms.Raise(market, new Alarm(options.Clock.GetUtcNow(), Alarm.LedgerConflict, first.Device, detail) { Topic = first.Id });
        }

        return PostingOf(first);
    }

    private readonly record struct Posting(LedgerEntry Entry, RowWrite InJournal);
}
