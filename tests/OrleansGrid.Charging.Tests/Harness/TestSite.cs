using System.Text.Json;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Charging.Tests.Harness;

/// <summary>Does for a site what its grain does, at once and in memory: stores its changes, posts its bills and keeps its alarms.</summary>
internal sealed class TestSite
{
    public const string Root = "main";

    private readonly Dictionary<string, Bill> _bills = [];
    private BillingJob? _job;
    private long _changes;

    public TestSite(MarketRules rules, Limit[] limits, Device[] devices)
    {
        (Rules, Devices) = (rules, devices.ToDictionary(device => device.Id));
        Now = Start.AddSeconds(-30);
        long present = Slots.Containing(Now);
        Store = new MemoryStore(new SiteHead(present + 1, present, 0));
        Restart();
        Arrange(limits, devices);
    }

    public static DateTimeOffset Start => RandomMarkets.Evening;

    public static MarketRules UsualRules { get; } =
        new()
        {
            Mechanism = MarketRules.Charging,
            Tick = 0.01m,
            MaxBid = 2,
        };

    public static MarketRules ByMinute { get; } = UsualRules with { Clearing = MarketRules.MinuteClearing };

    public static MarketRules Planned { get; } = UsualRules with { Score = MarketRules.PlannedScore };

    public MarketRules Rules { get; }

    public SlotGrid Slots => Rules.Slots;

    public Dictionary<string, Device> Devices { get; }

    public MemoryStore Store { get; }

    public Site Site { get; private set; } = null!;

    public DateTimeOffset Now { get; set; }

    public bool IsLedgerDown { get; set; }

    /// <summary>Asked before each set is stored, and after the last. If it says yes, the site dies there and starts again.</summary>
    public Func<bool> Crashes { get; set; } = () => false;

    public int Restarts { get; private set; }

    public List<Alarm> Alarms { get; } = [];

    /// <summary>The devices that were told of a new order, and have not asked for it.</summary>
    public HashSet<string> Woken { get; } = [];

    public IReadOnlyCollection<Bill> Bills => _bills.Values;

    /// <summary>A 16 A charger on L1.</summary>
    public static Device Charger(string id, string limit = Root) =>
        new(id)
        {
            Limit = limit,
            Phases = Phases.L1,
            MaxAmps = 16,
        };

    public static TestSite OnFuse(int amps, params string[] devices) => OnFuse(UsualRules, amps, devices);

    public static TestSite OnFuse(MarketRules rules, int amps, params string[] devices) =>
        new(rules, [new Limit(Root, amps)], [.. devices.Select(id => Charger(id))]);

    public static DateTimeOffset At(double minute) => Start.AddMinutes(minute);

    public void Arrange(Limit[] limits, Device[] devices, params Device[] rewired) =>
        Handle(
            new LayoutChanged(
                new SiteLayout(Root, limits, devices.ToDictionary(device => device.Id, device => device.Limit!)) { Rewired = rewired },
                ++_changes
            )
        );

    public void SetMeters(params LimitMeter[] meters) => Handle(new LayoutChanged(Site.Layout with { Meters = meters }, ++_changes));

    public void Book(string device, decimal kwh, decimal bid, double depart, double? arrive = null, string? id = null)
    {
        var session = new ChargingSession(id ?? device, device, arrive is null ? Now : At(arrive.Value), At(depart), kwh, bid);
        Insist(() => new SessionBooked(Devices[device], session, BilledOf(device, session.Id)));
    }

    /// <summary>Gives prices for periods between minutes.</summary>
    public void Price(params (double From, double To, decimal Price)[] periods) =>
        Insist(() => new PricesGiven([.. periods.Select(period => new TariffPeriod(At(period.From), At(period.To), period.Price))]));

    public void Cap(int amps, double to, double? from = null, string name = "peak") =>
        Handle(new CapsCalled([new NamedCaps(Root, name, [new Cap(from is null ? Now : At(from.Value), At(to), amps)])]));

    public StayRecord? BilledOf(string device, string session) =>
        Bills.Select(bill => bill.Stay).Where(stay => (stay.Session.Device, stay.Session.Id) == (device, session)).MaxBy(stay => stay.Part);

