using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <remarks>A device that wakes wakes its sleeping neighbours, and they theirs, so devices stay in memory for long.</remarks>
[GrainType("device")]
[CollectionAgeLimit(Days = 7)]
internal sealed class GraphDeviceGrain(
    [PersistentState("device")] IPersistentState<GraphDeviceState> state,
    DeviceDirectory directory,
    GraphCatalog catalog,
    TimeProvider time
) : DeviceGrain<GraphDeviceState>(state, directory), IGraphDeviceGrain, IWaitingGrain
{
    private static readonly TimeSpan TallyPatience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ReadPatience = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan ThawCheckPeriod = TimeSpan.FromSeconds(5);

    private Conversation? _conversation;
    private DeviceFields? _inputs;
    private Task? _writeBeforeCut;
    private TaskCompletionSource? _leaving;
    private long _epoch;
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
        bool owesNeighbours = Stored.InDoubt || _conversation?.HasUnsent == true || State.IsHeldIn(_epoch);
        _deactivated = true;
        _conversation?.End();
        if (owesNeighbours && reason.ReasonCode != DeactivationReasonCode.ShuttingDown)
        {
            this.AsReference<IGraphDeviceGrain>().WakeAsync(_epoch).Ignore();
        }

        return Task.CompletedTask;
    }

    public void StopWaiting() => Leaving.TrySetResult();

    public override Task<DeviceFields?> CheckAsync(DeviceChange change)
    {
        if (change.Link.Length > 0)
        {
            _ = change.Put ?? Device;
            int degree = LinksAfter(change).Length;
            if (degree > ServiceLimits.LinksOfDevice)
            {
                throw RefusedException.Invalid(
                    "links",
                    $"device {Problems.Quote(Id)} would have {degree} links, and the most is {ServiceLimits.LinksOfDevice}"
                );
            }
        }

        return FindAsync();
    }

    public async Task SetBidAsync(decimal? bid, long epoch)
    {
        PassFence();
        await WriteAsync(State with { Device = Device with { Bid = bid } }, epoch);
        (await JoinAsync(epoch)).Market.Info.Counters.CountBids(1);
    }

    public async Task WakeAsync(long epoch) => await JoinAsync(epoch);

    // Whatever changes the inputs also joins, so a conversation that is running needs no look at them.
    public async ValueTask<Receipt> TellAsync(Envelope envelope) =>
        (_conversation is { HasEnded: false } running ? running : await JoinAsync(_epoch)).Hear(envelope);

    public async Task<GraphDeviceStatus> StatusAsync(long epoch)
    {
        _ = Device;
        Outcome outcome = await OutcomeAsync(await SureAsync(epoch));
        return new GraphDeviceStatus(new DeviceFields(Device, Links), outcome.For(Id));
    }

    public async Task<Neighbourhood?> ViewAsync() => (await SureAsync(_epoch)).View;

    public async Task<Tally> TallyAsync(long epoch, bool resend)
    {
        _epoch = Math.Max(_epoch, epoch);
        await (_writeBeforeCut ?? Task.CompletedTask);
        if (resend)
        {
            (await JoinAsync(epoch)).Resend();
        }

        return await WaitAsync(epoch, conversation => conversation.IsSure && !conversation.HasUnsent, TallyPatience) is { } atRest
            ? new Tally(0, atRest.Balance(), Tally.OfInputs(_inputs))
            : new Tally(1, 0, 0);
    }

    public async Task<OutcomeRow?> RecordAsync(long epoch)
    {
        Conversation conversation = await SureAsync(epoch);
        if (_inputs is not { } inputs)
        {
            return null;
        }

        Outcome outcome = await OutcomeAsync(conversation);
        return new OutcomeRow(Id, outcome.Selected, outcome.Slot, outcome.Payment, inputs.Device.Bid, inputs.Links);
    }

    /// <summary>A round that is closing still has the device as it was.</summary>
    protected override async Task<long> LastFormerRoundAsync(ChangeStamp stamp)
    {
        (Round? latest, _) = await (await catalog.GetAsync(Market)).Info.Rounds.LatestStoredAsync(Market);
        return (latest?.Number ?? 0) + (Epoch.IsClosing(stamp.Epoch) && latest?.Attempt != stamp.Epoch ? 1 : 0);
    }

    protected override async Task StoreAsync(DeviceChange change, ChangeStamp stamp)
    {
        await WriteAsync(Changed(change, stamp.Number) with { Links = LinksAfter(change) }, stamp.Epoch);
        if (stamp.Quiet && !State.IsHeldIn(_epoch))
        {
            _conversation?.End();
            _conversation = null;
        }
    }

    protected override Task FollowUpAsync(ChangeStamp stamp) => stamp.Quiet ? Task.CompletedTask : WakeAsync(stamp.Epoch);

    private string[] LinksAfter(DeviceChange change) =>
        change.Remove ? [] : [.. State.Links.Union(change.Link).Except(change.Unlink).Order(StringComparer.Ordinal)];

    private async Task WriteAsync(GraphDeviceState next, long epoch)
    {
        _epoch = Math.Max(_epoch, epoch);
        Task write = Stored.SaveAsync(next with { Cut = State.CutFor(_epoch) });
        _writeBeforeCut = Epoch.IsClosing(_epoch) ? null : write;
        await write;
        _writeBeforeCut = null;
    }

    /// <summary>The conversation, started if need be, and running on the inputs of the newest epoch that the device knows.</summary>
    private async ValueTask<Conversation> JoinAsync(long epoch)
    {
        _epoch = Math.Max(_epoch, epoch);
        GraphMarket market = _conversation?.Market ?? await catalog.GetAsync(Market);
        if (_deactivated || Stored.InDoubt)
        {
            throw new RefusedException(Refusal.Unavailable, "", $"device {Problems.Quote(Id)} is restarting; try again");
        }

        DeviceFields? inputs = State.InputsIn(_epoch);
        if (_conversation is null || inputs != _inputs)
        {
            _inputs = inputs;
            (_conversation ??= new Conversation(market, Id, GrainFactory, time, this)).SetInputs(inputs);
        }

        if (State.IsHeldIn(_epoch) && !_watching)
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

    private async ValueTask<Outcome> OutcomeAsync(Conversation conversation)
    {
        ValueTask<Outcome> outcome = conversation.OutcomeAsync();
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

    private async ValueTask<Conversation> SureAsync(long epoch) =>
        await WaitAsync(epoch, conversation => conversation.IsSure, ReadPatience)
        ?? throw new RefusedException(Refusal.Unavailable, "", $"device {Problems.Quote(Id)} is still waiting for its neighbours; try again");

    private async ValueTask<Conversation?> WaitAsync(long epoch, Func<Conversation, bool> done, TimeSpan patience)
    {
        long start = time.GetTimestamp();
        while (true)
        {
            Conversation conversation = await JoinAsync(epoch);
            conversation.ResumeDeliveries();
            TimeSpan left = patience - time.GetElapsedTime(start);
            if (done(conversation))
            {
                return conversation;
            }

            if (left <= TimeSpan.Zero)
            {
                return null;
            }

            await UnlessLeavingAsync(conversation.NextMoveAsync(left));
        }
    }
}
