using System.Globalization;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Metering;

namespace OrleansGrid.Charging.Transactions;

/// <summary>
/// The state machine of one connector, for both versions of OCPP. It takes statuses, starts, samples and stops in any order, late,
/// repeated or missing, and says from them whether a car is there and what it has drawn.
/// </summary>
/// <remarks>
/// <code>
/// empty     → waiting    a status that shows a car; or Preparing, for longer than a tag alone would last
/// empty     → running    a start, or samples of a transaction that is not known
/// waiting   → running    the same
/// running   → waiting    a stop at 0 A, a reset or a fault; or Finishing, until its stop says why
/// running   → dismissed  a stop that somebody asked for
/// any       → empty      Available, or a stop because the car left
/// </code>
/// </remarks>
internal sealed class ConnectorMachine(ConnectorState state, Circumstances at)
{
    /// <summary>The ids that are given to a station's transactions end in the connector's number, so no two connectors share one.</summary>
    private const int IdsForEachNumber = 100;

    private const int RememberedTransactions = 50;

    private static readonly TimeSpan LongestTagWithoutCar = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan LongAgo = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan TimeForQueue = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan TimeForStatus = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan TimeToRestart = TimeSpan.FromMinutes(5);

    /// <summary>A charger's messages about one event are stamped within this of each other.</summary>
    private static readonly TimeSpan SameEvent = TimeSpan.FromSeconds(20);

    private DateTimeOffset _happenedAt = at.Now;

    public ConnectorState State { get; private set; } = state;

    private DateTimeOffset Now => at.Now;

    private bool MayHaveStoppedAtZero => at.IsHeldAtZero || State.Transaction?.Meter.Total.WattMinutes <= at.JustGrantedAtWattMinutes;

    /// <summary>Takes a message that is of this connector, or of its whole station.</summary>
    public ConnectorMachine Take(ConnectorNews news)
    {
        bool isKnown = State.Knows(news.Transaction);
        if (news.Connector == 0 && !isKnown)
        {
            return TakeOfStation(news);
        }

        bool isOfEarlier = isKnown && news.Transaction != State.Transaction?.Id;
        if (isOfEarlier || (news.StartKey is { } key && !isKnown && Array.Exists(State.Seen, seen => seen.Key == key)))
        {
            return this;
        }

        if (news.StartKey is not null && isKnown)
        {
            TakeLateStart(news);
            TakeTag(news, starts: false);
            return this;
        }

        State = news.Connector > 0 ? State with { Number = news.Connector } : State;
        ReadClock(news);
        bool starts = news.StartKey is not null || (!isKnown && ShowsUnknownTransaction(news));
        if (starts)
        {
            Start(news);
        }

        TakeTag(news, starts);
        if (!news.IsStop)
        {
            TakeSamples(news);
        }

        TakeStatus(news);
        if (news.Cause is { } cause)
        {
            Stop(news, cause);
        }

        if (starts && State.EarlyStop is { } early)
        {
            State = State with { EarlyStop = null };
            return ChargerClock.IsBefore(early.Stamp, news.Stamp) || DistanceTo(early) is null ? this : Take(early);
        }

        return this;
    }

    /// <summary>Draws the conclusions that time alone brings, while the charger is there to say otherwise.</summary>
    public ConnectorMachine Elapse()
    {
        if (at.ConnectedAt is not { } connectedAt)
        {
            return this;
        }

        switch (State.Visit)
        {
            case null when State is { Status: PlugStatus.Preparing, DismissedAt: null } && !at.NeedsTag:
                if (Now - Times.Later(State.StatusSince, connectedAt) >= LongestTagWithoutCar)
                {
                    Arrive();
                }

                break;
            case { IsOpened: false } held when State.Status == PlugStatus.Available && Now >= held.OpensAt:
                EndUnseen(stamp: null);
                Leave();
                break;
            case { ConfirmBy: { } by, WaitsForGrant: true } kept when at.IsHeldAtZero && by - Now < TimeToRestart / 2:
                State = State with { Visit = kept with { ConfirmBy = Now + TimeToRestart } };
                break;
            case { ConfirmBy: { } by } when Now >= Times.Later(by, connectedAt + TimeForStatus):
                Leave();
                break;
        }

        return this;
    }

