using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>
/// Stands where a site's grain does, one call at a time: it gives the site an event, stores the output in the product's own rows, and only
/// then acts on it. After any failure the site is made again from those rows, on another silo's clock.
/// </summary>
internal sealed class SiteHost(World world, MarketInfo market, FaultyRows rows, BillStore bills)
{
    public const string Root = "main";

    private readonly Spell _serviceDown = new(world, Mishap.ServiceDown, everyMinutes: 90, mostSeconds: 300);
    private readonly Spell _siteDown = new(world, Mishap.SiteDown, everyMinutes: 60, mostSeconds: 150);
    private readonly Spell _billsLate = new(world, Mishap.BillsLate, everyMinutes: 10, mostSeconds: 200);
    private readonly Dictionary<string, (long Round, decimal Kwh, decimal EnergyCost, decimal Payment)> _firstPosted = [];
    private Site? _site;
    private SiteRows _stored = null!;
    private BillingJob? _job;
    private BillingResult? _priced;
    private DateTimeOffset _postAt;
    private DateTimeOffset _failedAt;

    public SiloClock Clock { get; } = new(world);

    /// <summary>Tells the socket of a device that it has a new order.</summary>
    public Action<string> Wake { get; set; } = _ => { };

    public List<Alarm> Alarms { get; } = [];

    /// <summary>Whether every silo is down, and so every socket too.</summary>
    public bool IsServiceDown => _serviceDown.IsOn;

    public bool IsUp => !IsServiceDown && !_siteDown.IsOn && !rows.IsDown;

    /// <summary>Whether it has been able to do all that this tick called for.</summary>
    public bool IsSound => IsUp && _failedAt != world.Now;

    private DateTimeOffset Now => Clock.GetUtcNow();

    public void Tick()
    {
        if (_serviceDown.Begins() || _siteDown.Begins() || world.StrikesEvery(Mishap.SiteRestarted, minutes: 20))
        {
            Drop();
        }

        _billsLate.Begins();
    }

    /// <summary>A call from elsewhere in the service, which may be lost, repeated, or left with no reply.</summary>
    public async Task<Site> CallAsync(SiteEvent happened)
    {
        if (world.Strikes(Mishap.CallLost, 300))
        {
            throw new MishapException();
        }

        if (world.Strikes(Mishap.CallRepeated, 50))
        {
            await HandleAsync(happened);
        }

        Site site = await HandleAsync(happened);
        return world.Strikes(Mishap.ReplyLost, 300) ? throw new MishapException() : site;
    }

    public async Task<OrderReply> ReportAsync(ConnectorReport report)
    {
        StayRecord? billed = null;
        if (report.Opens is { } opened && !(await LoadAsync()).Sessions.Knows(opened.Device, opened.Id))
        {
            billed = (await bills.OfSessionAsync(market.Id, opened.Device, opened.Id)).LastOrDefault()?.Stay;
        }

        return (await CallAsync(new ConnectorReported(report, billed))).ReplyTo(report.Device.Id, Now);
    }

    public async Task MeasureAsync(LimitMeasured reading)
    {
        Site site = await LoadAsync();
        site.Handle(reading, Now);
        if (site.HasNews)
        {
            await StoreAsync(site);
        }
    }

    public Task<Site> CaughtUpAsync() => HandleAsync(TimePassed.Instance);

    /// <summary>What the site's reminder does.</summary>
    public async Task RemindAsync()
    {
        Site site = await CaughtUpAsync();
        site.StoreConfirmations();
        await StoreAsync(site);
        if (!_billsLate.IsOn && (world.Now >= _postAt || world.IsCalm))
        {
            await PostBillsAsync();
        }
    }

    /// <summary>The last round that is wholly in the ledger.</summary>
    public async Task<long> PostedThroughAsync()
    {
        Site site = await CaughtUpAsync();
        await PostBillsAsync();
        site.StoreIdleGates();
        await StoreAsync(site);
        return market.RoundOfSlot(site.PostedThrough);
    }

    public void Raise(Alarm alarm)
    {
        Alarms.Add(alarm);
        world.Note("alarm", alarm);
    }

    private void Drop() => (_site, _job, _priced) = (null, null, null);

    private async ValueTask<Site> LoadAsync()
    {
        if (_site is null && !IsUp)
        {
            throw new MishapException();
        }

        if (_site is null)
        {
            Clock.MoveToAnotherSilo();
            (DateTimeOffset failedBefore, _failedAt, _stored) = (_failedAt, world.Now, new SiteRows(rows, market.Id, Root));
            _site = new Site(market.Rules, market.RoundZero, await _stored.LoadAsync(market.Slots, Now));
            _failedAt = failedBefore;
            world.Note("site is loaded at", Now.TimeOfDay);
        }

        return _site;
    }

    private async Task<Site> HandleAsync(SiteEvent happened)
    {
        Site site = await LoadAsync();
        try
        {
            site.Handle(happened, Now);
        }
        catch (SiteRefusedException)
        {
            // A gate may have run before the event was refused.
            await StoreAsync(site);
            throw;
        }

        await StoreAsync(site);
        return site;
    }

    private async ValueTask StoreAsync(Site site)
    {
        if (!site.HasOutput(Now))
        {
            return;
        }

        SiteOutput output = site.TakeOutput(Now);
        try
        {
            await _stored.StoreAsync(output.Changes, []);
        }
        catch (MishapException)
        {
            _failedAt = world.Now;
            Drop();
            throw;
        }

        _job ??= output.Billing;
        foreach (Connector ordered in output.Ordered)
        {
            Wake(ordered.Device.Id);
        }

        Array.ForEach(output.Alarms, Raise);
    }

    private async Task PostBillsAsync()
    {
        while (_job is not null)
        {
            BillingResult result = _priced ??= _job.Run();
            _postAt = world.In(5, 60);
            await bills.PostAsync(market.Id, Array.ConvertAll(result.Bills, AsPosted));
            (_job, _priced, _postAt) = (null, null, default);
            await HandleAsync(new BillsPosted(result));
        }
    }

    /// <summary>A bill may be posted again, and must then be the same.</summary>
    private Bill AsPosted(Bill bill)
    {
        (long, decimal, decimal, decimal) figures = (bill.Round, bill.Result.Kwh, bill.Result.EnergyCost, bill.Result.Payment);
        if (_firstPosted.TryAdd(bill.Stay.Key, figures))
        {
            return bill;
        }

        Assert.True(
            _firstPosted[bill.Stay.Key] == figures,
            $"Bill {bill.Stay.Key} was posted as {_firstPosted[bill.Stay.Key]}, and then as {figures}."
        );
        return world.Bug == PlantedBug.BillPostedTwice ? bill with { Round = bill.Round + 1 } : bill;
    }
}
