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

    [Alias("Post")]
    Task<PageDone<int>> PostAsync(Round round, string? after);
}

internal sealed record Recorded(long Devices, long Selected, decimal Total, ulong Inputs)
{
    public static Recorded Nothing { get; } = new(0, 0, 0, 0);

    public static Recorded operator +(Recorded a, Recorded b) =>
        new(a.Devices + b.Devices, a.Selected + b.Selected, a.Total + b.Total, unchecked(a.Inputs + b.Inputs));

    public static Recorded Of(OutcomeRow row) => new(1, row.Selected ? 1 : 0, row.Payment, Tally.OfInputs(row.Id, row.Bid, row.Links));
}

[Reentrant]
[GrainType("clerk")]
internal sealed class ClerkGrain(DeviceDirectory directory, RoundStore rounds, LedgerStore ledger) : Grain, IClerkGrain
{
    /// <summary>Asking changes nothing, and one device that restarts must not cost a whole market its attempt.</summary>
    private static readonly ResiliencePipeline WhileRestarting = Retries.When(
        tried => tried.Outcome.Exception is LeavingException || (tried.Outcome.Exception is not null && tried.AttemptNumber < 2),
        mostRetries: 20,
        TimeSpan.FromMilliseconds(1),
        TimeSpan.FromMilliseconds(50)
    );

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
        Page<string> devices = await directory.ListAsync(Market, Bucket, new PageRequest(after, ClerkPages.DevicesInPage));
        OutcomeRow[] outcomes = [.. (await devices.Items.MapAsync(device => RecordAsync(device, epoch))).OfType<OutcomeRow>()];
        await rounds.WriteOutcomesAsync(Market, Bucket, round, attempt: epoch, outcomes);
        return new(outcomes.Aggregate(Recorded.Nothing, (sum, row) => sum + Recorded.Of(row)), devices.Next);
    }

    public async Task<PageDone<int>> PostAsync(Round round, string? after)
    {
        Page<OutcomeRow> outcomes = await rounds.OutcomesAsync(Market, Bucket, round, new PageRequest(after, ClerkPages.DevicesInPage));
        await ledger.PostAsync(Market, outcomes.Items.SelectMany(row => row.Entries(round.Number, round.ClosedAt)));
        return new(outcomes.Items.Count, outcomes.Next);
    }

    private Task<Tally> TallyAsync(string device, long epoch, bool resend) =>
        WhileRestarting.RunAsync(() => GrainFactory.GraphDevice(Market, device).TallyAsync(epoch, resend));

    private Task<OutcomeRow?> RecordAsync(string device, long epoch) =>
        WhileRestarting.RunAsync(() => GrainFactory.GraphDevice(Market, device).RecordAsync(epoch));
}