    /// <summary>A stop that gave no reason, and that no status has followed, was the car's leaving if the charger goes too.</summary>
    public ConnectorMachine Disconnect()
    {
        if (State.Visit is { ConfirmBy: not null, WaitsForGrant: false })
        {
            Leave();
        }

        return this;
    }

    /// <summary>Its clock may have been reset, and the station has a fault only if it says so again.</summary>
    public ConnectorMachine Boot()
    {
        State = State with { Stamp = null, StationStatus = null, StationErrorCode = null };
        return this;
    }

    /// <summary>Ends the car's visit with no word from the charger.</summary>
    public ConnectorMachine Dismiss()
    {
        if (State.Running is { } running)
        {
            State = State with { Transaction = running with { EndedAt = Now, EndStamp = State.Clock.Stamp } };
        }

        State = State with { DismissedAt = State.Visit is null ? State.DismissedAt : Now };
        Leave();
        return this;
    }

    /// <summary>Lets the car that is there, or one that starts in a moment, charge with no tag.</summary>
    public ConnectorMachine Admit()
    {
        State = State.Visit is { } visit ? State with { Visit = visit with { AwaitsTag = false } } : State with { AdmittedAt = Now };
        return this;
    }

    /// <summary>Numbers the next charging session of the car that is there.</summary>
    public ConnectorMachine NextSession()
    {
        if (State.Visit is { IsOpened: true } visit)
        {
            State = State with { Sessions = State.Sessions + 1, Visit = visit with { SessionNumber = State.Sessions + 1, IsOpened = false } };
        }

        return this;
    }

    /// <summary>
    /// For a message that names no connector: 0 if it is surely of this one, more the less likely that is, and null if it cannot be.
    /// A stop with no usable id is told by its last reading.
    /// </summary>
    public decimal? DistanceTo(ConnectorNews news)
    {
        const decimal ByWaitingCar = 1e12m;
        bool isRepeatedStop =
            news is { IsStop: true, Transaction: null, Stamp: not null }
            && State.Transaction is { HasStop: true } stopped
            && stopped.EndStamp == news.Stamp
            && (news.LastRegister ?? stopped.Meter.LastWh) == stopped.Meter.LastWh;
        if (State.Knows(news.Transaction) || isRepeatedStop)
        {
            return 0;
        }

        if (news.HasOwnIds)
        {
            return State.Visit is not null && State.Running?.Id is null ? ByWaitingCar : null;
        }

        if (!news.IsStop || State.Transaction is not { HasStop: false } open || ChargerClock.IsBefore(news.Stamp, open.StartStamp))
        {
            return null;
        }

        if (ChargerClock.IsBefore(open.EndStamp + TimeForStatus, news.Stamp))
        {
            return null;
        }

        if (news.LastRegister is not { } register)
        {
            return open.Meter.StartWh > 0 || open.Meter.Kwh > 0 ? null : ByWaitingCar;
        }

        return open.Meter.LastWh is null ? ByWaitingCar : 1 + open.Meter.WhUpTo(register, StartOf(open, news), Now, at.Rating);
    }

    private ConnectorMachine TakeOfStation(ConnectorNews news)
    {
        if (news.Status is { } status)
        {
            State = State with { StationStatus = status is PlugStatus.Faulted or PlugStatus.Unavailable ? status : null };
        }

        State = news.ErrorCode is null ? State : State with { StationErrorCode = news.ErrorCode is "" ? null : news.ErrorCode };
        return this;
    }

    /// <summary>A status is stamped with when it began, so it says nothing of the clock.</summary>
    private void ReadClock(ConnectorNews news)
    {
        bool isOfTransaction = news.StartKey is not null || news.Transaction is not null || news.IsStop || news.Samples.Length > 0;
        if (news.Stamp is not { } stamp || !isOfTransaction)
        {
            return;
        }

        ChargerClock clock = State.Clock.Read(stamp, Now, news.StartKey is not null || ChargerClock.IsJustConnected(at.ConnectedAt, Now));
        (State, _happenedAt) = (State with { Clock = clock }, clock.HappenedAt);
        if (clock.IsLate && State.Visit is { IsOpened: false } held && held.OpensAt > Now)
        {
            State = State with { Visit = held with { OpensAt = Now + TimeForQueue } };
        }
    }

