using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <remarks>A device that wakes wakes its sleeping neighbours, and they theirs, so devices stay in memory for long.</remarks>
[GrainType("device")]
[CollectionAgeLimit(Days = 7)]
[DistrictPlacement]
internal sealed class GraphDeviceGrain(
    [PersistentState(GraphDeviceState.Name)] IPersistentState<GraphDeviceState> state,
    DeviceDirectory directory,
    Listings listings,
    GraphCatalog catalog,
    TimeProvider time
) : DeviceGrain<GraphDeviceState>(state, directory), IGraphDeviceGrain, IWaitingGrain, IIncomingGrainCallFilter
{
    private static readonly TimeSpan TallyPatience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ReadPatience = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan ThawCheckPeriod = TimeSpan.FromSeconds(5);

    // A market that is being deleted answers that it is not found.
    private static readonly Polly.ResiliencePipeline WhileWakeFails = Retries.When(
        tried => tried.Outcome.Exception is not (null or RefusedException { Kind: Refusal.NotFound }),
        mostRetries: 20,
        TimeSpan.FromMilliseconds(20),
        TimeSpan.FromSeconds(5)
    );

    private GraphMarket? _market;
    private Conversation? _conversation;
    private DeviceFields? _inputs;
    private Task? _writeBeforeCut;
    private TaskCompletionSource? _leaving;
    private long _epoch;
    private long? _heldIn;
    private int _waits;
    private bool _watching;
    private bool _deactivated;

    protected override string[] Links => State.Links;

    private IMarketGrain MarketGrain => GrainFactory.Grain<IMarketGrain>(Market);

    private TaskCompletionSource Leaving => _leaving ??= new(TaskCreationOptions.RunContinuationsAsynchronously);

    // A write that was held up on its way may carry an old epoch, so the device starts from the market's own.
    public override async Task OnActivateAsync(CancellationToken cancellationToken) => _epoch = await MarketGrain.PeekEpochAsync(watcher: null);

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _deactivated = true;
        bool owesNeighbours = _conversation?.End() == true || Stored.InDoubt || State.IsHeldIn(_epoch);
        if (owesNeighbours && reason.ReasonCode != DeactivationReasonCode.ShuttingDown)
        {
            IGraphDeviceGrain next = this.AsReference<IGraphDeviceGrain>();
            Task.Run(() => WhileWakeFails.RunAsync(() => next.WakeAsync(_epoch)), CancellationToken.None).Ignore();
        }

        return Task.CompletedTask;
    }

    /// <summary>An import can list a device at any time without a word to its grain, so one that has no state looks before every call.</summary>
    public Task Invoke(IIncomingGrainCallContext context) => State.LastChange > 0 ? context.Invoke() : LookForFirstStateAsync(context);

    public void StopWaiting() => Leaving.TrySetResult();

    public override Task<DeviceFields?> FindAsync() => Task.FromResult(State.Latest);

    public override Task<DeviceFields?> CheckAsync(DeviceChange change)
    {
        if (change.Link.Length > 0)
        {
            _ = change.Put ?? Device;
            State.RequireRoomFor(change);
        }

        return FindAsync();
    }

    public async Task SetBidAsync(decimal? bid, long epoch)
    {
        PassFence();
        await WriteAsync(State with { Device = Device with { Bid = bid } }, epoch, isQuiet: false);
        _market!.Info.Counters.CountBids(1);
    }

    public async Task WakeAsync(long epoch) => await JoinAsync(epoch);

    public async ValueTask<Receipt> TellAsync(Envelope envelope)
    {
        // The sender's import has not reached this device yet, and will not wake it.
        if (State.LastChange == 0)
        {
            throw Unavailable("is still being imported");
        }

        return (await JoinAsync(_epoch)).Hear(envelope) with
        {
            Silo = _market!.Silo,
        };
    }

    public async Task<GraphDeviceStatus> StatusAsync(long epoch)
    {
        _ = Device;
        Outcome outcome = await OutcomeAsync(await SureViewAsync(epoch, reader: null), isForRound: false);
        return new GraphDeviceStatus(new DeviceFields(Device, Links) { Penalties = State.Penalties }, outcome.For(Id));
    }

    public Task<Neighbourhood?> ViewAsync(string? reader) => SureViewAsync(_epoch, reader).AsTask();

    public async Task<Tally> TallyAsync(long epoch, bool resend)
    {
        _epoch = Math.Max(_epoch, epoch);
        await (_writeBeforeCut ?? Task.CompletedTask);
        if (resend)
        {
            (await JoinAsync(epoch)).Resend(_ => true);
        }

        return await WaitAsync(epoch, TallyIfAtRest, TallyPatience) ?? new Tally(1, 0, 0);
    }

    public async Task<OutcomeRow?> RecordAsync(long epoch)
    {
        Neighbourhood? view = await SureViewAsync(epoch, reader: null);
        if (_inputs is not { } inputs)
        {
            return null;
        }

        Outcome outcome = await OutcomeAsync(view, isForRound: true);
        return new OutcomeRow(Id, outcome.Selected, outcome.Slot, outcome.Payment, inputs.Device.Bid, inputs.Links)
        {
            Penalties = inputs.Penalties,
            UncoveredPenalties = outcome.Penalties,
        };
    }

    /// <summary>A round that is closing still has the device as it was, unless it was removed before the cut.</summary>
    protected override async Task<long> LastFormerRoundAsync(ChangeStamp stamp)
    {
        (Round? latest, _) = await (await catalog.GetAsync(Market)).Info.Rounds.LatestStoredAsync(Market);
        bool isInClosingRound = Epoch.IsClosing(stamp.Epoch) && latest?.Attempt != stamp.Epoch && State.InputsIn(stamp.Epoch) is not null;
        return (latest?.Number ?? 0) + (isInClosingRound ? 1 : 0);
    }

    protected override Task StoreAsync(DeviceChange change, ChangeStamp stamp) =>
        WriteAsync(Changed(change, stamp.Number).Linked(change), stamp.Epoch, stamp.Quiet);

    protected override Task FollowUpAsync(ChangeStamp stamp) => stamp.Quiet ? Task.CompletedTask : WakeAsync(stamp.Epoch);

    private async Task LookForFirstStateAsync(IIncomingGrainCallContext call)
    {
        if (await listings.FindAsync(Market, Id) is { FirstState: { } first } && State.LastChange == 0 && Stored.TryStartFrom(first))
        {
            EndConversation();
        }

        await call.Invoke();
    }

    /// <summary>The silo counts the write as under way until the auction has what it stored.</summary>
    private async Task WriteAsync(GraphDeviceState next, long epoch, bool isQuiet)
    {
        GraphMarket market = _market ??= await catalog.GetAsync(Market);
        long own = _epoch = market.Locked(watch => watch.BeginWrite(Math.Max(_epoch, epoch)));
        try
        {
            Task write = Stored.SaveAsync(next with { Cut = State.CutFor(own) });
            _writeBeforeCut = Epoch.IsClosing(own) ? null : write;
            await write;
            _writeBeforeCut = null;
            if (isQuiet && !State.IsHeldIn(_epoch))
            {
                EndConversation();
            }
            else if (!isQuiet)
            {
                await JoinAsync(own);
            }
        }
        finally
        {
            if (Stored.InDoubt)
            {
                EndConversation();
            }

            market.Locked(watch => watch.EndWrite(own));
        }
    }

    private void EndConversation()
    {
        _conversation?.End();
        (_conversation, _heldIn) = (null, null);
    }

    /// <summary>The conversation, started if need be, and running on the inputs of the newest epoch that the device knows.</summary>
    private async ValueTask<Conversation> JoinAsync(long epoch)
    {
        _epoch = Math.Max(_epoch, epoch);
        GraphMarket market = _market ??= await catalog.GetAsync(Market);
        if (_deactivated || Stored.InDoubt)
        {
            throw Unavailable("is restarting");
        }

        DeviceFields? inputs = State.InputsIn(_epoch);
        if (_conversation is null)
        {
            (_conversation = new Conversation(market, Id, this)).Begin(_inputs = inputs);
        }
        else if (inputs != _inputs)
        {
            bool isOnlyABid = inputs?.Links == _inputs?.Links;
            _conversation.SetInputs(_inputs = inputs, canWait: isOnlyABid);
        }

        long? heldIn = State.IsHeldIn(_epoch) ? State.Cut!.Epoch : null;
        if (heldIn != _heldIn)
        {
            _heldIn = heldIn;
            market.Locked(watch => watch.Hold(_conversation, _heldIn));
        }

        if (heldIn is not null && !_watching)
        {
            WatchForThawAsync().Ignore();
        }

        return _conversation;
    }

    /// <summary>The market wakes its watchers when the close ends. Asking again covers a market that lost its list.</summary>
    private async Task WatchForThawAsync()
    {
        _watching = true;
        while (!_deactivated && State.IsHeldIn(_epoch))
        {
            Task<long> peek = MarketGrain.PeekEpochAsync(this.AsReference<IEpochWatcher>());
            await Task.WhenAny(peek);
            if (peek.IsCompletedSuccessfully && await peek > _epoch)
            {
                await WakeAsync(await peek);
            }
            else
            {
                await Task.Delay(ThawCheckPeriod, time);
            }
        }

        _watching = false;
    }

    private async ValueTask<Outcome> OutcomeAsync(Neighbourhood? view, bool isForRound)
    {
        if (view is null)
        {
            return default;
        }

        ValueTask<Outcome> outcome = _market!.LocalRule.OutcomeAsync(view, other => _market.ViewAsync(other, isForRound ? Id : null));
        if (outcome.IsCompleted)
        {
            return await outcome;
        }

        Task<Outcome> pricing = outcome.AsTask();
        await UnlessLeavingAsync(pricing);
        return await pricing;
    }

    private async ValueTask UnlessLeavingAsync(Task wait)
    {
        _waits++;
        Task first = await Task.WhenAny(wait, Leaving.Task);

        // Most devices wait seldom, and should not each keep a task for it.
        _leaving = --_waits == 0 && !Leaving.Task.IsCompleted ? null : _leaving;
        if (first != wait)
        {
            wait.Ignore();
            throw new LeavingException();
        }
    }

    private Tally? TallyIfAtRest(Conversation conversation) =>
        conversation.BalanceIfAtRest() is { } balance ? new Tally(0, balance, Tally.OfInputs(_inputs)) : null;

    private async ValueTask<Neighbourhood?> SureViewAsync(long epoch, string? reader) =>
        await WaitAsync(epoch, conversation => conversation.ViewIfSure(reader), ReadPatience) is { } sure
            ? sure.View
            : throw Unavailable("is still waiting for its neighbours");

    private async ValueTask<T?> WaitAsync<T>(long epoch, Func<Conversation, T?> read, TimeSpan patience)
        where T : class
    {
        long start = time.GetTimestamp();
        for (Task? move = null; ;)
        {
            Conversation conversation = await JoinAsync(epoch);
            conversation.Resume();
            TimeSpan left = patience - time.GetElapsedTime(start);
            T? found = read(conversation);
            if (found is not null || left <= TimeSpan.Zero)
            {
                return found;
            }

            // The conversation moves on another thread, so a wait is safe only for a move that was asked for before the last look.
            if (move is { IsCompleted: false })
            {
                await UnlessLeavingAsync(Task.WhenAny(move.WaitAsync(left, time)));
            }

            move = (await JoinAsync(epoch)).NextMove;
        }
    }

    private RefusedException Unavailable(string why) => new(Refusal.Unavailable, "", $"device {Problems.Quote(Id)} {why}; try again");
}
