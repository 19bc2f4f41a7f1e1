using System.Security.Cryptography;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Peers;

[GrainType("peer")]
[CollectionAgeLimit(Minutes = 2)]
internal sealed class PeerGrain(PeerStore store, MarketCatalog catalog, GridOptions options, TimeProvider time) : Grain, IPeerGrain, IWaitingGrain
{
    // Short, since a silo that is stopping waits for it.
    private static readonly TimeSpan TurnPatience = TimeSpan.FromSeconds(2);

    private MarketRules _rules = null!;
    private PeerState? _state;
    private string? _eTag;
    private ECDsa? _key;
    private TaskCompletionSource? _changed;
    private bool _isLeaving;

    // Not stored: after the service itself was down, the peer gets its whole time again.
    private DateTimeOffset? _dueSince;
    private Guid _stretch;

    private PeerId Id => field ??= PeerGrains.IdOf(this);

    private PeerState State =>
        _state ?? throw new RefusedException(Refusal.NotFound, "device", $"device {Problems.Quote(Id.Device)} is not in round {Id.Round}");

    private PeerRecord Record => State.Record;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        _rules = (await catalog.GetAsync(Id.Market)).Rules;
        (_state, _eTag) = await store.ReadAsync(Id);
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _key?.Dispose();
        return Task.CompletedTask;
    }

    public void StopWaiting()
    {
        _isLeaving = true;
        WakeNeighbours();
    }

    public Task<PeerState?> FindAsync() => Task.FromResult(_state);

    public Task<Progress> ProgressAsync() => Task.FromResult(new Progress(Id.Device, Record.Steps, Record.HasEnded));

    public async Task<Heard> TurnAsync(int step)
    {
        if (step >= Record.Steps && !Record.HasEnded && !_isLeaving)
        {
            _changed ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            await Task.WhenAny(_changed.Task.WaitAsync(TurnPatience, time));
        }

        return step < Record.Steps ? new Heard(await StoredTurnAsync(step), Gone: false) : new Heard(null, Record.HasEnded);
    }

    public async Task TakeAsync(Turn turn)
    {
        if (turn.Step < Record.Steps)
        {
            if (!turn.Says(await StoredTurnAsync(turn.Step)))
            {
                throw RefusedException.Conflict("step", $"step {turn.Step} has been taken, with another turn");
            }

            return;
        }

        if (Record.HasEnded)
        {
            throw RefusedException.Conflict(
                "step",
                $"step {turn.Step} is too late: the peer's round has ended, as {Record.Standing.ToString().ToLowerInvariant()}"
            );
        }

        var seat = new Seat(Id.Market, Id.Round, Id.Device, State.Links, _rules.TicksDown(_rules.MaxBid));
        if ((seat.FaultOf(turn, Record.Last) ?? Progress.FaultOf(turn, await AroundAsync())) is var (field, message))
        {
            throw new RefusedException(Refusal.Invalid, field, message);
        }

        if (!turn.IsSignedBy(_key ??= PeerKeys.Read(Record.PublicKey)!))
        {
            throw RefusedException.Invalid(
                "signature",
                $"signature {Problems.Quote(turn.Signature)} is not by the key that the peer had as the round opened"
            );
        }

        await SaveAsync(State with { Record = Record.After(turn) }, turn);
        _dueSince = null;
    }

    public async Task<Conviction> ConvictAsync(Conviction conviction)
    {
        if (Record.Conviction is null)
        {
            await SaveAsync(
                State.Sealed
                    ? throw RefusedException.Conflict("round", $"round {Id.Round} is past its time for evidence")
                    : State with
                    {
                        Record = Record with { Conviction = conviction },
                    }
            );
        }

        return Record.Conviction!;
    }

    public async Task SignOffAsync()
    {
        if (!Record.HasEnded)
        {
            throw RefusedException.Conflict("round", $"the peer has turns still to take in round {Id.Round}");
        }

        if (!State.SignedOff && !State.Sealed)
        {
            await SaveAsync(State with { SignedOff = true });
        }
    }

    public async Task<PeerTally> TickAsync(Guid stretch)
    {
        if (stretch != _stretch)
        {
            (_stretch, _dueSince) = (stretch, null);
        }

        if (!Record.HasEnded && _dueSince is null && Progress.IsDue(Record.Steps, await AroundAsync()))
        {
            _dueSince = options.Clock.GetUtcNow();
        }

        if (!Record.HasEnded && options.Clock.GetUtcNow() - _dueSince >= TimeSpan.FromSeconds(_rules.TurnSeconds))
        {
            await SaveAsync(State with { Record = Record with { Dropped = true } });
        }

        return new PeerTally(Record.HasEnded ? 0 : 1, Record.Standing == Standing.Announced && !State.SignedOff && !State.Sealed ? 1 : 0);
    }

    public async Task<PeerRecord> SealAsync()
    {
        if (!State.Sealed)
        {
            await SaveAsync(State with { Sealed = true });
        }

        return Record;
    }

    private Task<List<Progress>> AroundAsync() =>
        State.Links.MapAsync(neighbour => GrainFactory.Peer(Id with { Device = neighbour }).ProgressAsync());

    private async ValueTask<Turn> StoredTurnAsync(int step) =>
        step == Record.Last!.Step
            ? Record.Last
            : await store.TurnAsync(Id, step) ?? throw RefusedException.Conflict("round", $"round {Id.Round} has closed");

    /// <summary>Nobody sees the new state until it is stored. After a failure, only a new activation can tell which it is.</summary>
    private async Task SaveAsync(PeerState next, Turn? turn = null)
    {
        try
        {
            _eTag = await store.SaveAsync(Id, next, _eTag, turn);
            _state = next;
        }
        catch
        {
            DeactivateOnIdle();
            throw;
        }
        finally
        {
            WakeNeighbours();
        }
    }

    private void WakeNeighbours()
    {
        _changed?.SetResult();
        _changed = null;
    }
}
