using System.Collections.Concurrent;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Faults;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>One seed's site, with everybody who acts on it. It tells the <see cref="SiteModel"/> what really happens.</summary>
internal sealed class Garage : SimulatedWorld, IAsyncDisposable
{
    private const int MostTurns = 200;

    private readonly ConcurrentQueue<ClusterWire> _closed = new();
    private readonly ConcurrentQueue<string> _failures = new();
    private readonly List<IActor> _actors = [];
    private readonly Random _random;
    private DateTimeOffset _now = MonthEnd.Start;

    public Garage(FaultyCluster cluster, int seed)
        : this(cluster, seed, new GaragePlan(seed)) { }

    private Garage(FaultyCluster cluster, int seed, GaragePlan plan)
        : base(plan.Document)
    {
        (Cluster, Seed, Plan, _random) = (cluster, seed, plan, new Random(~seed));
        Model = plan.NewModel();
        _actors.AddRange([new MeteredBuilding(this, NewRandom()), new Utility(this, NewRandom()), new PriceFeed(this, NewRandom())]);
        _actors.Add(Bookkeeper = new Bookkeeper(this, NewRandom()));
        foreach (StationPlan station in plan.Stations)
        {
            SimulatedStation installed = Install(station.Id, station.Devices, key: "", station.Is201, station.Faults);
            Resident[] residents = Array.ConvertAll(installed.Connectors, connector => new Resident(this, connector, NewRandom()));
            Residents.AddRange(residents);
            _actors.Add(new TroubledStation(this, installed, residents, NewRandom()));
        }

        _actors.AddRange(Residents);
    }

    public FaultyCluster Cluster { get; }

    public int Seed { get; }

    public string MarketId => $"seed-{Seed}";

    public GaragePlan Plan { get; }

    public SiteModel Model { get; }

    public List<Resident> Residents { get; } = [];

    public Bookkeeper Bookkeeper { get; }

    /// <summary>The kinds and subjects of the alarms that the service has been seen to have cause for.</summary>
    public ConcurrentBag<(string Kind, string Subject)> DueAlarms { get; } = [];

    public override DateTimeOffset Now => _now;

    /// <summary>Whether the faults are over, and everybody is to leave.</summary>
    public bool IsClosing { get; set; }

    public bool HasCrashed { get; private set; }

    /// <summary>Sees each frame and each event, for a seed that has gone wrong.</summary>
    public Action<string>? Trace { get; set; }

    public string[] Failures => [.. Overloads.Take(1).Select(overload => $"offered at {overload}"), .. Model.Failures, .. _failures.Take(3)];

    private IEnumerable<ClusterWire> Wires => Stations.Select(station => station.Wire).OfType<ClusterWire>();

    public async Task SetUpAsync()
    {
        await Cluster.InsistAsync(grid => grid.Markets.ImportAsync(MarketId, Document));
        foreach (IActor actor in _actors)
        {
            await actor.SetUpAsync();
        }
    }

    /// <summary>Everybody acts at once, and then the service has its say.</summary>
    public async Task StepAsync(ReminderEntry[] reminders)
    {
        Task<List<bool>> reminding = reminders.MapAsync(RemindAsync);
        await Task.WhenAll([reminding, .. _actors.Select(actor => actor.ActAsync())]);
        while (_closed.TryDequeue(out ClusterWire? closed))
        {
            if (!Cluster.Strikes("socket left half open", oneIn: 3))
            {
                await closed.NoticeClosingAsync();
            }
        }

        await SteerAsync();
        bool hasSiteRun = reminders.Zip(await reminding).Any(run => run.First.ReminderName == "gate" && run.Second);
        if (!hasSiteRun || Cluster.HasKilledSilo)
        {
            DoubtOrders();
        }

        foreach (SimulatedCharger charger in Chargers)
        {
            bool isInReach = charger.Station.Wire is ClusterWire { IsUpToDate: true };
            Tell(model => model.Health(charger.Device.Id, isInReach ? SocketHealth.InReach : SocketHealth.OutOfReach));
            Trace?.Invoke(
                $"{charger.Device.Id} draws {charger.Amps} A of {charger.Offered}, has given {charger.DeliveredKwh:0.000}, in reach: {isInReach}"
            );
        }
    }

    /// <summary>Gives turns to the connections that are not in one, until none is due.</summary>
    public async Task SteerAsync()
    {
        for (int turns = 0, busy = 1; busy > 0; turns++)
        {
            Assert.True(turns < MostTurns, "The service does not come to rest.");
            busy = 0;
            foreach (ClusterWire wire in Wires)
            {
                busy += await wire.SteerAsync() ? 1 : 0;
            }
        }
    }

