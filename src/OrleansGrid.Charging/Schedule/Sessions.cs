using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Mechanisms.Planning;
using static OrleansGrid.Mechanisms.Problems;

namespace OrleansGrid.Charging.Schedule;

/// <summary>What a car says that it still needs, and when it leaves. It <c>MayWait</c> until then unless its household has asked for haste.</summary>
internal sealed record CarNeeds(decimal? MoreKwh, DateTimeOffset? Depart, bool MayWait = false);

/// <summary>Opens, changes and ends a site's charging sessions, whoever asks: a driver, an import or a charger.</summary>
internal sealed class Sessions(SiteSchedule schedule)
{
    /// <summary>The market's zone, whose days a minimum goes by. It is not stored, so whoever books sets it first.</summary>
    public TimeZoneInfo Zone { get; set; } = TimeZoneInfo.Utc;

    private Bookings Bookings => schedule.Bookings;

    /// <summary>Whether the site remembers any part of it. If not, it is new or its bills are stored.</summary>
    public bool Knows(string device, string session) => Bookings.Of(device).Any(booking => booking.Record.Session.Id == session);

    /// <summary>The last part of each charging session that is running or booked.</summary>
    public IEnumerable<Booking> OpenPartsOf(string device, DateTimeOffset now) => Bookings.Of(device).Where(part => IsOpen(part, now));

    /// <summary>The charging sessions that are running or booked, by arrival: all of them, or one person's.</summary>
    public ChargingSession[] OpenOf(string device, DateTimeOffset now, string? person = null) =>
        [.. SessionsOf(device, now, person).OrderBy(session => session.Arrive)];

    /// <summary>The first of <see cref="OpenOf"/>.</summary>
    public ChargingSession? PresentOrNextOf(string device, DateTimeOffset now, string? person = null) =>
        SessionsOf(device, now, person).MinBy(session => session.Arrive);

    public bool IsOpen(string device, string session, DateTimeOffset now) => OpenPart(device, session, now) is not null;

    /// <summary>Opens or changes a charging session. An arrival that is not in the future means now.</summary>
    /// <param name="session">The terms.</param>
    /// <param name="device">The charger.</param>
    /// <param name="billed">The last billed part of a charging session of this id, if the site has forgotten one.</param>
    /// <param name="asker">Who asks.</param>
    /// <param name="now">The time.</param>
    public void Book(ChargingSession session, Device device, StayRecord? billed, Asker asker, DateTimeOffset now)
    {
        // The refusal says nothing of the other's charging session.
        IEnumerable<StayRecord> others = OpenPartsOf(device.Id, now).Select(part => part.Record).Where(other => !asker.Reaches(other.Owner));
        if (asker.Person is not null && others.Any(other => other.Session.Id == session.Id || BookingLimits.Overlap(session, other.Session, now)))
        {
            throw SiteRefusedException.Conflict("arrive", $"somebody else has device {Quote(device.Id)} at that time, or under that id");
        }

        // One that is already booked beyond the horizon can still change its other terms.
        ChargingSession[] open = OpenOf(device.Id, now);
        if (!open.Any(booked => booked.Id == session.Id && booked.Arrive == session.Arrive))
        {
            BookingLimits.RequireWithinHorizon(session, BookingLimits.HorizonDays, now);
        }

        BookingLimits.RequireRoom(device.Id, [session], open, now);
        BookWithoutRoomCheck(session, device, billed, asker, now);
    }

    /// <summary>
    /// Books an import's sessions for one device, which may move into each other's times. Returns why any were left out: they were
    /// checked before the import was stored, but a car may have plugged in since.
    /// </summary>
    public List<string> BookAll(
        ChargingSession[] sessions,
        Device device,
        IReadOnlyDictionary<string, StayRecord> billed,
        Owner holder,
        DateTimeOffset now
    )
    {
        ChargingSession[] others = [.. OpenOf(device.Id, now).ExceptBy(sessions.Select(session => session.Id), other => other.Id)];
        var refusals = new List<string>();
        foreach (ChargingSession session in sessions.Where(session => session.Depart > now))
        {
            try
            {
                BookingLimits.RequireRoom(device.Id, [session], others, now);
                BookWithoutRoomCheck(session, device, billed.GetValueOrDefault(session.Id), new Asker(null, holder), now);
            }
            catch (SiteRefusedException e)
            {
                refusals.Add(e.Message);
            }
        }

        return refusals;
    }

