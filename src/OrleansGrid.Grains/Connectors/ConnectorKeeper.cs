using System.Numerics;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;

namespace OrleansGrid.Grains.Connectors;

/// <summary>Runs one connector's state machine, stores what it must, and only then tells the market. It takes one call at a time.</summary>
internal abstract class ConnectorKeeper(TimeProvider clock) : IConnector
{
    // A register counts on by itself, so a reading that a crash loses is made good by the next.
    private static readonly TimeSpan MeterStorePeriod = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan RefusalPatience = TimeSpan.FromMinutes(1);

    /// <summary>A stop that 0 A has caused can cross with the next grant.</summary>
    private static readonly TimeSpan TimeToStopAtZero = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan TimeToSendGrant = TimeSpan.FromSeconds(5);

    /// <summary>Some drivers show their tag before they plug in.</summary>
    private static readonly TimeSpan TimeToPlugIn = TimeSpan.FromMinutes(2);

    private string _device = null!;
    private MarketRules _rules = null!;
    private IConnectorLink _link = null!;
    private StoredConnector _stored = null!;
    private ConnectorState _state = null!;
    private Order? _order;
    private Odometer _grantedSince = new(default, 0);
    private (string? Transaction, DateTimeOffset Since)? _refusing;
    private bool _mustSendAgain;
    private DateTimeOffset? _tagRefusedAt;

    private DateTimeOffset Now => clock.GetUtcNow();

    /// <summary>A graph market has no accounts, so any tag will do there.</summary>
    private bool ChecksTags => _stored.Settings.NeedsTag && _rules.IsCharging;

    private bool IsGranted => _order?.AmpsAt(Now) > 0;

    public async Task<Instruction> ConnectAsync(Connection connection)
    {
        _link.ForgetWiring();
        await MoveToAsync(connection.Place);
        await SaveAsync(_stored with { IsEnrolled = true, Connection = connection });
        return await InstructAsync(null, mustStore: true);
    }

    public async Task DisconnectAsync(Guid connection, DateTimeOffset lastContact)
    {
        if (_stored.Connection is { } live && live.Id == connection)
        {
            await SaveAsync(
                _stored with
                {
                    Connection = null,
                    LastContact = new LastContact(lastContact, live.Host),
                },
                new ConnectorMachine(_state, new Circumstances(Now, default)).Disconnect().State
            );
            await TellOfVisitsAsync();
            await ReportAsync(report => report with { MustStore = true });
        }
    }

    public async Task<Instruction?> SyncAsync(Guid connection, Ack? ack)
    {
        if (_stored.Connection?.Id != connection)
        {
            return null;
        }

        NoteRefusal(ack);
        await ChangeAsync(machine => machine.Elapse());
        return await InstructAsync(ack, mustStore: false) with { SendAgain = Interlocked.Exchange(ref _mustSendAgain, false) };
    }

    public async Task BootAsync(Nameplate nameplate, bool doubtsQuirks)
    {
        await ChangeAsync(machine => machine.Boot());
        bool isOtherFirmware = _stored.Nameplate is not null && nameplate != _stored.Nameplate;
        await SaveIfOtherAsync(_stored with { Nameplate = nameplate, Quirks = doubtsQuirks || isOtherFirmware ? null : _stored.Quirks });
    }

    public Task LearnAsync(Quirks quirks) => SaveIfOtherAsync(_stored with { Quirks = quirks });

    public async Task<Taken> TakeAsync(ConnectorNews news)
    {
        if (_state.IsOfAnother(news))
        {
            return new Taken(IsOfAnother: true, null, MayChangeOrder: false);
        }

        await TellOfVisitsAsync(withoutDelay: news.StartKey is not null || news.IdTag is not null);
        if (news.StartKey is not null)
        {
            _link.ForgetWiring();
        }

        if (news is { IdTag: { } tag, IsOwnTag: false })
        {
            news = news with { TagAccount = await _link.AccountOfAsync(tag, isNeeded: ChecksTags) };
            _tagRefusedAt = ChecksTags && news.TagAccount is null ? Now : null;
        }

        bool hasChanged = await ChangeAsync(machine => machine.Take(news));
        if (!ChecksTags && _state.Visit is { AwaitsTag: true })
        {
            hasChanged |= await ChangeAsync(machine => machine.Admit());
        }

        if (!await TellOfVisitsAsync())
        {
            await ReportAsync(report => report);
        }

        string? started = news.Transaction ?? Array.Find(_state.Seen, seen => seen.Key == news.StartKey)?.Id;
        return new Taken(IsOfAnother: false, started, hasChanged || _mustSendAgain)
        {
            RefusesTag = ChecksTags && news is { IdTag: not null, TagAccount: null } && (!news.IsOwnTag || _state.Visit is { AwaitsTag: true }),
        };
    }

