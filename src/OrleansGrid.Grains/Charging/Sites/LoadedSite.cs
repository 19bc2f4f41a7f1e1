using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>A site in memory, joined to its storage and to those who hear from it. It lasts until a write fails or its grain stops.</summary>
internal sealed class LoadedSite
{
    // They are one row, which must fit however long the market's log is out of order.
    private const int MostKeptAlarms = 5_000;

    // A charger's state changes with no change of the schedule.
    private static readonly TimeSpan MetricsPeriod = TimeSpan.FromSeconds(10);

    private readonly SiteServices _use;
    private readonly SiteRows _rows;
    private readonly SiteWriter _writer;
    private (long Version, long PostedThrough, long Period) _measuredAt = (-1, -1, -1);

    private LoadedSite(MarketInfo market, Site site, SiteRows rows, SiteServices use)
    {
        (Market, Site, _rows, _use) = (market, site, rows, use);
        _writer = new SiteWriter(site, use.Options.Clock, StoreAndSendAsync);
        Billing = new SiteBilling(market, site, use, TellOfBillsAsync);
        Quotes = new SiteQuotes(site, use.Time);
        Watchers = new GrantWatchers(market, site);
    }

    public MarketInfo Market { get; }

    public Site Site { get; }

    public SiteBilling Billing { get; }

    public SiteQuotes Quotes { get; }

    public GrantWatchers Watchers { get; }

    public bool HasFailed => _writer.HasFailed;

    public bool HasUnrecordedAlarms => _use.Alarms.Unrecorded(Market.Id, _rows.KeptAlarms).Length > 0;

    private DateTimeOffset Now => _use.Options.Clock.GetUtcNow();

    public static async Task<LoadedSite> LoadAsync(string marketId, string root, SiteServices use)
    {
        MarketInfo market = await use.Catalog.GetAsync(marketId);
        var rows = new SiteRows(use.Rows, marketId, root);
        StoredSite stored = await rows.LoadAsync(market.Slots, use.Options.Clock.GetUtcNow());
        return new LoadedSite(market, new Site(market.Rules, market.RoundZero, stored), rows, use);
    }

    /// <summary>Gives the site an event before it returns, and completes when what follows from it is stored and sent.</summary>
    /// <param name="happened">The event.</param>
    /// <param name="byDevice">The device that asked, if the event may change its charging sessions.</param>
    public async Task HandleAsync(SiteEvent happened, string? byDevice = null)
    {
        SiteRefusedException? refused = TryHandle(happened, byDevice);
        await _writer.StoredAsync();
        _use.Alarms.Resume(Market.Id, _rows.KeptAlarms);
        if (refused is not null)
        {
            throw refused.ToRefused();
        }
    }

    /// <summary>A reading that changes nothing waits for no write, and leaves what time alone has made due to the reminder.</summary>
    public Task MeasureAsync(LimitMeasured reading)
    {
        TryHandle(reading, byDevice: null);
        return Site.HasNews ? _writer.StoredAsync() : Task.CompletedTask;
    }

    /// <summary>Reads the site, and answers once what was read is stored.</summary>
    public async Task<T> ReadAsync<T>(Func<Site, DateTimeOffset, T> read)
    {
        T value = read(Site, Now);
        await _writer.StoredAsync();
        return value;
    }

    /// <summary>The site gives the parts that are not billed, priced away from it, and storage gives the rest.</summary>
    public async Task<SessionStatus> SessionAsync(string device, string? session, string? person, QuoteUrgency urgency)
    {
        session ??= Site.Sessions.PresentOrNextOf(device, Now, person)?.Id;
        UnbilledPart[] parts = session is null ? [] : Site.UnbilledPartsOf(device, session);
        Quoter? quoter = parts.Length == 0 ? null : Quotes.QuoterFor(device);
        await _writer.StoredAsync();

        var status = new SessionStatus([], []);
        if (quoter is not null)
        {
            status = quoter.Known(parts) ?? await _use.Pricing.QuoteAsync(() => quoter.StatusOf(parts), urgency);
        }

        // Storage comes second: a bill is stored before the site stops giving its part, so none falls between the two.
        return session is null || status.IsWhole ? status : status.With(await _use.Bills.OfSessionAsync(Market.Id, device, session));
    }

    public async Task<GrantReply?> GrantAsync(string device, IDeviceWatcher watcher)
    {
        if (!Site.Layout.Wiring.ContainsKey(device))
        {
            return null;
        }

        // The reply says that no later bill will be in the rounds so far.
        Site.StoreIdleGates();
        return await ReadAsync((_, now) => Watchers.Watch(device, watcher, now));
    }

    public Task StoredAsync() => _writer.StoredAsync();

    public void Abandon() => _writer.Abandon();

    private SiteRefusedException? TryHandle(SiteEvent happened, string? byDevice)
    {
        try
        {
            DateTimeOffset now = Now;
            if (byDevice is null)
            {
                Site.Handle(happened, now);
                return null;
            }

            Site.Handle(TimePassed.Instance, now);
            long before = Site.Schedule.Version;
            Site.Handle(happened, now);
            if (Site.Schedule.Version != before)
            {
                Quotes.NoteChange(byDevice, Site.Schedule.Version - before);
                Watchers.Tell(byDevice);
            }

            return null;
        }
        catch (SiteRefusedException refused)
        {
            return refused;
        }
        catch
        {
            // It may have changed half way.
            Abandon();
            throw;
        }
    }

    private Task TellOfBillsAsync(BillingResult result)
    {
        Watchers.TellOfBills(result.Bills);
        return HandleAsync(new BillsPosted(result));
    }

    private async Task StoreAndSendAsync(SiteOutput output)
    {
        // Taken now, since the site goes on while this lot is written.
        SiteMetrics? metrics = null;
        (long, long, long) state = (Site.Schedule.Version, Site.PostedThrough, Now.UtcTicks / MetricsPeriod.Ticks);
        if (_use.Metrics.IsWatched && _measuredAt != state)
        {
            _measuredAt = state;
            metrics = new SiteMetrics(Market, Site, Now);
        }

        Alarm[] unrecorded = _use.Alarms.Unrecorded(Market.Id, _rows.KeptAlarms.Concat(output.Alarms));
        await _rows.StoreAsync(output.Changes, [.. unrecorded.Take(MostKeptAlarms)]);
        Send(output, metrics);
    }

    private void Send(SiteOutput output, SiteMetrics? metrics)
    {
        foreach (IGrouping<string, string> host in output.Ordered.GroupBy(connector => connector.Host!, connector => connector.Device.Id))
        {
            _use.Grains.GetGrain<IStationHost>(GrainId.Parse(host.Key, provider: null)).WakeAsync(Market.Id, [.. host]).Ignore();
        }

        Watchers.TellOfChangedGrants(Now);
        _use.Alarms.Raise(Market.Id, output.Alarms);
        Market.Counters.CountMissedGates(output.MissedGates);
        if (metrics is not null)
        {
            _use.Metrics.Post(metrics);
        }

        if (output.Billing is { } job)
        {
            Billing.Start(job);
        }
    }
}