    /// <summary>Its start was lost, or came before the charger was this service's.</summary>
    private bool ShowsUnknownTransaction(ConnectorNews news)
    {
        if (news.IsStop)
        {
            return news.HasOwnIds || (State.Running is null && DistanceTo(news) is null && IsWholeAndNew(news));
        }

        if (news.Transaction is null)
        {
            return State is { Running: null, Status: PlugStatus.Charging, Visit: not null } && news.Samples.Length > 0;
        }

        return news.HasOwnIds || (State.Running?.Id is null && State.Status != PlugStatus.Available);
    }

    /// <summary>Whether a stop has its own first reading, and is later than all that is known.</summary>
    private bool IsWholeAndNew(ConnectorNews stop) =>
        stop is { Transaction: not null, Samples: [{ Context: SampleContext.Begin }, _, ..] } && !(stop.Stamp <= State.Transaction?.EndStamp);

    private void Start(ConnectorNews news)
    {
        Transaction? nameless = State.Running is { Id: null } ? State.Running : null;
        if (nameless is null && State.Running is { } unended)
        {
            EndAtNextStart(unended, news);
        }

        int number = nameless?.Number ?? (State.Transaction?.Number ?? 0) + 1;
        long given = at.Place is { } place ? ((long)number * IdsForEachNumber) + place : number;
        string? id = news.Transaction ?? (news.StartKey is null ? null : given.ToString(CultureInfo.InvariantCulture));
        long before = State.Transaction?.Meter.Total.WattMinutes ?? 0;
        var fresh = new Transaction(number, id, _happenedAt, new TransactionMeter(before, new Odometer(_happenedAt, before)));

        // A start that a later status has overtaken is of a car that has left. Its samples and its stop are still on their way.
        bool isOvertaken = ChargerClock.IsBefore(news.Stamp, State.Stamp);
        bool mayHaveLeft = Now - _happenedAt > LongAgo || (isOvertaken && State.Status == PlugStatus.Available);
        if (State.Visit is null)
        {
            Arrive(mayHaveLeft);
        }
        else if (State.Visit is { IsOpened: false, Transaction: null } held)
        {
            VisitStart start = held.Start with { At = Times.Earlier(held.Start.At, _happenedAt) };
            State = State with { Visit = held with { Start = start, OpensAt = mayHaveLeft ? Now + TimeForQueue : Now } };
        }

        bool keepsStatus =
            isOvertaken || State.Status is >= PlugStatus.Charging and <= PlugStatus.SuspendedEVSE || State.Status == PlugStatus.Faulted;
        State = State with
        {
            Transaction = nameless is null ? fresh with { StartStamp = FirstStampOf(news) } : nameless with { Id = id },
            Seen = id is null ? State.Seen : [.. State.Seen.TakeLast(RememberedTransactions - 1), new SeenTransaction(news.StartKey ?? id, id)],
            Visit = State.Visit! with { Transaction = number, ConfirmBy = null },
            Gauge = new DrawGauge { StepWh = State.Gauge.StepWh },
            Status = keepsStatus ? State.Status : PlugStatus.Unknown,
            Stamp = isOvertaken ? State.Stamp : news.Stamp,
            DismissedAt = null,
        };
        if (nameless is not null)
        {
            TakeLateStart(news);
        }
    }

    /// <summary>A start that comes after its transaction's first samples has what was drawn before them.</summary>
    private void TakeLateStart(ConnectorNews start)
    {
        Transaction latest = State.Transaction!;
        if (start is { StartKey: not null, Samples: [{ Wh: { } wh }, ..] } && ChargerClock.IsBefore(start.Stamp, latest.StartStamp))
        {
            TimeSpan earlier = latest.StartStamp!.Value - start.Stamp!.Value;
            TransactionMeter meter = latest.Meter.BegunEarlier(wh, earlier, at.Rating);
            State = State with { Transaction = latest with { Meter = meter, StartedAt = latest.StartedAt - earlier, StartStamp = start.Stamp } };
            AmendDeparture(tellAt: Now);
        }
    }

    private static DateTimeOffset? FirstStampOf(ConnectorNews news) =>
        news.Samples is [{ Context: SampleContext.Begin } begin, ..] ? begin.At : news.Stamp;

    /// <summary>A register counts on from one transaction to the next, so the first reading of that one is the last of this.</summary>
    private void EndAtNextStart(Transaction unended, ConnectorNews start)
    {
        DateTimeOffset startedAt = StartOf(unended, start);
        if (
            start.Samples is [{ Wh: { } wh and > 0 }, ..]
            && unended.Meter.BelievesRegister
            && unended.Meter.WhUpTo(wh, startedAt, Now, at.Rating) is not null
        )
        {
            var last = new Sample(_happenedAt, wh) { Context = SampleContext.End };
            State = State with { Transaction = unended with { Meter = unended.Meter.Stopped([last], startedAt, Now, at.Rating) } };
        }

        EndUnseen(start.Stamp);
        Leave();
    }

