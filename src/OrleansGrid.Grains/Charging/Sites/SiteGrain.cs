using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Live;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Sites;

/// <remarks>
/// Calls interleave. Each gives the site its event at once, and then waits with the others for the write, so that a cap or a gate
/// never queues behind another call's storage.
/// </remarks>
[Reentrant]
[GrainType("tree")]
internal sealed class SiteGrain(SiteServices use) : Grain, ISiteGrain, IRemindable
{
    private Task<LoadedSite>? _loading;
    private Fence _capFence = new();

    private GateReminder Reminder => field ??= new GateReminder(this, use.Options.Clock);

    private string Market => field ??= Keys.Of(this).Market;

    public Task<SiteLayout> LayoutAsync() => ReadAsync((site, _) => site.Layout);

    public async Task<SiteOccupancy> OccupancyAsync()
    {
        LoadedSite loaded = await CaughtUpAsync();
        await loaded.Billing.WaitBrieflyAsync(device: null);
        return await loaded.ReadAsync(
            (site, now) =>
                new SiteOccupancy(
                    site.Layout,
                    [.. site.Schedule.UnendedOrUnbilled.Select(booking => booking.Device).Distinct()],
                    site.Control.Held(now)
                )
        );
    }

    public async Task ArrangeAsync(SiteLayout layout, long change)
    {
        // Only the reminder finds out that a meter has gone silent.
        LoadedSite loaded = await LoadAsync();
        while (layout.Meters.Length > 0 && !Reminder.IsOn)
        {
            await Reminder.StartAsync();
            loaded = await LoadAsync();
        }

        await loaded.HandleAsync(new LayoutChanged(layout, change));
        loaded.Watchers.NoteNewLayout();
    }

    public async Task CallCapsAsync(NamedCaps[] calls)
    {
        LoadedSite loaded = await LoadAsync();
        _capFence.Pass();
        SiteLayout layout = loaded.Site.Layout;
        var next = new CalledCaps(layout.Limits, NamedCaps.After(layout.Called, calls, use.Options.Clock.GetUtcNow()));
        ServiceLimits.RequireFits(next, $"the tree of {Problems.Quote(layout.Root)}, with its caps,");
        await loaded.HandleAsync(new CapsCalled(calls));
    }

    public async Task LearnPricesAsync(TariffPeriod[] prices) => await (await LoadAsync()).HandleAsync(new PricesGiven(prices));

    public async Task<ReadingFate> MeasureAsync(string limit, decimal?[] amps, string? keyHash)
    {
        LoadedSite loaded = await LoadAsync();
        if (Array.Find(loaded.Site.Layout.Meters, each => each.Limit == limit) is not { } meter)
        {
            return ReadingFate.NoMeter;
        }

        if (keyHash is not null && keyHash != meter.KeyHash)
        {
            return ReadingFate.WrongKey;
        }

        await loaded.MeasureAsync(new LimitMeasured(limit, amps));
        return ReadingFate.Taken;
    }

    public Task<MeterStatus?> MeterAsync(string limit) => ReadAsync((site, now) => site.Meters.Find(limit)?.StatusAt(now));

    public async Task BookAsync(Device device, ChargingSession session, Asker asker)
    {
        LoadedSite loaded = await HandleWithReminderAsync(
            device.Id,
            [session],
            billed => new SessionBooked(device, session, billed.GetValueOrDefault(session.Id)) { Asker = asker }
        );
        loaded.Market.Counters.CountBids(1);
    }

    public async Task CheckImportAsync(string device, ChargingSession[] sessions)
    {
        ChargingSession[] open = await OpenSessionsAsync(device, person: null);
        SiteRefusals.Check(() => BookingLimits.RequireRoom(device, sessions, open, use.Options.Clock.GetUtcNow()));
    }

    public async Task ImportAsync(Device device, ChargingSession[] sessions, Owner holder)
    {
        LoadedSite loaded = await HandleWithReminderAsync(
            device.Id,
            sessions,
            billed => new SessionsImported(device, sessions, billed) { Holder = holder }
        );
        loaded.Market.Counters.CountBids(sessions.Length);
    }

    public async Task RebidAsync(Device device, decimal bid, string? person)
    {
        LoadedSite loaded = await LoadAsync();
        await loaded.HandleAsync(new BidChanged(device, bid, person), device.Id);
        loaded.Market.Counters.CountBids(1);
    }

    public async Task BoostAsync(string device, bool isOn) => await (await LoadAsync()).HandleAsync(new BoostSet(device, isOn), device);

