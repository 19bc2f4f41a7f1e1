using System.Globalization;
using OrleansGrid.Charging;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>
/// One site's partition. Stays, checkpoints, gates and arrivals are there only while a price or a plan needs them. What the site had to give
/// and what it cost stay, for audits. Every write replaces the head on condition, so two activations of one site cannot both grant a slot.
/// </summary>
internal sealed class SiteRows(IRowStore rows, string market, string root)
{
    private const string Head = "head";
    private const string Wiring = "wiring";
    private const string Rewired = "rewired";
    private const string Called = "called";
    private const string Meters = "meters";
    private const string UsualDays = "usual|";
    private const string MeteredLoads = "metered|";
    private const string Stays = "stay|";
    private const string Checkpoints = "checkpoint|";
    private const string Gates = "gate|";
    private const string Limits = "limits|";
    private const string Outages = "outage|";
    private const string Reservations = "reserved|";
    private const string LateCaps = "late|";
    private const string Prices = "prices|";
    private const string SunShares = "sun|";
    private const string Arrivals = "arrivals|";
    private const string Connectors = "port|";
    private const string Alarms = "alarms";
    private const long LastSlot = 999_999_999_999;

    private readonly Partition _partition = new(Table.Rounds, $"{market}|tree|{root}");
    private string? _eTag;
    private SiteHead _head = null!;

    /// <summary>The alarms that are stored here because the market's log may not have them.</summary>
    public Alarm[] KeptAlarms { get; private set; } = [];

    public async Task<StoredSite> LoadAsync(SlotGrid slots, DateTimeOffset now)
    {
        Row? headRow = await rows.ReadAsync(_partition, Head);
        _eTag = headRow?.ETag;
        SiteHead head = _head = headRow?.As<SiteHead>() ?? new SiteHead(slots.Containing(now) + 1, slots.Containing(now), 0);
        var schedule = new StoredSchedule
        {
            Stays = await AllAsync<StayRecord>(KeyRange.Prefix(Stays)),
            Checkpoints = await rows.AllAsync(_partition, KeyRange.Prefix(Checkpoints))
                .ToDictionaryAsync(row => row.Key[Checkpoints.Length..], row => row.As<StoredCheckpoint>().ToCheckpoint()),
            Gates = await AllAsync<Gate>(KeyRange.Prefix(Gates), pageSize: RowLimits.WritesInBatch),
            Arrivals = await AllAsync<ArrivalsKept>(KeyRange.Prefix(Arrivals)),
        };
        long pricedFrom = schedule.NeedsPricesFrom(head, slots);
        schedule = schedule with
        {
            Supply = await SupplySinceAsync(schedule.NeedsFrom(head, slots), pricedFrom, slots.StartOf(pricedFrom) - ExtraEnergy.Memory),
        };

        CalledCaps? called = await rows.ReadAsync<CalledCaps>(_partition, Called);
        Limit[] limits = called?.OwnLimits ?? (schedule.Supply.Limits is [.., var latest] ? latest.Limits : []);
        var layout = new SiteLayout(root, limits, await rows.ReadAsync<Dictionary<string, string>>(_partition, Wiring) ?? [])
        {
            Called = called?.Caps ?? [],
            Rewired = await rows.ReadAsync<Device[]>(_partition, Rewired) ?? [],
            Meters = await rows.ReadAsync<LimitMeter[]>(_partition, Meters) ?? [],
        };
        List<UsualDay> days = layout.Meters.Length == 0 ? [] : await AllAsync<UsualDay>(KeyRange.Prefix(UsualDays));
        List<Connector> connectors = await AllAsync<Connector>(KeyRange.Prefix(Connectors));
        KeptAlarm[] alarms = await rows.ReadAsync<KeptAlarm[]>(_partition, Alarms) ?? [];
        KeptAlarms = Array.ConvertAll(alarms, kept => kept.Alarm with { Topic = kept.Topic });

        // These reads are no snapshot, and bills are posted from them before any write could find that out.
        if ((await rows.ReadAsync(_partition, Head))?.ETag != _eTag)
        {
            throw new RefusedException(Refusal.Unavailable, "", $"site {Problems.Quote(root)} changed while it was read; try again");
        }

        return new StoredSite(head, layout, schedule, connectors) { UsualDays = days };
    }