    /// <summary>Another tag than the visit's own means another driver, and so another visit, even if no status showed the cars change.</summary>
    private void TakeTag(ConnectorNews news, bool starts)
    {
        if (
            news.IdTag is null
            || news.IsOwnTag
            || State.Visit is not { } visit
            || (!starts && (news.Cause is not null || visit.TagAccount is not null))
        )
        {
            return;
        }

        bool isRefused = news.TagAccount is null && at.NeedsTag && starts;
        if (news.TagAccount is null ? !isRefused : news.TagAccount == visit.TagAccount)
        {
            return;
        }

        if (visit.IsOpened || visit.TagAccount is not null)
        {
            Leave();
            Arrive();
        }

        State = State with { Visit = State.Visit! with { Transaction = visit.Transaction, TagAccount = news.TagAccount, AwaitsTag = isRefused } };
    }

    private void TakeSamples(ConnectorNews news)
    {
        if (State.Transaction is not { } latest || (latest.EndedAt is not null && (news.Transaction is null || news.Transaction != latest.Id)))
        {
            return;
        }

        TransactionMeter meter = latest.Meter;
        DrawGauge gauge = State.Gauge;
        bool isLaterThanEnd = ChargerClock.IsBefore(latest.EndStamp + SameEvent, news.Stamp);
        foreach (Sample sample in latest.HasStop && !isLaterThanEnd ? [] : WithTrueTimes(news, latest))
        {
            TransactionMeter next = meter.With(sample, StartOf(latest, news), Now, at.Rating);
            Odometer? total = sample.Wh is not null && next.BelievesRegister ? next.Total : null;
            bool isStale = total is not null && ReferenceEquals(next, meter);
            gauge = isStale ? gauge : gauge.With(sample, total, at.Rating, State.Status == PlugStatus.Charging);
            meter = next;
        }

        bool hasRisen = meter.Total.WattMinutes > latest.Meter.Total.WattMinutes;
        if (latest.EndedAt is not null && isLaterThanEnd && !State.Clock.IsLate && (hasRisen || news.Status == PlugStatus.Charging))
        {
            Revive(latest);
        }

        State = State with { Transaction = State.Transaction with { Meter = meter }, Gauge = gauge };
        if (hasRisen)
        {
            AmendDeparture(tellAt: Now + TimeForQueue);
        }
    }

    /// <summary>What ended it was wrong, or the driver has shown a tag again.</summary>
    private void Revive(Transaction ended)
    {
        if (State.Visit is null)
        {
            Arrive();
            if (State.Departure?.Visit is { } before && before.Transaction == ended.Number)
            {
                State = State with { Visit = State.Visit! with { TagAccount = before.TagAccount, AwaitsTag = before.AwaitsTag } };
            }
        }

        State = State with
        {
            Transaction = ended with { EndedAt = null, EndStamp = null, HasStop = false, StoppedAt = null },
            Visit = State.Visit! with { Transaction = ended.Number, ConfirmBy = null },
            Status = PlugStatus.Unknown,
            DismissedAt = null,
        };
    }

    private void TakeStatus(ConnectorNews news)
    {
        bool isOfIdleSocket = news.Socket is not null && State.Socket is not null && news.Socket != State.Socket && !news.ShowsCar;
        bool isOfEndedTransaction = news.Transaction is not null && State.Running is null;
        if (isOfIdleSocket || isOfEndedTransaction || ChargerClock.IsBefore(news.Stamp, State.Stamp))
        {
            return;
        }

        State = news.ErrorCode is null ? State : State with { ErrorCode = news.ErrorCode is "" ? null : news.ErrorCode };
        PlugStatus before = State.Status;

        // In 2.0.1 a connector is "Occupied" all through a transaction, whose own events say more.
        bool saysNoMore = news is { Status: PlugStatus.Occupied, Transaction: null } && State.Running is not null;
        if (news.Status is not { } status || (saysNoMore && before is not (PlugStatus.Faulted or PlugStatus.Unavailable)))
        {
            return;
        }

        status = saysNoMore ? PlugStatus.Unknown : status;
        State = State with
        {
            Status = status,
            StatusSince = status == before ? State.StatusSince : Now,
            GivesStatus = true,
            Stamp = news.Stamp ?? State.Stamp,
            Socket = status == PlugStatus.Available ? null : (news.ShowsCar ? news.Socket : null) ?? State.Socket,
            ErrorCode = before == PlugStatus.Faulted && status != before && news.ErrorCode is null ? null : State.ErrorCode,
            StationStatus = news.ShowsCar && status != before ? null : State.StationStatus,
            Visit = State.Visit is { ConfirmBy: not null } kept ? kept with { ConfirmBy = null } : State.Visit,
        };
        Follow(status, before, news.Stamp);
    }