    public Task<LiveDevice?> LiveDeviceAsync(string device) =>
        ReadAsync((site, now) => site.Layout.Wiring.ContainsKey(device) ? site.ReadLive(now).StateOf(device) : null);

    public Task<LiveLimit?> LiveLimitAsync(string limit) =>
        ReadAsync((site, now) => Array.Find(site.Layout.Limits, own => own.Id == limit) is { } found ? site.ReadLive(now).StateOf(found) : null);

    public async Task UnplugAsync(string device, string session, DateTimeOffset? at, string? person) =>
        await (await LoadAsync()).HandleAsync(new SessionUnplugged(device, session, at, person), device);

    public async Task HandOverAsync(string device, string? former, string? holder) =>
        await (await LoadAsync()).HandleAsync(new DeviceHandedOver(device, former, holder), device);

    public async Task EraseAsync(Erasure erasure)
    {
        await (await LoadAsync()).HandleAsync(new PersonErased(erasure));
        await PostedThroughAsync();
    }

    public Task<bool> HasUnbilledAsync(string device, string session) => ReadAsync((site, _) => site.UnbilledPartsOf(device, session).Length > 0);

    public async Task<SessionStatus> PreviewAsync(Device device, ChargingSession[] alternatives)
    {
        (string Key, Quoter Quoter)[] supposed = await ReadAsync(
            (site, now) =>
                alternatives
                    .Select(session => site.Sessions.Supposed(session, device, now))
                    .Select(part => (part.Key, new Quoter(site.Snapshot(part))))
                    .ToArray()
        );

        // One at a time, so that others' quotes get their turns in between.
        var quotes = new List<Quote>();
        foreach ((string key, Quoter quoter) in supposed)
        {
            SessionStatus status = await use.Pricing.QuoteAsync(() => quoter.StatusOf([new UnbilledPart(key, 0, 0)]), QuoteUrgency.Background);
            quotes.AddRange(status.Quotes);
        }

        return new SessionStatus([], [.. quotes]);
    }

    public Task<ChargingSession[]> OpenSessionsAsync(string device, string? person) =>
        ReadAsync((site, now) => site.Sessions.OpenOf(device, now, person));

    public async Task<SessionStatus> SessionAsync(string device, string? session, string? person, QuoteUrgency urgency)
    {
        LoadedSite loaded = await CaughtUpAsync();
        await loaded.Billing.WaitBrieflyAsync(device);
        return await loaded.SessionAsync(device, session, person, urgency);
    }

    public Task<GrantReply?> GrantAsync(string device, IDeviceWatcher watcher) => WithSiteAsync(loaded => loaded.GrantAsync(device, watcher));

    public async Task AwaitBillsAsync(string device) => await (await CaughtUpAsync()).Billing.WaitBrieflyAsync(device);

    public async Task<long> PostedThroughAsync()
    {
        LoadedSite loaded = await CaughtUpAsync();
        long presentSlot = loaded.Site.Schedule.PresentSlot;
        while (loaded.Site.PostedThrough < presentSlot || loaded.Billing.IsRunning)
        {
            await loaded.StoredAsync();
            await loaded.Billing.RetryAsync();
        }

        loaded.Site.StoreIdleGates();
        return await loaded.ReadAsync((site, _) => site.PostedThrough);
    }

    public Task<long?> NextBusySlotAsync() => ReadAsync((site, _) => site.Schedule.NextBusySlot());

    public Task<RunningStays> RunningAsync() =>
        ReadAsync(
            (site, _) =>
                new RunningStays(
                    site.Schedule.NextSlot,
                    [.. site.Schedule.UnendedOrUnbilled.Where(site.Schedule.HasBegun).Select(booking => booking.Inputs)]
                )
        );

    public async Task<Forecast> ForecastAsync(long endSlot)
    {
        (SiteSnapshot snapshot, SiteLayout layout) = await ReadAsync((site, _) => (site.Snapshot(), site.Layout));
        return await use.Pricing.QuoteAsync(() => Forecast.Of(snapshot, layout, endSlot), QuoteUrgency.Asked);
    }

    public async Task<OrderReply> ReportAsync(ConnectorReport report)
    {
        string device = report.Device.Id;
        LoadedSite loaded;
        if (report.Opens is { } opened)
        {
            loaded = await HandleWithReminderAsync(device, [opened], billed => new ConnectorReported(report, billed.GetValueOrDefault(opened.Id)));
            loaded.Market.Counters.CountBids(1);
        }
        else if (report.Ends is not null)
        {
            // Energy that no stay has read gets one of its own.
            loaded = await HandleWithReminderAsync(device, [], _ => new ConnectorReported(report));
        }
        else
        {
            loaded = await LoadAsync();
            await loaded.HandleAsync(new ConnectorReported(report));
        }

        return await loaded.ReadAsync((site, now) => site.ReplyTo(device, now));
    }