    /// <summary>Changes the bid of the present or next charging session.</summary>
    public void Rebid(Device device, decimal bid, string? person, DateTimeOffset now)
    {
        ChargingSession session =
            PresentOrNextOf(device.Id, now, person)
            ?? throw SiteRefusedException.Conflict("bid", $"device {Quote(device.Id)} has no charging session to bid for");
        BookWithoutRoomCheck(session with { Bid = bid }, device, billed: null, Asker.Plain, now);
    }

    /// <summary>Puts the present charging session first, or takes that back. A car that is there need not wait for a later start.</summary>
    public void Boost(string device, bool isOn, bool hasCar, DateTimeOffset now)
    {
        Booking? part = OpenPartsOf(device, now).MinBy(open => open.Record.Session.Arrive);
        if (isOn && (part is null || (part.Record.Session.Arrive > now && !hasCar)))
        {
            throw SiteRefusedException.Conflict("device", $"device {Quote(device)} has no car that is waiting or charging");
        }

        if (part is { Record: var record } && isOn != (record.IsBoosted == true))
        {
            ChargingSession session = record.Session with { Arrive = Times.Earlier(record.Session.Arrive, now) };
            OpenNextPart(session, record.Device, part, now, next => next with { IsBoosted = isOn ? true : null });
        }
    }

    /// <summary>Puts what a car says that it needs in place of the household's terms.</summary>
    public void Amend(string device, string session, CarNeeds needs, DateTimeOffset now)
    {
        if (OpenPart(device, session, now) is not { Record: var record } part)
        {
            return;
        }

        // The car says what it still needs, and a charging session's kWh counts from its start.
        decimal had = Stay.Kwh(record.DeductedWattMinutes - (record.UndrawnWattMinutes ?? 0) + part.Stay.GrantedWattMinutes);
        ChargingSession amended = record.Session with
        {
            Kwh = had + needs.MoreKwh ?? record.Session.Kwh,
            Depart = needs.Depart > now ? needs.Depart.Value : record.Session.Depart,
            Now = record.Session.Now && !(needs.Depart > now && needs.MayWait),
        };
        amended = amended.Arrive < amended.Depart ? amended : amended with { Arrive = now };
        try
        {
            Require(problems => problems.CheckSession(FieldPath.Root, amended, schedule.Rules));
        }
        catch (InvalidInputException e)
        {
            throw new SiteRefusedException(SiteRefusal.Invalid, e.Problems[0].Field, e.Message);
        }

        BookingLimits.RequireShortEnough(amended, schedule.Rules);
        Book(amended, record.Device, billed: null, Asker.Plain, now);
    }

    /// <summary>Opens the charging session of a car that has plugged in, unless the driver has booked one for that time.</summary>
    public void PlugIn(ChargingSession session, Device device, StayRecord? billed, Owner owner, DateTimeOffset now)
    {
        // A person's car never charges on another's booking.
        bool IsInTheWay(StayRecord booked) => owner.Account is not null && booked.Account != owner.Account && booked.Session.Arrive < session.Depart;
        foreach (StayRecord booked in OpenPartsOf(device.Id, now).Select(part => part.Record).Where(IsInTheWay).ToList())
        {
            Unplug(device.Id, booked.Session.Id, now, now);
        }

        if (!(PresentOrNextOf(device.Id, now)?.Arrive < session.Depart))
        {
            Book(session, device, billed, new Asker(null, owner), now);
        }
    }

    /// <summary>Ends the charging session that a car's plugging in opened, and any other that has begun.</summary>
    public void PlugOut(string device, string session, DateTimeOffset now)
    {
        foreach (ChargingSession open in OpenOf(device, now).Where(open => open.Id == session || open.Arrive <= now))
        {
            Unplug(device, open.Id, now, now);
        }
    }

    /// <summary>The part of a charging session that the car on this device is charging under, or waiting for.</summary>
    public Booking? PresentPartOf(string device, DateTimeOffset now) =>
        Bookings.Of(device).FirstOrDefault(part => IsOpen(part, now) && part.Record.Session.Arrive <= now);

    /// <summary>Goes on with other phases from the next gate, in a new part, since they change the energy of an amp.</summary>
    public void ChangePhases(Booking present, PhaseUse? phases, long undrawnWattMinutes, DateTimeOffset now)
    {
        StayRecord record = present.Record;
        OpenNextPart(
            record.Session,
            record.Device,
            present,
            now,
            next =>
                next with
                {
                    CarPhases = phases,
                    UndrawnWattMinutes = undrawnWattMinutes == 0 ? record.UndrawnWattMinutes : (record.UndrawnWattMinutes ?? 0) + undrawnWattMinutes,
                }
        );
    }

