using System.Text.Json;
using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp;

/// <summary>
/// Puts an order on a charger as profiles. Every quirk of a charger is dealt with here.
/// It starts out knowing nothing of what the charger has, so a new one sends everything.
/// </summary>
internal sealed class ProfileWriter(
    RpcChannel channel,
    Dialect dialect,
    IStationGrain station,
    int volts,
    TimeProvider clock,
    CancellationToken cancellation
)
{
    private const int FallbackId = 1;
    private const int GrantId = 2;
    private const int FloorId = 3;
    private const int HoldId = 4;

    // A schedule that starts now is not yet active on a slow clock.
    private static readonly TimeSpan HeadStart = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan ClockError = TimeSpan.FromSeconds(30);

    private Quirks _quirks = null!;
    private bool _knowsQuirks;
    private (int Amps, DateTimeOffset At)? _fallback;
    private string? _floorOf;
    private GrantForm? _lastForm;
    private (string Transaction, DateTimeOffset At)? _firstDefault;
    private bool _mayHaveGrant = true;

    public async Task<Compliance> ApplyAsync(Order order, RunningTransaction? transaction, Quirks? known)
    {
        await RecallQuirksAsync(known);
        if (_fallback?.Amps != order.FallbackAmps && !await SetFallbackAsync(order))
        {
            return Compliance.Uncontrolled;
        }

        // An order that has run out leaves the fallback, which a grant of as much puts in place of whatever is there.
        bool isLive = order.Until > clock.GetUtcNow();
        order = isLive ? order : order with { Amps = order.FallbackAmps, Until = clock.GetUtcNow() + ClockError };
        bool isHeld = order.FallbackAmps > 0 && isLive && await SetAsync(Expiring(HoldId, ProfileKind.Ceiling, 0, order));
        if (order.LiftsHold)
        {
            await ClearAsync(HoldId);
        }

        bool needsFloor = transaction is not null && transaction.StartedAt <= _fallback!.Value.At + ClockError && _floorOf != transaction.Id;
        bool needsNothing = !_mayHaveGrant && !needsFloor && (order.Amps == order.FallbackAmps || (isHeld && order.Amps < order.FallbackAmps));
        bool isDone = needsNothing || await (transaction is null ? WithdrawAsync(order) : GrantAsync(order, transaction, needsFloor));
        if (!isDone)
        {
            return Compliance.Refused;
        }

        return isHeld || order.FallbackAmps == 0 || !isLive ? Compliance.Applied : Compliance.AppliedWithoutHold;
    }

    private async Task RecallQuirksAsync(Quirks? known)
    {
        (_quirks, _knowsQuirks) = (known ?? dialect.ReadQuirks(default), true);
        if (known is not null)
        {
            return;
        }

        try
        {
            await LearnAsync(dialect.ReadQuirks(await channel.CallAsync(dialect.AskQuirks, cancellation)));
        }
        catch (TimeoutException)
        {
            // The fallback must not wait on a question. It is asked again with the next order.
            _knowsQuirks = false;
        }
    }

    private Task LearnAsync(Quirks quirks)
    {
        _quirks = quirks;
        return _knowsQuirks ? station.LearnAsync(quirks) : Task.CompletedTask;
    }

    private async Task<bool> SetFallbackAsync(Order order)
    {
        (_fallback, _floorOf) = (null, null);
        if (!await SetAsync(Standing(FallbackId, ProfileKind.Default, order)))
        {
            _quirks = _quirks with { TakesWatts = !_quirks.TakesWatts };
            if (!await SetAsync(Standing(FallbackId, ProfileKind.Default, order)))
            {
                return false;
            }

            await LearnAsync(_quirks);
        }

        _fallback = (order.FallbackAmps, clock.GetUtcNow());
        return true;
    }

    /// <summary>A form that has worked is never given up: a charger that only says yes to another could then keep its old grant.</summary>
    private async Task<bool> GrantAsync(Order order, RunningTransaction transaction, bool needsFloor)
    {
        _mayHaveGrant = true;
        int top = _quirks.TopStackLevel;
        GrantForm[] forms = _quirks.Form is { } proven
            ? [proven]
            : [new(false, top), new(false, 0), new(true, top), new(true, Math.Min(1, top)), new(true, 0)];
        foreach (GrantForm form in forms.Distinct())
        {
            bool isTaken = form.AsDefault
                ? await SetAsDefaultAsync(order, form.StackLevel)
                : await SetForTransactionAsync(order, form.StackLevel, transaction, needsFloor);
            if (isTaken)
            {
                await NoteTakenAsync(form, transaction);
                return true;
            }
        }

        return false;
    }

    private async Task NoteTakenAsync(GrantForm form, RunningTransaction transaction)
    {
        _lastForm = form;
        if (form.AsDefault)
        {
            _floorOf = transaction.Id;
        }

        if (_quirks.Form is null && (!form.AsDefault || HasRefusedBefore(transaction)))
        {
            await LearnAsync(_quirks with { Form = form });
        }
    }

    /// <summary>One refusal proves nothing: the transaction may just have ended, with the message still on its way.</summary>
    private bool HasRefusedBefore(RunningTransaction transaction)
    {
        _firstDefault = _firstDefault?.Transaction == transaction.Id ? _firstDefault : (transaction.Id, clock.GetUtcNow());
        return clock.GetUtcNow() - _firstDefault.Value.At >= ClockError;
    }

    // At level 0 the grant takes the fallback's place, so it must end in the fallback.
    private Task<bool> SetAsDefaultAsync(Order order, int level) =>
        SetAsync(level == 0 ? SteppingDown(FallbackId, ProfileKind.Default, 0, order) : Expiring(GrantId, ProfileKind.Default, level, order));

    /// <summary>Some chargers keep a new default from a transaction that is already running. That one gets the fallback as a floor of its own.</summary>
    private async Task<bool> SetForTransactionAsync(Order order, int level, RunningTransaction transaction, bool needsFloor)
    {
        Task<bool> SendAsync(Profile profile) => SetAsync(profile with { Transaction = transaction });
        if (needsFloor && level > 0 && await SendAsync(Standing(FloorId, ProfileKind.Transaction, order)))
        {
            (_floorOf, needsFloor) = (transaction.Id, false);
        }

        // At level 0 the grant replaces any floor.
        return needsFloor || (level == 0 && _floorOf == transaction.Id)
            ? await SendAsync(SteppingDown(GrantId, ProfileKind.Transaction, level, order))
            : await SendAsync(Expiring(GrantId, ProfileKind.Transaction, level, order));
    }

    private async Task<bool> WithdrawAsync(Order order)
    {
        // A transaction's own profile went with it, so a charger that cannot clear one is no danger.
        GrantForm? form = _lastForm ?? _quirks.Form;
        _mayHaveGrant = form is { AsDefault: true, StackLevel: 0 }
            ? !await SetFallbackAsync(order)
            : !await ClearAsync(GrantId) && form?.AsDefault == true;
        return !_mayHaveGrant;
    }

    // From 1970, so that it holds even on a clock that a power cut has reset.
    private Profile Standing(int id, ProfileKind kind, Order order) =>
        new(id, kind, 0, DateTimeOffset.UnixEpoch, null, _quirks.TakesWatts, [Period(0, order.FallbackAmps, order)]);

    private Profile Expiring(int id, ProfileKind kind, int level, Order order)
    {
        DateTimeOffset start = DateTimeOffset.FromUnixTimeSeconds((clock.GetUtcNow() - HeadStart).ToUnixTimeSeconds());
        return new Profile(
            id,
            kind,
            level,
            start,
            Math.Max(1, (int)(order.Until - start).TotalSeconds),
            _quirks.TakesWatts,
            [Period(0, order.Amps, order)]
        );
    }

    private Profile SteppingDown(int id, ProfileKind kind, int level, Order order)
    {
        Profile grant = Expiring(id, kind, level, order);
        return grant with { Seconds = null, Periods = [.. grant.Periods, Period(grant.Seconds!.Value, order.FallbackAmps, order)] };
    }

    private SchedulePeriod Period(int start, int amps, Order order) =>
        new(start, _quirks.TakesWatts ? (long)amps * volts * order.PhaseCount : amps, order.PhaseCount);

    private async Task<bool> SetAsync(Profile profile) => await StatusOfAsync(dialect.Set(profile)) == "Accepted";

    private async Task<bool> ClearAsync(int profile) => await StatusOfAsync(dialect.Clear(profile)) is "Accepted" or "Unknown";

    private async Task<string?> StatusOfAsync(Request request)
    {
        JsonElement answer = await channel.CallAsync(request, cancellation);
        return answer.Text("status");
    }
}
