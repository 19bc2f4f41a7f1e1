using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>How much to do about profiles that another system may have left.</summary>
internal enum Sweep
{
    None,

    /// <summary>Clear default profiles and ceilings, when that leaves no running transaction unlimited.</summary>
    Standing,

    /// <summary>Clear the transaction's own too, since the charger is known not to keep to its order as it is.</summary>
    All,

    /// <summary>The same, and put the fallback at the top level, since they may not clear.</summary>
    AllAndOutrank,
}

/// <summary>
/// Puts one connector's orders on its charger as profiles, in whatever form the charger takes.
/// It starts out knowing nothing of what the charger has, so a new one sends everything.
/// </summary>
internal sealed class ProfileWriter(Line line, Seat seat, IConnector connector, Sweep sweep)
{
    private const int FallbackId = 1;
    private const int GrantId = 2;
    private const int FloorId = 3;
    private const int HoldId = 4;
    private const int IdsForEachConnector = 10;

    private static readonly TimeSpan ClockError = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan SearchPeriod = TimeSpan.FromMinutes(10);

    private Quirks? _quirks;
    private bool _areQuirksStored;
    private Sweep _sweep = sweep;
    private Order _order = null!;
    private Instruction _instruction = null!;
    private (int Amps, int Connector, DateTimeOffset At)? _fallback;
    private DateTimeOffset _searchAt;
    private string? _floorOf;
    private string? _uncovered;
    private GrantForm? _lastForm;
    private GrantForm? _defaultGrant;
    private bool _usesFloorId;
    private (string Transaction, DateTimeOffset At)? _firstDefault;
    private bool _mayHaveGrant = true;

    /// <summary>Whether it has cleared profiles, which on some chargers takes those of the other connectors too.</summary>
    public bool HasSwept { get; private set; }

    public Quirks Quirks => _quirks!;

    private Profiles Profiles => new(_order, Quirks, line);

    private RunningTransaction? Transaction => _instruction.Transaction;

    /// <summary>A profile on a whole station is for all of its connectors, so there it is 0 A, which suits them all.</summary>
    private bool SharesFallback => Quirks.Fallback!.OnStation && !seat.IsAlone;

    public async Task<Compliance> ApplyAsync(Order order, Instruction instruction)
    {
        // An order that has run out leaves the fallback, which a grant of as much puts in place of whatever is there.
        bool isLive = order.Until > line.Now;
        _order = isLive
            ? order
            : new Order(order.Number, order.FallbackAmps, line.Now + ClockError, order.FallbackAmps, order.PhaseCount)
            {
                LiftsHold = order.LiftsHold,
            };
        _instruction = instruction;
        if (_quirks is null || (_areQuirksStored && instruction.Quirks is null))
        {
            _sweep = instruction.Quirks is null && _sweep == Sweep.None ? Sweep.Standing : _sweep;
            (_quirks, _areQuirksStored, _fallback, _searchAt) = (instruction.Quirks ?? await QuirkSearch.AskAsync(line), false, null, default);
        }

        Compliance compliance = await ApplyAsync(isLive);
        if (Quirks != instruction.Quirks)
        {
            await connector.LearnAsync(Quirks);
        }

        _areQuirksStored = true;
        return compliance;
    }

    private async Task<Compliance> ApplyAsync(bool isLive)
    {
        Sweep swept = await SweepAsync();
        if (!await EnsureFallbackAsync())
        {
            return await LimitTransactionAsync() ? Compliance.AppliedToTransaction : Compliance.Uncontrolled;
        }

        bool canHold = seat.IsAlone && !Quirks.Fallback!.AsCeiling;
        bool isHeld = _order.FallbackAmps > 0 && isLive && canHold && await line.SetAsync(Profiles.Expiring(IdOf(HoldId), ProfileKind.Ceiling, 0));
        if (_order.LiftsHold && canHold)
        {
            await line.ClearAsync(IdOf(HoldId));
        }

        if (swept >= Sweep.All && Transaction is not null)
        {
            await line.Charger.AskAsync(line.Requests.Clear(ProfileKind.Transaction, _instruction.Connector));
        }

        if (!await GrantOrWithdrawAsync(isHeld))
        {
            return Compliance.Refused;
        }

        return isHeld || _order.FallbackAmps == 0 || !isLive ? Compliance.Applied : Compliance.AppliedWithoutHold;
    }