    public async Task CheckAsync()
    {
        await Bookkeeper.CheckAsync();
        List<Alarm> alarms = await ReadAllAsync((grid, _, page) => grid.Alarms.ListAsync(MarketId, page));
        foreach ((string kind, string subject) in DueAlarms.Except(alarms.Select(alarm => (alarm.Kind, alarm.Subject))))
        {
            Fail($"the alarm {kind} on {subject} is lost");
        }

        // Every charger here keeps to its profiles, and no bill is ever worked out in two ways.
        foreach (Alarm alarm in alarms.Where(alarm => alarm.Kind is Alarm.Overdraw or Alarm.NoSession or Alarm.LedgerConflict))
        {
            Fail($"false alarm: {alarm}");
        }
    }

    public override Task<IStationWire> ConnectAsync(SimulatedStation station, Api? through) =>
        Task.FromResult<IStationWire>(new ClusterWire(this, station, Cluster.AnySilo()));

    public override void CheckLimits(DateTimeOffset time)
    {
        base.CheckLimits(time);
        if (time > Model.Now)
        {
            Model.MoveTo(time);
        }

        foreach (SimulatedCharger charger in Chargers)
        {
            Model.Draw(charger.Device.Id, DrawOf(charger, time), GaragePlan.AccountOf(charger.Device.Id));
        }

        Model.MoveTo(time);
    }

    public static PhaseAmps DrawOf(SimulatedCharger charger, DateTimeOffset time)
    {
        (int amps, Phases[] phases) = (charger.AmpsAt(time), charger.CarPhases);
        int On(Phases phase) => phases.Contains(phase) ? amps : 0;
        return new PhaseAmps(On(Phases.L1), On(Phases.L2), On(Phases.L3));
    }

    public void Tell(Action<SiteModel> fact) => Locked(() => fact(Model));

    /// <summary>Counts something that the simulation is meant to have in it.</summary>
    public void Note(string what)
    {
        Cluster.Count(what);
        Trace?.Invoke(what);
    }

    public void Fail(string failure) => _failures.Enqueue(failure);

    public void Crash(Exception failure)
    {
        HasCrashed = true;
        Fail($"{Now:u} {failure}");
    }

    public void NoteClosed(ClusterWire wire) => _closed.Enqueue(wire);

    public void Wake(string host, string[] devices)
    {
        foreach (SimulatedStation station in Stations.Where(station => station.Connectors.Any(each => devices.Contains(each.Device.Id))))
        {
            if (station.Wire is not ClusterWire wire)
            {
                continue;
            }

            if (wire.Host != host || Cluster.Strikes("wake lost", oneIn: 30))
            {
                wire.DoubtOrders();
            }
            else
            {
                wire.Wake();
            }
        }
    }

    /// <summary>A site tells nobody of the orders in a write that seemed to fail.</summary>
    public void DoubtOrders() => Wires.ToList().ForEach(wire => wire.DoubtOrders());

    /// <summary>False if the call met a fault. Any other failure is the service's own.</summary>
    public async Task<bool> TryAsync(FaultyCluster.Member silo, Func<Task> call)
    {
        if (silo.Killed.IsCancellationRequested)
        {
            return false;
        }

        try
        {
            await call().WaitAsync(silo.Killed.Token);
            return true;
        }
        catch (Exception e)
        {
            Trace?.Invoke($"a call failed: {e.GetType().Name} {e.Message}");
            if (!FaultyCluster.IsFault(e) && !silo.Killed.IsCancellationRequested)
            {
                Fail($"{Now:u} {e}");
            }

            return false;
        }
    }

    /// <summary>The same, through any silo.</summary>
    public Task<bool> TryAsync(Func<Grid, MarketInfo, Task> call)
    {
        FaultyCluster.Member silo = Cluster.AnySilo();
        return TryAsync(silo, async () => await call(silo.Grid, await silo.Grid.Markets.GetAsync(MarketId)));
    }

    public Task InsistAsync(Func<Grid, MarketInfo, Task> call) =>
        Cluster.InsistAsync(async grid => await call(grid, await grid.Markets.GetAsync(MarketId)));

    public Task<List<T>> ReadAllAsync<T>(Func<Grid, MarketInfo, PageRequest, Task<Page<T>>> read) =>
        Cluster.InsistAsync(async grid =>
        {
            MarketInfo market = await grid.Markets.GetAsync(MarketId);
            return await Paging.AllAsync(page => read(grid, market, page)).ToListAsync();
        });

    public async ValueTask DisposeAsync()
    {
        foreach (IAsyncDisposable server in _actors.OfType<IAsyncDisposable>())
        {
            await server.DisposeAsync();
        }
    }

    protected override void MoveTo(DateTimeOffset time) => Model.MoveTo(_now = time);

    private Random NewRandom() => new(_random.Next());

    private Task<bool> RemindAsync(ReminderEntry reminder)
    {
        FaultyCluster.Member silo = Cluster.AnySilo();
        return TryAsync(silo, () => silo.Grains.GetGrain<IRemindable>(reminder.GrainId).ReceiveReminder(reminder.ReminderName, default));
    }
}