    /// <summary>Has the plan count on this much current for a car or, given null, on all that its charger can give.</summary>
    public void Expect(Booking part, int? amps)
    {
        (part.Record, part.Stay.ExpectedAmps) = (part.Record with { ExpectedAmps = amps }, amps);
        schedule.NoteUnforeseenChange();
        schedule.Record(new StayKept(part.Record));
    }

    /// <summary>Books a stay with no slots, which bills this energy in the next round. The caller stores it.</summary>
    public StayKept BookExtra(string id, Device device, Owner owner, ExtraEnergy extra)
    {
        var session = new ChargingSession(id, device.Id, extra.From, extra.To, Stay.Kwh(extra.WattMinutes), Bid: 0);
        var record = new StayRecord(session, device, Part: 1, schedule.Slots.StartOf(schedule.NextSlot), DeductedWattMinutes: 0)
        {
            Edition = StayRecord.PresentEdition,
            EarlyEnd = new EarlyEnd(schedule.NextSlot, schedule.Slots.Minutes, extra.To),
            Extra = extra,
            Account = owner.Account,
            Life = owner.Life,
        };
        return new StayKept(schedule.Put(record).Record);
    }

    /// <summary>Cuts a part that has begun where the car left, and cancels one that has not.</summary>
    public void Unplug(string device, string session, DateTimeOffset at, DateTimeOffset now)
    {
        if (!IsOpen(device, session, now))
        {
            return;
        }

        var changes = new List<SiteChange>();

        // A part that new terms have ended waits for its round's end to be billed, and is over all the same.
        bool IsOver(Booking part) => part.EndedIn is not null || part.IsUnplugged || part.Record.EarlyEnd?.EndSlot < schedule.NextSlot;
        foreach (Booking part in Bookings.PartsOf(device, session).Where(part => !IsOver(part)))
        {
            if (schedule.HasBegun(part))
            {
                changes.Add(Cut(schedule.EndHeadStart(part, at), new EarlyEnd(schedule.NextSlot, MinutesUsed(at), at)));
            }
            else
            {
                Bookings.Remove(part);
                changes.Add(new StayDropped(part.Key, HadCheckpoint: false));
            }
        }

        schedule.Record([.. changes]);
    }

    /// <summary>The part that a new booking on these terms would be. Nothing is booked, and no real part has its number.</summary>
    public StayRecord Supposed(ChargingSession session, Device device, DateTimeOffset now) =>
        NextPart(AsOfNow(session, present: null, now), device, present: null, now) with
        {
            Part = 0,
            FirstPart = 0,
        };

    // A part that was not cut short is the last of its charging session.
    private static bool IsOpen(Booking part, DateTimeOffset now) =>
        part.EndedIn is null && part.Record.EarlyEnd is null && part.Record.Session.Depart > now;

    private StayKept Cut(Booking part, EarlyEnd end)
    {
        part.Stay.Cut(end.EndSlot, end.MinutesInLastSlot);
        part.Record = part.Record with { EarlyEnd = end };
        schedule.NoteUnforeseenChange();
        return new StayKept(part.Record);
    }

    private IEnumerable<ChargingSession> SessionsOf(string device, DateTimeOffset now, string? person) =>
        OpenPartsOf(device, now).Where(part => person is null || part.Record.Account == person).Select(part => part.Record.Session);

    private Booking? OpenPart(string device, string session, DateTimeOffset now) =>
        Bookings.Of(device).FirstOrDefault(part => part.Record.Session.Id == session && IsOpen(part, now));

    /// <summary>A minute that has begun counts. If the car has a meter, that says how much of it was used.</summary>
    private int MinutesUsed(DateTimeOffset unpluggedAt)
    {
        long ticks = (unpluggedAt - schedule.Slots.StartOf(schedule.PresentSlot)).Ticks;
        long minutes = (ticks + TimeSpan.TicksPerMinute - 1) / TimeSpan.TicksPerMinute;
        return (int)Math.Clamp(minutes, schedule.LastCapMinute, schedule.Slots.Minutes);
    }