    public async Task<bool> StateNeedsAsync(string device, string session, CarNeeds needs)
    {
        LoadedSite loaded = await LoadAsync();
        await loaded.HandleAsync(new NeedsStated(device, session, needs), device);
        return await loaded.ReadAsync((site, now) => site.Sessions.IsOpen(device, session, now));
    }

    // A charger is kept below its fallback by an order each slot, whether or not it has a car.
    public Task SetFallbackAsync(Device device, int amps) => HandleWithReminderAsync(device.Id, [], _ => new FallbackSet(device, amps));

    public async Task RetireAsync(string device) => await (await LoadAsync()).HandleAsync(new ConnectorRetired(device));

    public Task<ConnectorStatus?> ConnectorAsync(string device) => ReadAsync((site, now) => site.Control.StatusOf(device, now));

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        LoadedSite loaded = await CaughtUpAsync();
        loaded.Billing.RetryAsync().Ignore();
        loaded.Site.StoreConfirmations();
        if (await loaded.ReadAsync((site, now) => site.IsIdle(now)) && !loaded.HasUnrecordedAlarms)
        {
            await Reminder.StopIfAsync(() =>
            {
                // The write fails if another activation has taken a booking, which needs the reminder.
                loaded.Site.StoreHead();
                return loaded.ReadAsync((site, now) => site.IsIdle(now));
            });
        }
    }

    /// <summary>Without the confirmations, the next activation would take their chargers to be out of reach until they spoke again.</summary>
    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        if (_loading is { IsCompletedSuccessfully: true } && await _loading is { HasFailed: false } loaded)
        {
            await loaded.Billing.WaitBrieflyAsync(device: null);
            loaded.Site.StoreConfirmations();
            await loaded.StoredAsync().ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
            loaded.Abandon();
        }

        use.Metrics.Remove(Market, Keys.Of(this).Id);
    }

    private Task<LoadedSite> LoadAsync()
    {
        bool isUsable = _loading is { IsCompleted: false } || _loading is { IsCompletedSuccessfully: true, Result.HasFailed: false };
        if (!isUsable)
        {
            Reminder.Doubt();
            _loading = LoadedSite.LoadAsync(Market, Keys.Of(this).Id, use);
        }

        return _loading!;
    }

    private async Task<LoadedSite> CaughtUpAsync()
    {
        LoadedSite loaded = await LoadAsync();
        await loaded.HandleAsync(TimePassed.Instance);
        return loaded;
    }

    private async Task<T> WithSiteAsync<T>(Func<LoadedSite, Task<T>> work) => await work(await CaughtUpAsync());

    private Task<T> ReadAsync<T>(Func<Site, DateTimeOffset, T> read) => WithSiteAsync(loaded => loaded.ReadAsync(read));

    /// <summary>
    /// Handles an event that needs the reminder, since a stay with none would never be served or billed. The event is given the last billed
    /// part of each of these charging sessions that the site has forgotten. Others get their turns during each wait, so all is checked again.
    /// </summary>
    private async Task<LoadedSite> HandleWithReminderAsync(
        string device,
        ChargingSession[] sessions,
        Func<Dictionary<string, StayRecord>, SiteEvent> eventOf
    )
    {
        var billed = new Dictionary<string, StayRecord>();
        var lookedUp = new HashSet<string>();
        MarketInfo market = (await LoadAsync()).Market;
        TimeZoneInfo? zone = market.Rules.MinimumKwh > 0 ? (await use.Catalog.SettingsAsync(market)).Zone() : null;
        while (true)
        {
            LoadedSite loaded = await LoadAsync();
            string[] unknown =
            [
                .. sessions.Select(session => session.Id).Where(id => !lookedUp.Contains(id) && !loaded.Site.Sessions.Knows(device, id)),
            ];
            if (unknown.Length == 0 && Reminder.IsOn)
            {
                loaded.Site.Sessions.Zone = zone ?? TimeZoneInfo.Utc;
                await loaded.HandleAsync(eventOf(billed), device);
                return loaded;
            }

            lookedUp.UnionWith(unknown);
            foreach (Bill[] bills in await unknown.MapAsync(id => use.Bills.OfSessionAsync(Market, device, id).AsTask()))
            {
                if (bills is [.., var last])
                {
                    billed[last.Stay.Session.Id] = last.Stay;
                }
            }

            if (!Reminder.IsOn)
            {
                await Reminder.StartAsync();
            }
        }
    }
}
