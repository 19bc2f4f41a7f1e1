using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Upkeep;

namespace OrleansGrid.Grains.Graphs.Rounds;

/// <summary>Closes a graph market's rounds, one at a time.</summary>
[Alias("orleansgrid.round-grain")]
internal interface IRoundGrain : IGrainWithStringKey
{
    /// <summary>Returns when the round is final and in the ledger. Where peers play it, this opens it and returns null until then.</summary>
    [Alias("Close")]
    Task<Round?> CloseAsync(long number);

    /// <summary>Finishes a half-posted round, and ends a close that was abandoned.</summary>
    [Alias("Recover")]
    Task RecoverAsync();

    /// <summary>Drops the rows of rounds that are past their retention.</summary>
    [Alias("Tidy")]
    Task TidyAsync();

    [AlwaysInterleave]
    [Alias("Schedule")]
    Task ScheduleAsync();
}

/// <remarks>It keeps in memory only the timer of a round in play, and a last round that it checks against storage, so a failed call leaves nothing to doubt.</remarks>
[GrainType("rounds")]
internal sealed class RoundGrain(
    RoundStore store,
    OutcomeStore outcomes,
    SiloCensus silos,
    RoundTimer closes,
    PeerStore peers,
    MarketCatalog catalog,
    GridOptions options,
    TimeProvider time,
    ILogger<RoundGrain> logger
) : Grain, IRoundGrain, IRemindable
{
    private const string CloseJob = "close";

    private Task _scheduling = Task.CompletedTask;
    private RecordedRound? _lastCommitted;

    private string Market => this.GetPrimaryKeyString();

    private IMarketGrain MarketGrain => GrainFactory.Grain<IMarketGrain>(Market);

    private PlayFollower Follower => field ??= new PlayFollower(this, FinishPostingAsync, CommitAsync, logger);

    public async Task<Round?> CloseAsync(long number)
    {
        (RoundHead head, string? eTag) = await FinishPostingAsync();
        if (number <= head.Closed)
        {
            return await store.FindAsync(Market, number);
        }

        if (number != head.Closed + 1)
        {
            throw RefusedException.OutOfTurn("round", number, head.Closed);
        }

        if ((await catalog.GetAsync(Market)).Rules is { TrustsPeers: true } rules)
        {
            Follower.Follow(PlayOf(head.Open ?? await OpenAsync(number, rules, head, eTag), rules));
            return null;
        }

        return await closes.TimeAsync(
            Market,
            async () =>
            {
                RecordedRound recorded = await AttemptAsync(number, RoundToBuildOn(head));
                await store.CommitAsync(Market, recorded.Round, head, eTag);
                _lastCommitted = recorded;
                await FinishPostingAsync();
                return recorded.Round;
            }
        );
    }

    public async Task RecoverAsync()
    {
        // Closes take turns with this call, so an epoch that is closing now has nobody to end it.
        long epoch = await MarketGrain.OpenAsync();
        if (Epoch.IsClosing(epoch))
        {
            await MarketGrain.ReopenAsync(epoch);
        }

        if ((await FinishPostingAsync()).Head.Open is { } inPlay)
        {
            Follower.Follow(PlayOf(inPlay, (await catalog.GetAsync(Market)).Rules));
        }
    }

    public async Task TidyAsync()
    {
        (RoundHead head, string? eTag) = await store.HeadAsync(Market);
        if (await catalog.FindAsync(Market) is { Rules.TrustsPeers: true })
        {
            await peers.DropAsync(Market, head.Posted);
        }

        Page<Round> oldest = await store.ListAsync(Market, head.Posted, new PageRequest(Keys.Sortable(head.Expired), RowLimits.WritesInBatch));
        if (oldest.Items.TakeWhile(round => round.ClosedAt + options.KeepRounds < options.Clock.GetUtcNow()).LastOrDefault() is { } last)
        {
            // Marked first, so that nobody reads a round with half its rows. The next drop takes any that this one leaves.
            await store.MoveHeadAsync(Market, head with { Expired = last.Number }, eTag);

            // The rows of a full round stay while a round that builds on them does.
            FullRound? stillNeeded = (await store.FindAsync(Market, last.Number + 1))?.Since;
            await outcomes.DropAsync(Market, through: stillNeeded?.Number - 1 ?? last.Number);
        }
    }

    public Task ScheduleAsync() => _scheduling = this.ScheduleAfterAsync(_scheduling, MarketGrain, CloseJob, settings => settings.RoundMinutes);

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        if (Jobs.IsFor(CloseJob, reminderName))
        {
            await CloseAsync((await store.HeadAsync(Market)).Head.Closed + 1);
            return;
        }

        // In format 1 this grain had the reminder for upkeep, in a market of any kind.
        await GrainFactory.Grain<IUpkeepGrain>(Market).ScheduleAsync();
        await this.ScheduleAsync("upkeep", minutes: null);
    }

    /// <summary>Cuts the links and seats the peers. They hear of the round only from the one write that opens it.</summary>
    private async Task<Round> OpenAsync(long number, MarketRules rules, RoundHead head, string? eTag)
    {
        Round cut = (await AttemptAsync(number, previous: null)).Round;
        await PlayOf(cut, rules).SeatAsync();
        await store.MoveHeadAsync(Market, head with { Open = cut }, eTag);
        return cut;
    }

    private PeerPlay PlayOf(Round cut, MarketRules rules) => new(Market, cut, rules, GrainFactory, options.Clock, time);

    private RecordedRound? RoundToBuildOn(RoundHead head) =>
        _lastCommitted?.Round is { } last && last.Number == head.Closed && (last.Since?.Number ?? last.Number) > head.Expired ? _lastCommitted : null;

    private Task<RecordedRound> AttemptAsync(long number, RecordedRound? previous) =>
        new RoundAttempt(Market, GrainFactory, silos, options.Clock, time).RunAsync(number, previous);

    private async Task CommitAsync(Round round, RoundHead head, string? eTag)
    {
        await store.CommitAsync(Market, round, head, eTag);
        await FinishPostingAsync();
    }

    private async Task<(RoundHead Head, string? ETag)> FinishPostingAsync()
    {
        (RoundHead head, string? eTag) = await store.HeadAsync(Market);
        if (head.Posted == head.Closed)
        {
            return (head, eTag);
        }

        Round round = (await store.FindAsync(Market, head.Closed))!;
        await GrainFactory.AskClerksAsync<IClerkGrain, int>(Market, (clerk, after) => clerk.PostAsync(round, after));
        head = head with { Posted = round.Number };
        return (head, await store.MoveHeadAsync(Market, head, eTag));
    }
}