    private int IdOf(int kind) => ((seat.Place ?? 0) * IdsForEachConnector) + kind;

    /// <summary>Profiles cannot be cleared around this service's own, so a running transaction first gets one that covers the gap.</summary>
    private async Task<Sweep> SweepAsync()
    {
        bool isSafe = _sweep != Sweep.None && (Transaction is null || await TryCoverAsync());
        if (!isSafe && _sweep < Sweep.All)
        {
            return Sweep.None;
        }

        (_fallback, _mayHaveGrant, HasSwept) = (null, true, true);
        int?[] connectors = seat.IsAlone ? [null] : [seat.Place, 0];
        foreach (int? number in connectors)
        {
            await line.Charger.AskAsync(line.Requests.Clear(ProfileKind.Default, number));
        }

        await line.Charger.AskAsync(line.Requests.Clear(ProfileKind.Ceiling, null));
        if (_sweep == Sweep.AllAndOutrank && Quirks.Fallback is { AsCeiling: false } form)
        {
            _quirks = Quirks with { Fallback = form with { StackLevel = Quirks.TopStackLevel } };
        }

        (Sweep swept, _sweep) = (_sweep, Sweep.None);
        return swept;
    }

    private async Task<bool> TryCoverAsync()
    {
        bool isCovered = _uncovered != Transaction!.Id && Quirks.Form?.AsDefault != true && await LimitTransactionAsync();
        _uncovered = isCovered ? null : Transaction.Id;
        return isCovered;
    }

    /// <summary>Gives the running transaction the whole order in one profile, which needs nothing beneath it.</summary>
    private async Task<bool> LimitTransactionAsync()
    {
        foreach (int level in Transaction is null ? [] : new[] { Quirks.TopStackLevel, 0 }.Distinct())
        {
            if (await SetForTransactionAsync(Profiles.EndingInFallback(IdOf(GrantId), ProfileKind.Transaction, level)))
            {
                return _mayHaveGrant = true;
            }
        }

        return false;
    }

    private async Task<bool> EnsureFallbackAsync()
    {
        if (_fallback is { } set && set.Amps == _order.FallbackAmps && (Quirks.Fallback!.OnStation || set.Connector == _instruction.Connector))
        {
            return true;
        }

        (_fallback, _floorOf) = (null, null);
        bool searches = line.Now >= _searchAt;
        foreach (Quirks candidate in QuirkSearch.Fallbacks(Quirks, seat).Take(searches ? int.MaxValue : 1))
        {
            if (await SetFallbackAsync(candidate))
            {
                return true;
            }
        }

        _searchAt = searches ? line.Now + SearchPeriod : _searchAt;
        if (searches && !HasSwept)
        {
            // Another system's profile may have the level, or the last free place.
            (_sweep, _searchAt) = (Sweep.All, default);
            await SweepAsync();
            return await EnsureFallbackAsync();
        }

        return false;
    }

    private async Task<bool> SetFallbackAsync(Quirks quirks)
    {
        FallbackForm form = quirks.Fallback!;
        bool isShared = form.OnStation && !seat.IsAlone;
        Profile profile = new Profiles(_order, quirks, line).Standing(
            isShared ? FallbackId : IdOf(FallbackId),
            form.AsCeiling ? ProfileKind.Ceiling : ProfileKind.Default,
            form.StackLevel,
            isShared ? 0 : _order.FallbackAmps,
            form.IsAbsolute
        );
        if (!await line.SetAsync(profile with { Connector = form.OnStation ? 0 : _instruction.Connector }))
        {
            return false;
        }

        (_quirks, _fallback) = (quirks, (_order.FallbackAmps, _instruction.Connector, line.Now));
        return true;
    }