    private void Follow(PlugStatus status, PlugStatus before, DateTimeOffset? stamp)
    {
        bool isNewlyWaiting = status != before && Now - State.DismissedAt >= TimeForStatus;
        switch (status)
        {
            case PlugStatus.Available or PlugStatus.Reserved:
                EndUnseen(stamp);
                Leave();
                State = State with { DismissedAt = null };
                break;
            case PlugStatus.Finishing:
                EndUnseen(stamp);
                break;
            case PlugStatus.Preparing:
                // Some chargers stay "Preparing" in a transaction that gets no current.
                if (before is not (PlugStatus.Unknown or PlugStatus.Preparing))
                {
                    EndUnseen(stamp);
                }

                State = isNewlyWaiting ? State with { DismissedAt = null } : State;
                break;
            case PlugStatus.Charging when State.Visit is null:
            case PlugStatus.SuspendedEV or PlugStatus.SuspendedEVSE when State is { Visit: null, DismissedAt: null }:
            case PlugStatus.Occupied when State is { Visit: null, DismissedAt: null } && !at.NeedsTag:
                // A charger that has just connected gives its status first, and then its queue, which may be of other cars.
                Arrive(awaitsQueue: Now - at.ConnectedAt < TimeForQueue);
                break;
        }
    }

    private void Stop(ConnectorNews news, StopCause cause)
    {
        if (DistanceTo(news) is null || State.Transaction is not { } latest)
        {
            bool isRepeat = news.Stamp <= State.Transaction?.EndStamp;
            State = isRepeat || State.Running is not null ? State : State with { EarlyStop = news with { Transaction = null, IdTag = null } };
            return;
        }

        if (latest.HasStop)
        {
            return;
        }

        bool wasSaid = latest.EndedAt is not null;
        TransactionMeter meter = latest.Meter.Stopped(WithTrueTimes(news, latest), StartOf(latest, news), Now, at.Rating);
        bool isOvertaken = ChargerClock.IsBefore(news.Stamp + SameEvent, State.Stamp);
        State = State with
        {
            Transaction = latest with
            {
                Meter = meter,
                EndedAt = latest.EndedAt ?? Now,
                EndStamp = news.Stamp,
                HasStop = news.IsStop,
                StoppedAt = _happenedAt < Now ? _happenedAt : null,
            },
            Stamp = ChargerClock.IsBefore(news.Stamp, State.Stamp) ? State.Stamp : news.Stamp ?? State.Stamp,
        };
        if (State.Visit?.Transaction != latest.Number)
        {
            AmendDeparture(tellAt: Now);
        }
        else if (KeepsPlace(cause))
        {
            Wait(cause, isConfirmed: wasSaid || isOvertaken);
        }
        else
        {
            LeaveAtStop(cause, isOvertaken);
        }
    }

    private bool KeepsPlace(StopCause cause) =>
        State.Status != PlugStatus.Available
        && cause switch
        {
            StopCause.Interrupted => true,
            StopCause.Other => MayHaveStoppedAtZero || State.Status == PlugStatus.Faulted,
            StopCause.Unclear => (MayHaveStoppedAtZero && State.GivesStatus) || State.Status == PlugStatus.Faulted,
            _ => false,
        };

    private void Wait(StopCause cause, bool isConfirmed)
    {
        bool isOutOfOrder = State.Status is PlugStatus.Faulted or PlugStatus.Unavailable;
        bool isUnclear = cause == StopCause.Unclear;
        State = State with
        {
            Status = isConfirmed || isOutOfOrder ? State.Status : PlugStatus.Finishing,
            Visit = State.Visit! with
            {
                ConfirmBy = isConfirmed || isOutOfOrder ? null : Now + (isUnclear ? TimeForStatus : TimeToRestart),
                WaitsForGrant = !isUnclear,
            },
        };
    }