    public async Task<bool> AdmitsAsync(string tag, bool isLastToAsk)
    {
        if (!ChecksTags || ConnectorNews.OwnTag.Equals(tag, StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        bool isKnown = await _link.AccountOfAsync(tag, isLastToAsk) is not null;
        _tagRefusedAt = isKnown ? null : Now;
        await ReportAsync(report => report);
        return isKnown;
    }

    public async Task<decimal?> DistanceToAsync(ConnectorNews news) => (await MachineAsync()).DistanceTo(news);

    public async Task<bool> NeedsAsync(decimal? kwh, DateTimeOffset? depart)
    {
        await TellOfVisitsAsync();
        return _state.Visit is { } visit
            && await _link.StateNeedsAsync(visit.Session, new CarNeeds(kwh, depart, MayWait: !PreferencesOf(await _link.DriverOfAsync(visit)).Now));
    }

    public async Task ResumeAsync()
    {
        _tagRefusedAt = null;
        await ChangeAsync(machine => machine.Admit());
        await TellOfVisitsAsync();
        if (await ReportAsync(report => report) is { HasSession: false })
        {
            await ChangeAsync(machine => machine.NextSession());
            await TellOfVisitsAsync();
        }
    }

    public async Task DismissAsync()
    {
        await TellOfVisitsAsync(withoutDelay: true);
        await ChangeAsync(machine => machine.Dismiss());
        await TellOfVisitsAsync();
    }

    public Task<Preferences?> PreferencesAsync() => Task.FromResult(_stored.Preferences);

    public Task SetPreferencesAsync(Preferences? preferences) => SaveAsync(_stored with { Preferences = preferences });

    public Task HandOverAsync(bool hasHolderLeft)
    {
        _link.ForgetWiring();
        return SaveIfOtherAsync(hasHolderLeft ? _stored with { Preferences = null } : _stored);
    }

    public async Task ConfigureAsync(ChargerSettings settings)
    {
        _link.ForgetWiring();
        await _link.ConfigureAsync(settings);
        await SaveAsync(_stored with { IsEnrolled = true, Settings = settings, Quirks = null });
        if (!ChecksTags && _state.Visit is { AwaitsTag: true })
        {
            await ChangeAsync(machine => machine.Admit());
        }
    }

    public async Task<ChargerStatus> DescribeAsync()
    {
        _link.ForgetWiring();
        return new ChargerStatus(_stored with { State = _state }, await _link.StatusAsync(isConnected: _stored.Connection is not null));
    }

    public async Task PlaceAsync(StationPlace? place)
    {
        if (_stored.Connection is { } live && live.Place != place)
        {
            _link.ForgetWiring();
            await DisconnectAsync(live.Id, Now);
        }
    }

    public async Task ForgetAsync()
    {
        _link.ForgetWiring();
        if (await HasDeviceAsync(_device))
        {
            await DismissAsync();
            await _link.RetireAsync();
        }

        if (_stored.IsEnrolled || _stored.Preferences is not null)
        {
            await SaveAsync(new StoredConnector(), _state.Forgotten(Now));
        }

        _link.ForgetWiring();
    }

    protected void Begin(string device, MarketRules rules, IConnectorLink link, StoredConnector stored)
    {
        (_device, _rules, _link, _stored) = (device, rules, link, stored.Upgraded());
        _state = _stored.State;
    }

    protected abstract Task StoreAsync(StoredConnector next);

    protected abstract void Raise(Alarm alarm);

    /// <summary>Raises again those that may not be recorded, and returns them.</summary>
    protected abstract Alarm[] Resume(Alarm[] alarms);

    protected abstract Task<bool> HasDeviceAsync(string device);

    /// <summary>On another connector, the car and the profiles that were known are not this device's any more.</summary>
    private async Task MoveToAsync(StationPlace? place)
    {
        if (place == _stored.Place)
        {
            return;
        }

        bool isSameSocket = (place?.Number ?? _state.Number) == _state.Number && (place is null || _stored.Place is null);
        if (!isSameSocket)
        {
            await DismissAsync();
        }

        ConnectorState state = isSameSocket ? _state : _state.Forgotten(Now);
        await SaveAsync(_stored with { Place = place, Quirks = null }, state with { Number = place?.Number ?? state.Number });
    }

    private async Task<Instruction> InstructAsync(Ack? ack, bool mustStore)
    {
        await TellOfVisitsAsync();
        NextOrder next = await _link.OrderAsync(await ReportOfAsync() with { Ack = ack, MustStore = mustStore }, _stored.Settings);
        Note(next.Order, next.FromSite);
        if (next.FromSite is { NeedsSession: true } && _state.Visit is { IsOpened: true })
        {
            await ChangeAsync(machine => machine.NextSession());
            await TellOfVisitsAsync();
        }

        int connector = _state.Number ?? 1;
        DateTimeOffset now = Now;
        DateTimeOffset? startAt = _state.StartAt(IsGranted, _stored.Settings.NeedsTag);
        DateTimeOffset?[] coming = [startAt, _state.Visit?.OpensAt, _state.Departure?.TellAt];
        RunningTransaction? transaction = _state.Running is { Id: { } id } running ? new(id, connector, running.StartedAt) : null;
        return new Instruction(next.Order, transaction, _stored.Quirks, coming.Where(time => time > now).Append(next.SyncAt).Min())
        {
            Connector = connector,
            HasCar = _state.Visit is not null,
            WantsStart = startAt <= now,
            WantsStatus = _state.Visit?.ConfirmBy is not null,
            Overdraws = next.FromSite?.Overdraws == true,
            SkipsReadBack = _stored.Settings.SkipsReadBack,
        };
    }

    /// <summary>A grant is also refused for a transaction that has just ended, so that takes a while to be a fault.</summary>
    private void NoteRefusal(Ack? ack)
    {
        string? transaction = _state.Running?.Id;
        if (ack?.Compliance == Compliance.Uncontrolled)
        {
            Raise(new Alarm(Now, Alarm.RefusedProfile, _device, "it refused its fallback, or says that it allows more, so nothing limits it"));
        }
        else if (ack?.Compliance == Compliance.Refused)
        {
            _refusing = _refusing is { } earlier && earlier.Transaction == transaction ? earlier : (transaction, Now);
            if (Now - _refusing.Value.Since >= RefusalPatience)
            {
                Raise(new Alarm(Now, Alarm.RefusedProfile, _device, "it refuses its grant"));
            }
        }
        else if (ack is not null)
        {
            _refusing = null;
        }
    }

    /// <summary>Tells the market of a car that has left, and then of one that has come. Returns whether there was either.</summary>
    private async Task<bool> TellOfVisitsAsync(bool withoutDelay = false)
    {
        ConnectorState before = _state;
        if (_state.Departure is { TellAt: { } tellAt } left && (withoutDelay || tellAt <= Now))
        {
            Owner owner = (await _link.DriverOfAsync(left.Visit)).Owner;
            await ReportAsync(report => report.OfDeparture(left) with { Owner = owner });
            await SaveAsync(_stored, _state with { Departure = left with { TellAt = null, Visit = left.Visit with { IsOpened = true } } });
        }

        if (_state.Visit is { IsOpened: false, AwaitsTag: false } visit && visit.OpensAt <= Now && _state.Status != PlugStatus.Available)
        {
            if (_rules.IsCharging)
            {
                Driver driver = await _link.DriverOfAsync(visit);
                Preferences preferences = PreferencesOf(driver);
                ChargingSession session = preferences.SessionAt(Now, visit.Session, _device, await _link.ZoneAsync(), _rules);
                await ReportAsync(report => report with { MustStore = true, Opens = session, Owner = driver.Owner });
            }

            await SaveAsync(_stored, _state with { Visit = visit with { IsOpened = true } });
        }

        return !ReferenceEquals(before, _state);
    }

    private Preferences PreferencesOf(Driver driver) => (driver.IsHolder ? _stored.Preferences : null) ?? driver.OwnPreferences ?? Preferences.None;

    private async Task<OrderReply?> ReportAsync(Func<ConnectorReport, ConnectorReport> complete)
    {
        OrderReply? reply = _stored.IsEnrolled ? await _link.ReportAsync(complete(await ReportOfAsync())) : null;
        Note(reply is null ? _order : reply.Order, reply);
        return reply;
    }

    private async ValueTask<ConnectorReport> ReportOfAsync() =>
        ConnectorReport.Of(_state, await _link.DeviceAsync(_stored.Settings), _stored.Connection?.Host, _stored.Connection?.Since, Now) with
        {
            Rotation = _stored.Settings.Rotation,
            Admission = _state.AdmissionOf(_stored.Settings.NeedsTag),
            TagRefusedAt = _tagRefusedAt + TimeToPlugIn >= _state.StatusSince ? _tagRefusedAt : null,
        };

    private void Note(Order? order, OrderReply? reply)
    {
        _grantedSince = IsGranted ? _grantedSince : new Odometer(Now, _state.Transaction?.Meter.Total.WattMinutes ?? 0);
        _order = order;
        _mustSendAgain |= reply?.SendAgain == true;
    }

    private async ValueTask<ConnectorMachine> MachineAsync()
    {
        Device device = await _link.DeviceAsync(_stored.Settings);
        var at = new Circumstances(Now, new Rating(_rules.Volts, BitOperations.PopCount((uint)device.Phases), device.MaxAmps!.Value))
        {
            ConnectedAt = _stored.Connection?.Since,
            IsHeldAtZero = !IsGranted || Now - _grantedSince.At < TimeToSendGrant,
            JustGrantedAtWattMinutes = Now - _grantedSince.At < TimeToStopAtZero ? _grantedSince.WattMinutes : null,
            Place = _stored.Place?.Number,
            NeedsTag = _stored.Settings.NeedsTag,
        };
        return new ConnectorMachine(_state, at);
    }

    /// <summary>Returns whether more than the meter has moved.</summary>
    private async Task<bool> ChangeAsync(Func<ConnectorMachine, ConnectorMachine> change)
    {
        (ConnectorState before, ConnectorState next) = (_state, change(await MachineAsync()).State);
        bool hasChanged = !ReferenceEquals(before, next) && next.DiffersFrom(_stored.State);
        Alarm[] raised = [.. AlarmsOf(before, next)];
        Alarm[] kept = [.. _stored.KeptAlarms is { } earlier ? Resume(earlier) : [], .. raised];
        bool isMeterDue = next.Transaction?.Meter.Total.At - _stored.State.Transaction?.Meter.Total.At >= MeterStorePeriod;
        if (hasChanged || isMeterDue || !kept.SequenceEqual(_stored.KeptAlarms ?? []))
        {
            await SaveAsync(_stored with { KeptAlarms = kept.Length > 0 ? kept : null }, next);
        }

        _state = next;
        Array.ForEach(raised, Raise);
        return hasChanged;
    }

    private IEnumerable<Alarm> AlarmsOf(ConnectorState before, ConnectorState next)
    {
        if (next.Transaction?.Meter.Doubt is { } doubt && before.Transaction?.Meter.Doubt != doubt)
        {
            yield return new Alarm(Now, Alarm.SuspectMeter, _device, doubt);
        }

        if (next.Fault is { } fault && before.Fault != fault)
        {
            string detail = $"it reports the fault {Problems.Quote(fault)}, and gets no current until that clears";
            yield return new Alarm(Now, Alarm.ChargerFault, _device, detail);
        }
    }

    private Task SaveIfOtherAsync(StoredConnector next) => next == _stored ? Task.CompletedTask : SaveAsync(next);

    private async Task SaveAsync(StoredConnector next, ConnectorState? state = null)
    {
        next = next with { State = state ?? _state };
        await StoreAsync(next);
        (_stored, _state) = (next, next.State);
    }
}