    /// <summary>A car with no transaction gets its grant as a default profile, since some chargers start none under 0 A.</summary>
    private async Task<bool> GrantOrWithdrawAsync(bool isHeld)
    {
        int standingAmps = SharesFallback ? 0 : _order.FallbackAmps;
        bool needsFloor = Transaction is { } running && running.StartedAt <= _fallback!.Value.At + ClockError && _floorOf != running.Id;
        bool isCovered = _order.Amps == standingAmps || (isHeld && _order.Amps < standingAmps);
        if (!_mayHaveGrant && !needsFloor && isCovered)
        {
            return true;
        }

        if (Quirks.Fallback!.AsCeiling)
        {
            _mayHaveGrant = true;
            return await line.SetAsync(Profiles.EndingInFallback(IdOf(FallbackId), ProfileKind.Ceiling, 0));
        }

        if (Transaction is not null)
        {
            return await GrantAsync(needsFloor);
        }

        bool isStartGranted =
            _instruction.HasCar && _order.Amps > standingAmps && await TryAsync(QuirkSearch.DefaultGrants(Quirks, seat), needsFloor);
        return isStartGranted || await WithdrawAsync();
    }

    /// <summary>A form that has worked is never given up: a charger that only says yes to another could then keep its old grant.</summary>
    private async Task<bool> GrantAsync(bool needsFloor)
    {
        IEnumerable<GrantForm> forms = Quirks.Form switch
        {
            null => [new(false, Quirks.TopStackLevel), new(false, 0), .. QuirkSearch.DefaultGrants(Quirks, seat)],
            { AsDefault: true } proven => [proven, proven with { OnStation = seat.IsAlone }],
            var proven => [proven],
        };
        if (await TryAsync(forms.Distinct(), needsFloor))
        {
            return true;
        }

        if (_order.Step is null || Quirks.MostPeriods == 1)
        {
            return false;
        }

        // It may take no step down, whatever it says.
        Quirks before = Quirks;
        _quirks = before with { MostPeriods = 1 };
        bool isTaken = await TryAsync(forms.Distinct(), needsFloor);
        _quirks = isTaken ? _quirks : before;
        return isTaken;
    }

    private async Task<bool> TryAsync(IEnumerable<GrantForm> forms, bool needsFloor)
    {
        _mayHaveGrant = true;
        foreach (GrantForm form in forms)
        {
            if (await (form.AsDefault ? SetAsDefaultAsync(form) : SetForTransactionAsync(form.StackLevel, needsFloor)))
            {
                bool isAlone = form.AsDefault || await WithdrawDefaultBeneathAsync(form);
                NoteTaken(form);
                return isAlone;
            }
        }

        return false;
    }

    /// <summary>A grant that was a default profile would pass to the next transaction, unless this one has taken its id.</summary>
    private async Task<bool> WithdrawDefaultBeneathAsync(GrantForm form)
    {
        if (IsInPlaceOfFallback(_defaultGrant) && !await SetFallbackAsync(Quirks))
        {
            return false;
        }

        bool mayBeLeft = _usesFloorId && form.StackLevel == 0 && (_lastForm is null || _defaultGrant is not null);
        bool isGone = !mayBeLeft || await line.ClearAsync(IdOf(GrantId)) || _defaultGrant is null;
        _defaultGrant = isGone ? null : _defaultGrant;
        return isGone;
    }

    private void NoteTaken(GrantForm form)
    {
        _lastForm = form;
        if (Transaction is not { } running)
        {
            return;
        }

        _floorOf = form.AsDefault ? running.Id : _floorOf;
        if (Quirks.Form is null && (!form.AsDefault || HasRefusedBefore(running)))
        {
            _quirks = Quirks with { Form = form };
        }
    }