    /// <summary>A status that is much later than the stop is of the next car, if it shows one.</summary>
    private void LeaveAtStop(StopCause cause, bool isOvertaken)
    {
        Leave();
        if (isOvertaken)
        {
            Follow(State.Status, State.Status, State.Stamp);
        }
        else if (State.Status is not (PlugStatus.Available or PlugStatus.Faulted or PlugStatus.Unavailable))
        {
            bool hasLeft = cause == StopCause.CarLeft;
            State = State with
            {
                Status = hasLeft ? PlugStatus.Available : PlugStatus.Finishing,
                StatusSince = Now,
                DismissedAt = hasLeft ? null : Now,
            };
        }
    }

    /// <summary>Ends a running transaction at its last reading. Its stop may still bring a later one.</summary>
    private void EndUnseen(DateTimeOffset? stamp)
    {
        if (State.Running is { } running)
        {
            TransactionMeter meter = running.Meter.HasReadings ? running.Meter.StillAt(Now) : running.Meter;
            State = State with { Transaction = running with { Meter = meter, EndedAt = Now, EndStamp = stamp ?? State.Clock.Stamp } };
        }
    }

    private void Arrive(bool awaitsQueue = false)
    {
        int number = State.Sessions + 1;
        var start = new VisitStart(number, _happenedAt, State.Transaction?.Meter.Total.WattMinutes ?? 0);
        State = State with
        {
            Sessions = number,
            Visit = new Visit(start, number, awaitsQueue ? Now + TimeForQueue : Now)
            {
                AwaitsTag = at.NeedsTag && !(Now - State.AdmittedAt < TimeToRestart),
            },
            AdmittedAt = null,
            Departure = State.Departure is { TellAt: not null } untold ? untold with { TellAt = Now } : State.Departure,
            Gauge = new DrawGauge { StepWh = State.Gauge.StepWh },
            DismissedAt = null,
        };
    }

    private void Leave()
    {
        if (State.Visit is { } visit)
        {
            DateTimeOffset? stoppedAt = visit.Transaction is null ? null : State.Transaction?.StoppedAt;
            Odometer meter = State.MeterAt(Now)!;
            State = State with
            {
                Visit = null,
                Departure = new Departure(visit, meter, TellAt: Now) { StoppedAt = stoppedAt, IsMeterFinal = meter.At == Now },
            };
        }
    }

    /// <summary>Gives the car that left what its transaction has shown since.</summary>
    private void AmendDeparture(DateTimeOffset tellAt)
    {
        if (State is { Visit: null, Departure: { } left, Transaction: { } latest } && left.Visit.Transaction == latest.Number)
        {
            bool hasMore = latest.Meter.Total.WattMinutes > left.Meter.WattMinutes || left.TellAt is not null || latest.StoppedAt != left.StoppedAt;
            State = hasMore
                ? State with
                {
                    Departure = left with
                    {
                        Meter = latest.Meter.Total,
                        TellAt = tellAt,
                        StoppedAt = latest.StoppedAt,
                        IsMeterFinal = left.IsMeterFinal || latest.Meter.Total.At == Now,
                    },
                }
                : State;
        }
    }

    /// <summary>When a transaction began at the earliest, for what it can have delivered: a start can be late with nothing to show it.</summary>
    private DateTimeOffset StartOf(Transaction transaction, ConnectorNews news) =>
        transaction.StartStamp is { } stamp && ChargerClock.IsBefore(stamp, news.Stamp)
            ? Times.Earlier(transaction.StartedAt, Times.Later(stamp, _happenedAt - (news.Stamp!.Value - stamp)))
            : transaction.StartedAt;

    /// <summary>The last sample is of the time of its message, and the others are as much older as their stamps say.</summary>
    private Sample[] WithTrueTimes(ConnectorNews news, Transaction transaction)
    {
        TimeSpan sinceStart = _happenedAt - Times.Earlier(StartOf(transaction, news), _happenedAt);
        return Array.ConvertAll(
            news.Samples,
            sample =>
            {
                long age = Math.Clamp((news.Samples[^1].At - sample.At).Ticks, 0, sinceStart.Ticks);
                return sample with { At = _happenedAt.AddTicks(-age) };
            }
        );
    }
}
