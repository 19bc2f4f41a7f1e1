using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using Polly;

namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>Does one bucket's share of closing a round, so that the work spreads over the silos. A call does one page.</summary>
[Alias("orleansgrid.clerk-grain")]
internal interface IClerkGrain : IGrainWithStringKey
{
    [Alias("Tally")]
    Task<PageDone<Tally>> TallyAsync(long epoch, bool resend, string? after);

    [Alias("Record")]
    Task<PageDone<Recorded>> RecordAsync(long round, long epoch, string? after);

    /// <summary>
    /// Stores the rows that differ from the previous round's, of the devices that the silos name. The sum is null, and the last,
    /// if the clerk has lost track of that round or of this one.
    /// </summary>
    [Alias("RecordChanges")]
    Task<PageDone<Recorded?>> RecordChangesAsync(Round previous, long epoch, SiloAddress[] silos, string? after);

    [Alias("Post")]
    Task<PageDone<int>> PostAsync(Round round, string? after);
}

[Reentrant]
[GrainType("clerk")]
[CollectionAgeLimit(Days = 7)]
internal sealed class ClerkGrain(
    DeviceDirectory directory,
    OutcomeStore outcomes,
    LedgerStore ledger,
    MarketCatalog catalog,
    SwitchboardClient switchboards
) : Grain, IClerkGrain
{
    private const int PaymentsInPage = 1_000;

    private static readonly PageDone<Recorded?> LostTrack = new(null, null);

    /// <summary>Asking changes nothing, and one device that restarts must not cost a whole market its attempt.</summary>
    private static readonly ResiliencePipeline WhileRestarting = Retries.When(
        tried => tried.Outcome.Exception is LeavingException || (tried.Outcome.Exception is not null && tried.AttemptNumber < 2),
        mostRetries: 20,
        TimeSpan.FromMilliseconds(1),
        TimeSpan.FromMilliseconds(50)
    );

    private BucketRecord? _record;

    private string Market => field ??= Keys.Of(this).Market;

    private int Bucket => Convert.ToInt32(Keys.Of(this).Id, 16);

    public async Task<PageDone<Tally>> TallyAsync(long epoch, bool resend, string? after)
    {
        Page<string> devices = await directory.ListAsync(Market, Bucket, new PageRequest(after, ClerkPages.DevicesInPage));
        Tally sum = (await devices.Items.MapAsync(device => TallyAsync(device, epoch, resend))).Aggregate(Tally.Zero, (a, b) => a + b);
        return new(sum, sum.Unsure > 0 && !resend ? null : devices.Next);
    }

    public async Task<PageDone<Recorded>> RecordAsync(long round, long epoch, string? after)
    {
        // Peers write their own outcomes over these rows.
        bool isFinal = !(await catalog.GetAsync(Market)).Rules.TrustsPeers;
        Page<string> devices = await directory.ListAsync(Market, Bucket, new PageRequest(after, ClerkPages.DevicesInPage));
        OutcomeRow[] rows = [.. (await devices.Items.MapAsync(device => RecordAsync(device, epoch))).OfType<OutcomeRow>()];
        await outcomes.WriteFullAsync(Market, Bucket, round, attempt: epoch, rows);

        RowSummary[] summaries = Array.ConvertAll(rows, RowSummary.Of);
        if (after is null && isFinal && !(_record?.Attempt > epoch))
        {
            _record = BucketRecord.ForFullRound(epoch);
        }

        if (_record?.Awaits(epoch, after) == true)
        {
            foreach ((OutcomeRow row, RowSummary summary) in rows.Zip(summaries))
            {
                _record.Put(row.Id, summary);
            }

            _record.EndPage(devices.Next);
        }

        return new(summaries.Aggregate(Recorded.Nothing, (sum, row) => sum + Recorded.OfChange(null, row)), devices.Next);
    }

    public async Task<PageDone<Recorded?>> RecordChangesAsync(Round previous, long epoch, SiloAddress[] silos, string? after)
    {
        if (after is null)
        {
            List<string[]?> named = await silos.MapAsync(silo => switchboards.On(silo).ChangesAsync(Market, epoch, Bucket));
            if (named.Contains(null) || RecordOf(previous) is not { } last)
            {
                return LostTrack;
            }

            _record = last.ForChanges(epoch, named.SelectMany(devices => devices!));
        }

        if (_record is not { } record || !record.Awaits(epoch, after))
        {
            return LostTrack;
        }

        Page<string> suspects = record.NextSuspects(ClerkPages.DevicesInPage);
        List<OutcomeRow?> rows = await suspects.Items.MapAsync(device => RecordAsync(device, epoch));
        var changes = new List<(string, OutcomeRow?)>();
        Recorded sum = Recorded.Nothing;
        foreach ((string device, OutcomeRow? row) in suspects.Items.Zip(rows))
        {
            if (record.Put(device, row is null ? null : RowSummary.Of(row)) is { } difference)
            {
                changes.Add((device, row));
                sum += difference;
            }
        }

        await outcomes.WriteChangesAsync(Market, Bucket, previous, attempt: epoch, changes);
        record.EndPage(suspects.Next);
        return new(sum, suspects.Next);
    }

    public async Task<PageDone<int>> PostAsync(Round round, string? after)
    {
        Page<LedgerEntry> entries = RecordOf(round) is { } record
            ? record.PaymentsAfter(after, PaymentsInPage).Select(due => LedgerEntry.ForDevice(round.Number, round.ClosedAt, due.Device, due.Payment))
            : await StoredEntriesAsync(round, after);
        await ledger.PostAsync(Market, entries.Items);
        return new(entries.Items.Count, entries.Next);
    }

    private BucketRecord? RecordOf(Round round) => _record is { IsComplete: true } && _record.Attempt == round.Attempt ? _record : null;

    private async Task<Page<LedgerEntry>> StoredEntriesAsync(Round round, string? afterDevice)
    {
        var request = new PageRequest(OutcomeStore.PlaceOf(round, afterDevice), ClerkPages.DevicesInPage);
        Page<OutcomeRow> rows = await outcomes.PageAsync(Market, Bucket, round, request);
        return new([.. rows.Items.SelectMany(row => row.Entries(round.Number, round.ClosedAt))], rows.Next is null ? null : rows.Items[^1].Id);
    }

    private Task<Tally> TallyAsync(string device, long epoch, bool resend) =>
        WhileRestarting.RunAsync(() => GrainFactory.GraphDevice(Market, device).TallyAsync(epoch, resend));

    private Task<OutcomeRow?> RecordAsync(string device, long epoch) =>
        WhileRestarting.RunAsync(() => GrainFactory.GraphDevice(Market, device).RecordAsync(epoch));
}