    /// <summary>One refusal proves nothing: the transaction may just have ended, with the message still on its way.</summary>
    private bool HasRefusedBefore(RunningTransaction transaction)
    {
        _firstDefault = _firstDefault?.Transaction == transaction.Id ? _firstDefault : (transaction.Id, line.Now);
        return line.Now - _firstDefault.Value.At >= ClockError;
    }

    private bool IsAtLevelOfFallback(GrantForm form) => form.StackLevel <= Quirks.Fallback!.StackLevel;

    /// <summary>Where the fallback is on the whole charger, a grant on one connector goes beside it, so that the others keep it.</summary>
    private bool IsInPlaceOfFallback(GrantForm? form) =>
        form is { AsDefault: true } && IsAtLevelOfFallback(form) && (form.OnStation || !Quirks.Fallback!.OnStation);

    private async Task<bool> SetAsDefaultAsync(GrantForm form)
    {
        Profile profile = IsAtLevelOfFallback(form)
            ? Profiles.EndingInFallback(IdOf(IsInPlaceOfFallback(form) ? FallbackId : GrantId), ProfileKind.Default, form.StackLevel)
            : Profiles.Expiring(IdOf(GrantId), ProfileKind.Default, form.StackLevel);

        // It may be taken, and its answer lost.
        (GrantForm? before, _defaultGrant) = (_defaultGrant, form);
        bool isTaken = await line.SetAsync(profile with { Connector = form.OnStation ? 0 : _instruction.Connector });
        _defaultGrant = isTaken ? form : before;
        return isTaken;
    }

    /// <summary>Some chargers keep a new default from a transaction that is already running. That one gets the fallback as a floor of its own.</summary>
    private async Task<bool> SetForTransactionAsync(int level, bool needsFloor)
    {
        Profile floor = Profiles.Standing(IdOf(FloorId), ProfileKind.Transaction, 0, _order.FallbackAmps, Quirks.Fallback!.IsAbsolute);
        if (needsFloor && level > 0 && _floorOf != Transaction!.Id && await SetForTransactionAsync(floor))
        {
            _floorOf = Transaction.Id;
        }

        // At level 0 the grant takes the place of any floor.
        bool hasFloor = _floorOf == Transaction!.Id;
        Profile grant =
            (needsFloor && !hasFloor) || (level == 0 && hasFloor)
                ? Profiles.EndingInFallback(IdOf(GrantId), ProfileKind.Transaction, level)
                : Profiles.Expiring(IdOf(GrantId), ProfileKind.Transaction, level);
        return await SetForTransactionAsync(grant);
    }

    /// <summary>In 2.0.1 a profile takes the place of another at its level only under that one's id, which at level 0 may be the floor's.</summary>
    private async Task<bool> SetForTransactionAsync(Profile profile)
    {
        profile = profile with { Connector = Transaction!.Connector, Transaction = Transaction.Id };
        if (profile.StackLevel > 0 || profile.Id == IdOf(FloorId))
        {
            return await line.SetAsync(profile);
        }

        foreach (bool usesFloorId in new[] { _usesFloorId, !_usesFloorId })
        {
            if (await line.SetAsync(profile with { Id = IdOf(usesFloorId ? FloorId : GrantId) }))
            {
                _usesFloorId = usesFloorId;
                return true;
            }
        }

        return false;
    }

    /// <summary>A transaction's own profile went with it, so a charger that cannot clear one is no danger.</summary>
    private async Task<bool> WithdrawAsync()
    {
        GrantForm? form = _defaultGrant ?? (Quirks.Form is { AsDefault: true } proven ? proven : null);
        bool isGone = IsInPlaceOfFallback(form) ? await SetFallbackAsync(Quirks) : await line.ClearAsync(IdOf(GrantId)) || form is null;
        if (_usesFloorId)
        {
            await line.ClearAsync(IdOf(FloorId));
        }

        (_mayHaveGrant, _defaultGrant, _usesFloorId) = (!isGone, isGone ? null : _defaultGrant, false);
        return isGone;
    }
}
