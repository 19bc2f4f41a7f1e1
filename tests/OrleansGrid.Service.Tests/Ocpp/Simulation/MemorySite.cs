using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Ocpp.Steering;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>
/// Simulated chargers with all of the service that decides anything, from frames to bills, and with no socket, silo or storage.
/// Nothing runs beside anything else, so a run replays exactly. Times are minutes from the first gate.
/// </summary>
internal sealed class MemorySite : SimulatedWorld
{
    private readonly VirtualClock _clock;

    public MemorySite(Market document)
        : base(document)
    {
        Site = new TestSite(document.Rules, [.. document.Limits], [.. document.Devices]);
        _clock = new VirtualClock(Site.Now);
        Connectors = document.Devices.ToDictionary(device => device.Id, device => new MemoryConnector(Site, device.Id, _clock));
    }

    public TestSite Site { get; }

    public TimeSpan Step { get; set; } = TimeSpan.FromSeconds(10);

    public Dictionary<string, MemoryConnector> Connectors { get; }

    /// <inheritdoc cref="MemoryWire.Trace"/>
    public Action<string>? Trace { get; set; }

    public override DateTimeOffset Now => Site.Now;

    public (string Kind, string Subject)[] Alarms => [.. Site.Alarms.Select(alarm => (alarm.Kind, alarm.Subject)).Distinct()];

    /// <summary>Chargers of 32 A on one phase of one fuse, with slots of a minute.</summary>
    public static MemorySite OnFuse(int amps, params string[] devices) =>
        OnFuse(TestSite.UsualRules with { SlotMinutes = 1 }, Phases.L1, amps, devices);

    public static MemorySite OnFuse(MarketRules rules, Phases phases, int amps, params string[] devices) =>
        new(
            new Market(rules)
            {
                Limits = [new Limit(TestSite.Root, amps)],
                Devices = [.. devices.Select(id => TestSite.Charger(id) with { MaxAmps = 32, Phases = phases })],
            }
        );

    /// <summary>Connects a charger that is one device, and no station.</summary>
    public async Task<SimulatedCharger> AddAsync(string device, bool is201 = false, Faults? faults = null) =>
        (await AddStationAsync(device, [device], is201, faults)).Connectors[0];

    public async Task<SimulatedStation> AddStationAsync(string identity, string[] devices, bool is201 = false, Faults? faults = null)
    {
        SimulatedStation station = Install(identity, devices, key: "", is201, faults ?? Faults.None);
        await station.ConnectAsync();
        await SettleAsync();
        return station;
    }

    /// <summary>Connects a charger, and plugs in a car on these preferences.</summary>
    public async Task<SimulatedCharger> PlugInAsync(string device, decimal bid, bool is201 = false, Faults? faults = null, Car? car = null)
    {
        await Connectors[device].SetPreferencesAsync(new Preferences(bid, Kwh: 100));
        SimulatedCharger charger = await AddAsync(device, is201, faults);
        await charger.PlugInAsync(car);
        await SettleAsync();
        return charger;
    }

    /// <summary>A charger whose identity is one of its devices' ids is that device alone, whatever other connectors it has.</summary>
    public override async Task<IStationWire> ConnectAsync(SimulatedStation station, Api? through)
    {
        bool isStation = !Connectors.ContainsKey(station.Identity);
        IConnector[] connectors = isStation ? [.. station.Connectors.Select(each => Connectors[each.Device.Id])] : [Connectors[station.Identity]];
        var wire = new MemoryWire(station, new Hardware(station.Identity, isStation, connectors), _clock, RecordAsync)
        {
            Trace = Trace is null ? null : frame => Trace($"{Now:T} {frame}"),
        };
        await wire.Session.OpenAsync();
        return wire;
    }

    public async Task RunUntilAsync(double minute)
    {
        while (Now < TestSite.At(minute))
        {
            await StepAsync();
        }
    }

    public async Task StepAsync()
    {
        Pass(Now + Step);
        foreach (SimulatedCharger charger in Chargers)
        {
            await charger.ReportAsync(onlyWhenDue: true);
        }

        // As a site's reminder does.
        Site.Insist(() => TimePassed.Instance);
        await SettleAsync();
    }

    /// <summary>Lets the service have its say, until it has no more.</summary>
    public async Task SettleAsync()
    {
        for (int turns = 0, busy = 1; busy > 0; turns++)
        {
            Assert.True(turns < 200, "The service does not come to rest.");
            busy = 0;
            foreach (SimulatedStation station in Stations)
            {
                bool isWoken = Array.Exists(station.Connectors, connector => Site.Woken.Contains(connector.Device.Id));
                busy += station.Wire is MemoryWire wire && await wire.SteerIfDueAsync(isWoken) ? 1 : 0;
                Assert.False(station.Wire is MemoryWire { IsReplaced: true });
            }
        }
    }

    public Bill[] BillsOf(string device) => [.. Site.Bills.Where(bill => bill.Stay.Device.Id == device).OrderBy(bill => bill.Stay.Session.Arrive)];

    public decimal BilledKwh(string device) => BillsOf(device).Sum(bill => bill.Result.Kwh);

    public string[] OpenSessionsOf(string device) => [.. Site.Site.Sessions.OpenOf(device, Now).Select(session => session.Id)];

    /// <summary>No limit was exceeded, nothing else raised an alarm, and the audit gets the same bills.</summary>
    public void AssertAllWell(params (string Kind, string Subject)[] expectedAlarms)
    {
        Assert.Empty(Overloads);
        Assert.Equal(expectedAlarms, Alarms);
        Site.AssertAuditPasses();
    }

    protected override void MoveTo(DateTimeOffset time) => _clock.MoveTo(Site.Now = time);

    private Task RecordAsync(Alarm alarm)
    {
        Site.Alarms.Add(alarm);
        return Task.CompletedTask;
    }
}