    /// <summary>All that the site has ever had to give, and at what prices.</summary>
    public Task<SupplyHistory> WholeSupplyAsync() => SupplySinceAsync(long.MinValue, long.MinValue, DateTimeOffset.MinValue);

    /// <summary>The limits in force in this slot and every version since, oldest first.</summary>
    public Task<List<LimitsVersion>> LimitsSinceAsync(long slot) => VersionsAsync<LimitsVersion>(Limits, version => version.FirstSlot <= slot);

    /// <summary>Stores the alarms to keep and then the sets, in order, as many whole ones in a batch as fit.</summary>
    public async Task StoreAsync(List<ChangeSet> sets, Alarm[] alarms)
    {
        var batch = new Dictionary<string, RowWrite>();
        int bytes = 0;
        SiteHead? head = null;
        if (!alarms.SequenceEqual(KeptAlarms))
        {
            batch[Alarms] = PutOrDelete(Alarms, Array.ConvertAll(alarms, alarm => new KeptAlarm(alarm, alarm.Topic)), alarms.Length > 0);
            (head, bytes) = (_head, batch[Alarms].Value.Length);
        }

        foreach (ChangeSet set in sets)
        {
            RowWrite[] writes = [.. set.Changes.SelectMany(WritesOf)];
            int moreBytes = writes.Sum(write => write.Value.Length);
            bool fits =
                batch.Count + writes.Length < RowLimits.WritesInBatch && bytes + moreBytes < RowLimits.BatchValueBytes - RowLimits.PropertyBytes;
            if (head is not null && !fits)
            {
                await CommitAsync(head, batch.Values);
                (batch, bytes) = ([], 0);
            }

            foreach (RowWrite write in writes)
            {
                batch[write.Key] = write;
            }

            (head, bytes) = (set.Head, bytes + moreBytes);
        }

        if (head is not null)
        {
            await CommitAsync(head, batch.Values);
        }

        KeptAlarms = alarms;
    }

    private static RowWrite[] WritesOf(SiteChange change) =>
        change switch
        {
            StayKept kept => [RowWrite.Put(Stays + kept.Stay.Key, kept.Stay)],
            StayDropped { HadCheckpoint: false } dropped => [RowWrite.Delete(Stays + dropped.Key)],
            StayDropped dropped => [RowWrite.Delete(Stays + dropped.Key), RowWrite.Delete(Checkpoints + dropped.Key)],
            CheckpointKept kept => [RowWrite.Put(Checkpoints + kept.Key, StoredCheckpoint.Of(kept.Checkpoint))],
            Gate gate => [RowWrite.Put(Gates + Keys.Sortable(gate.Slot), gate)],
            GateDropped dropped => [RowWrite.Delete(Gates + Keys.Sortable(dropped.Slot))],
            LimitsVersion version => [RowWrite.Put(Limits + NewestFirst(version.FirstSlot), version)],
            Outage outage => [RowWrite.Put(Outages + Keys.Sortable(outage.EndSlot), outage)],
            ReservationKept { Reservation: var kept } => [RowWrite.Put(Reservations + NewestFirst(kept.FirstSlot), kept)],

            // The letter sorts it after the late caps that format 1 numbered otherwise.
            LateCapKept kept => [RowWrite.Put($"{LateCaps}{Keys.Sortable(kept.LateCap.Slot)}|n{Keys.Sortable(kept.Place)}", kept.LateCap)],
            PricesKept kept => [RowWrite.Put(Prices + LatestEndFirst(kept.Periods), kept)],
            SunSharesKept kept => [RowWrite.Put(SunShares + NewestFirst(kept.Shares[0].FirstSlot), kept)],
            ArrivalsKept kept => [RowWrite.Put(Arrivals + Keys.Sortable(kept.Slot), kept)],
            ArrivalsDropped dropped => [RowWrite.Delete(Arrivals + Keys.Sortable(dropped.Slot))],
            WiringKept kept => [RowWrite.Put(Wiring, kept.Wiring), PutOrDelete(Rewired, kept.Rewired, kept.Rewired.Length > 0)],
            MetersKept kept => [PutOrDelete(Meters, kept.Meters, kept.Meters.Length > 0)],
            UsualDay day => [RowWrite.Put(UsualDays + day.Limit, day)],
            UsualDayDropped dropped => [RowWrite.Delete(UsualDays + dropped.Limit)],
            LoadLog log => [RowWrite.Put(MeteredLoads + NewestFirst(log.FirstSlot), log)],
            CalledCaps called => [PutOrDelete(Called, called, called.Caps.Length > 0)],
            Connector connector => [RowWrite.Put(Connectors + connector.Device.Id, connector)],
            ConnectorDropped dropped => [RowWrite.Delete(Connectors + dropped.Device)],
            _ => throw new ArgumentException($"No row holds a {change.GetType().Name}.", nameof(change)),
        };