    private void BookWithoutRoomCheck(ChargingSession session, Device device, StayRecord? billed, Asker asker, DateTimeOffset now)
    {
        Booking? present = Bookings.PartsOf(device.Id, session.Id).LastOrDefault();
        StayRecord? last = present?.Record ?? billed;
        bool isOver = present is null ? billed is not null : present.EndedIn is not null || present.Record.EarlyEnd is not null;
        if (isOver && asker.Reaches(last!.Owner))
        {
            // The same terms are a repeat of the request that opened it.
            if (!last.HasTermsOf(session))
            {
                throw SiteRefusedException.Conflict("id", $"charging session {Quote(session.Id)} has ended; open a new one under another id");
            }

            return;
        }

        bool isOfEarlierOwner = isOver || (present?.Record.Session.Depart <= now && !asker.Reaches(present.Record.Owner));
        present = isOfEarlierOwner ? null : present;
        if (present is null && !asker.MayOpen)
        {
            throw SiteRefusedException.Conflict("device", $"device {Quote(device.Id)} is not this account's");
        }

        session = AsOfNow(session, present, now);
        if (present is not null && present.Record.HasTermsOf(session) && present.Record.Session.Arrive == session.Arrive)
        {
            present.Record = present.Record with { Session = session };
            schedule.Record(new StayKept(present.Record));
            return;
        }

        if (session.Depart < now)
        {
            throw SiteRefusedException.Invalid("depart", $"depart {Time(session.Depart)} has passed; it is now {Time(now)}");
        }

        // An id that an earlier owner used is free again. Its parts count on from theirs, so that no bill takes the place of another.
        int? firstPart = last?.Part + 1;
        OpenNextPart(
            session,
            device,
            present,
            now,
            next =>
                present is not null
                    ? next
                    : next with
                    {
                        Account = asker.Holder.Account,
                        Life = asker.Holder.Life,
                        Part = firstPart ?? 1,
                        FirstPart = firstPart,
                    }
        );
    }

    /// <summary>A car that is already there keeps its arrival, so that sending the same request again changes nothing.</summary>
    private static ChargingSession AsOfNow(ChargingSession session, Booking? present, DateTimeOffset now)
    {
        if (session.Arrive > now)
        {
            return session;
        }

        if (present?.Record.Session.Arrive <= now)
        {
            return session with { Arrive = present.Record.Session.Arrive };
        }

        return session with
        {
            Arrive = session.Depart < now ? session.Depart : now,
        };
    }

    /// <summary>New terms end a part that has begun at the next gate, and replace one that has not.</summary>
    private void OpenNextPart(ChargingSession session, Device device, Booking? present, DateTimeOffset now, Func<StayRecord, StayRecord> amend)
    {
        StayRecord record = NextPart(session, device, present, now);
        var changes = new List<SiteChange>();
        if (present is not null && schedule.HasBegun(present))
        {
            changes.Add(Cut(present, new EarlyEnd(schedule.NextSlot, schedule.Slots.Minutes, UnpluggedAt: null)));
            record = record with { Part = record.Part + 1, DeductedWattMinutes = record.DeductedWattMinutes + present.Stay.GrantedWattMinutes };
        }

        record = amend(record);
        schedule.Put(record);
        schedule.Record([.. changes, new StayKept(record)]);
    }

    private StayRecord NextPart(ChargingSession session, Device device, Booking? present, DateTimeOffset now)
    {
        // Never in a slot whose gate has run, whatever the clock says.
        DateTimeOffset from = new[] { session.Arrive, now, schedule.Slots.StartOf(schedule.PresentSlot).AddTicks(1) }.Max();
        return new StayRecord(session, device, present?.Record.Part ?? 1, from, present?.Record.DeductedWattMinutes ?? 0)
        {
            Edition = StayRecord.PresentEdition,
            Planner = schedule.Rules.HasPlan ? Planner.Version : null,
            Minimum = MinimumOf(session, present),
            Account = present?.Record.Account,
            Life = present?.Record.Life,
            FirstPart = present?.Record.FirstPart,

            // The site pays for the terms that it boosted, and not for more that the driver then asks.
            IsBoosted = present?.Record.HasTermsOf(session) == true ? present.Record.IsBoosted : null,
            CarPhases = present?.Record.CarPhases,
            ExpectedAmps = present?.Record.ExpectedAmps,
            UndrawnWattMinutes = present?.Record.UndrawnWattMinutes,
        };
    }

    /// <summary>A later part has what is left of the minimum of the part before.</summary>
    private MinimumClaim? MinimumOf(ChargingSession session, Booking? present)
    {
        if (schedule.Rules.MinimumKwh == 0)
        {
            return null;
        }

        if (present?.Stay.Releases is { IsEmpty: false } releases)
        {
            Release last = releases.Entering(schedule.NextSlot);
            return new MinimumClaim(Math.Max(0, last.MinimumWattMinutes - last.PlannedWattMinutes), Day: null);
        }

        bool keepsClaim = present is not null && (!present.Record.IsFirstPart || present.Record.Session.Arrive == session.Arrive);
        return keepsClaim ? present!.Record.Minimum : MinimumClaim.OfArrival(session.Arrive, Zone, schedule.Rules);
    }
}