    /// <summary>False if the site died before all that follows from the event was stored.</summary>
    public bool Handle(SiteEvent happened)
    {
        Site.Handle(happened, Now);
        return Flush();
    }

    /// <summary>Repeats an event until it is acknowledged, as a client would.</summary>
    public void Insist(Func<SiteEvent> happened)
    {
        bool isAcknowledged;
        do
        {
            isAcknowledged = Handle(happened());
        } while (!isAcknowledged);
    }

    /// <summary>Runs each gate up to this minute, on time.</summary>
    public void RunUntil(double minute)
    {
        for (DateTimeOffset gate = Slots.StartOf(Slots.Containing(Now) + 1); gate <= At(minute); gate += Slots.Length)
        {
            Now = gate;
            Insist(() => TimePassed.Instance);
        }

        Now = At(minute);
        Insist(() => TimePassed.Instance);
    }

    public int AmpsOf(string device) => Site.GrantOf(device, Now).Amps;

    public SessionStatus StatusOf(string device, string? session = null) =>
        new Quoter(Site.Snapshot())
            .StatusOf(Site.UnbilledPartsOf(device, session ?? device))
            .With([.. Bills.Where(bill => (bill.Stay.Session.Device, bill.Stay.Session.Id) == (device, session ?? device))]);

    public void Restart()
    {
        Site = new Site(Rules, Rules.Rounds.Containing(Start) - 1, Store.Load(Root));
        (_job, Restarts) = (null, Restarts + 1);
    }

    /// <summary>Runs the whole history again from the bills' own inputs, with no site, and gets the same bills.</summary>
    public void AssertAuditPasses()
    {
        Supply supply = Store.Supply.ToSupply(Rules);
        IEnumerable<StayRecord> running = Site.Schedule.UnendedOrUnbilled.Where(Site.Schedule.HasBegun).Select(booking => booking.Inputs);
        Dictionary<string, Stay> stays = Bills
            .Select(bill => bill.Stay)
            .UnionBy(running, stay => stay.Key)
            .ToDictionary(stay => stay.Key, stay => stay.ToStay(Rules));
        Allocation.Run(stays.Values, supply, long.MinValue, Site.Schedule.NextSlot);
        Dictionary<Stay, DateTimeOffset> billedAt = Bills.ToDictionary(bill => stays[bill.Stay.Key], bill => bill.At);
        Dictionary<Stay, SessionResult> results = ChargingMechanism
            .PriceEach(new AllocatedSite([.. stays.Values], supply), Rules, billedAt.GetValueOrDefault)
            .ToDictionary();
        Assert.All(
            Bills,
            bill => Assert.Equal(JsonSerializer.Serialize(bill.Stay.Charged(results[stays[bill.Stay.Key]])), JsonSerializer.Serialize(bill.Result))
        );
    }

    private bool Flush()
    {
        while (Site.HasOutput(Now) || (_job is not null && !IsLedgerDown))
        {
            SiteOutput output = Site.TakeOutput(Now);
            if (!TryStore(output.Changes))
            {
                Restart();
                return false;
            }

            Woken.UnionWith(output.Ordered.Select(connector => connector.Device.Id));
            Alarms.AddRange(output.Alarms);
            _job ??= output.Billing;
            if (_job is not null && !IsLedgerDown)
            {
                Post(_job.Run());
            }
        }

        return true;
    }

    private bool TryStore(List<ChangeSet> sets)
    {
        foreach (ChangeSet set in sets)
        {
            if (Crashes())
            {
                return false;
            }

            Store.Apply(set);
        }

        return sets.Count == 0 || !Crashes();
    }

    /// <summary>A bill may be posted again after a crash, and must then be the same.</summary>
    private void Post(BillingResult result)
    {
        foreach (Bill bill in result.Bills.Where(bill => !_bills.TryAdd(bill.Stay.Key, bill)))
        {
            Assert.Equal(JsonSerializer.Serialize(_bills[bill.Stay.Key]), JsonSerializer.Serialize(bill));
        }

        _job = null;
        Site.Handle(new BillsPosted(result), Now);
    }
}