    private static RowWrite PutOrDelete<T>(string key, T value, bool isNeeded) => isNeeded ? RowWrite.Put(key, value) : RowWrite.Delete(key);

    // A site that wakes needs only the latest few.
    private static string NewestFirst(long slot) => (LastSlot - slot).ToString("D13", CultureInfo.InvariantCulture);

    // One site never learns two prices for one time at the same moment.
    private static string LatestEndFirst(TariffPeriod[] periods) =>
        FormattableString.Invariant($"{DateTimeOffset.MaxValue.UtcTicks - periods[^1].To.UtcTicks:D19}|{periods[^1].KnownAt!.Value.UtcTicks:D19}");

    private async Task<SupplyHistory> SupplySinceAsync(long slot, long pricedFromSlot, DateTimeOffset pricedFrom)
    {
        string sortable = Keys.Sortable(Math.Max(0, slot));
        List<SunSharesKept> sun = await VersionsAsync<SunSharesKept>(SunShares, kept => kept.Shares[0].FirstSlot <= pricedFromSlot);
        return new SupplyHistory(
            await LimitsSinceAsync(slot),
            await AllAsync<Outage>(KeyRange.Prefix(Outages).Past(Outages + sortable)),
            await VersionsAsync<Reservation>(Reservations, version => version.FirstSlot <= slot),
            await AllAsync<LateCap>(KeyRange.Prefix(LateCaps).Past(LateCaps + sortable))
        )
        {
            Prices = await PricesSinceAsync(pricedFrom),
            MeteredLoads = await VersionsAsync<LoadLog>(MeteredLoads, log => log.FirstSlot <= slot),
            SunShares = [.. sun.SelectMany(kept => kept.Shares)],
        };
    }

    /// <summary>The prices from this time on, and those of the last day before it that was known, which stand in for missing ones.</summary>
    public async Task<List<TariffPeriod>> PricesSinceAsync(DateTimeOffset from)
    {
        DateTimeOffset needlessUntil = DateTimeOffset.MinValue;
        List<PricesKept> latest = await VersionsAsync<PricesKept>(
            Prices,
            isOldEnough: kept =>
            {
                DateTimeOffset needless = new Tariff(kept.Periods, new SlotGrid(1)).NeedlessUntil(from);
                needlessUntil = needless > needlessUntil ? needless : needlessUntil;
                return kept.Periods[^1].To <= needlessUntil;
            }
        );
        return [.. latest.SelectMany(kept => kept.Periods)];
    }

    private async Task CommitAsync(SiteHead head, IEnumerable<RowWrite> writes) =>
        (_eTag, _head) = (await rows.CommitAsync(_partition, [RowWrite.IfUnchanged(Head, head, _eTag), .. writes]), head);

    private async Task<List<T>> VersionsAsync<T>(string prefix, Func<T, bool> isOldEnough)
    {
        var versions = new List<T>();
        await foreach (Row row in rows.AllAsync(_partition, KeyRange.Prefix(prefix), pageSize: 8))
        {
            versions.Add(row.As<T>());
            if (isOldEnough(versions[^1]))
            {
                break;
            }
        }

        versions.Reverse();
        return versions;
    }

    private ValueTask<List<T>> AllAsync<T>(KeyRange range, int pageSize = RowLimits.RowsInPage) =>
        rows.AllAsync(_partition, range, pageSize).Select(row => row.As<T>()).ToListAsync();

    /// <summary>An alarm's own JSON leaves out its topic.</summary>
    private sealed record KeptAlarm(Alarm Alarm, string? Topic);
}
