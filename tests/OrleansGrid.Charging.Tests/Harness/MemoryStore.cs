using OrleansGrid.Charging.Changes;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Charging.Tests.Harness;

/// <summary>What a site has stored, with no storage behind it.</summary>
internal sealed class MemoryStore(SiteHead head)
{
    private readonly Dictionary<string, StayRecord> _stays = [];
    private readonly Dictionary<string, Checkpoint> _checkpoints = [];
    private readonly SortedDictionary<long, Gate> _gates = [];
    private readonly SortedDictionary<long, LimitsVersion> _limits = [];
    private readonly SortedDictionary<(long, int), LateCap> _lateCaps = [];
    private readonly List<Outage> _outages = [];
    private readonly List<Reservation> _reservations = [];
    private readonly Dictionary<string, Connector> _connectors = [];
    private readonly List<TariffPeriod> _prices = [];
    private readonly List<SunShare> _sunShares = [];
    private readonly SortedDictionary<long, ArrivalsKept> _arrivals = [];
    private readonly SortedDictionary<long, LoadLog> _loadLogs = [];
    private readonly Dictionary<string, UsualDay> _usualDays = [];
    private LimitMeter[] _meters = [];
    private SiteHead _head = head;
    private WiringKept _wiring = new([], []);
    private CalledCaps? _called;

    public int Sets { get; private set; }

    /// <summary>What an activation has to read, besides limits and connectors.</summary>
    public int ScheduleRows => _stays.Count + _checkpoints.Count + _gates.Count;

    public SupplyHistory Supply =>
        new([.. _limits.Values], [.. _outages], [.. _reservations], [.. _lateCaps.Values])
        {
            Prices = [.. _prices],
            SunShares = [.. _sunShares],
            MeteredLoads = [.. _loadLogs.Values],
        };

    public void Apply(ChangeSet set)
    {
        (_head, Sets) = (set.Head, Sets + 1);
        Array.ForEach(set.Changes, Apply);
    }

    public StoredSite Load(string root)
    {
        Limit[] limits = _called?.OwnLimits ?? _limits.Values.LastOrDefault()?.Limits ?? [];
        var layout = new SiteLayout(root, limits, _wiring.Wiring)
        {
            Called = _called?.Caps ?? [],
            Rewired = _wiring.Rewired,
            Meters = _meters,
        };
        var schedule = new StoredSchedule
        {
            Stays = [.. _stays.Values],
            Checkpoints = new Dictionary<string, Checkpoint>(_checkpoints),
            Gates = [.. _gates.Values],
            Arrivals = [.. _arrivals.Values],
            Supply = Supply,
        };
        return new StoredSite(_head, layout, schedule, [.. _connectors.Values]) { UsualDays = [.. _usualDays.Values] };
    }

    private void Apply(SiteChange change)
    {
        switch (change)
        {
            case StayKept kept:
                _stays[kept.Stay.Key] = kept.Stay;
                break;
            case StayDropped dropped:
                Assert.True(_stays.Remove(dropped.Key));
                Assert.Equal(dropped.HadCheckpoint, _checkpoints.Remove(dropped.Key));
                break;
            case CheckpointKept kept:
                _checkpoints[kept.Key] = kept.Checkpoint;
                break;
            case Gate gate:
                _gates[gate.Slot] = gate;
                break;
            case GateDropped dropped:
                Assert.True(_gates.Remove(dropped.Slot));
                break;
            case LimitsVersion version:
                _limits[version.FirstSlot] = version;
                break;
            case Outage outage:
                _outages.Add(outage);
                break;
            case ReservationKept kept:
                _reservations.Add(kept.Reservation);
                break;
            case LateCapKept kept:
                _lateCaps.Add((kept.LateCap.Slot, kept.Place), kept.LateCap);
                break;
            case PricesKept kept:
                _prices.AddRange(kept.Periods);
                break;
            case SunSharesKept kept:
                _sunShares.AddRange(kept.Shares);
                break;
            case ArrivalsKept kept:
                _arrivals.Add(kept.Slot, kept);
                break;
            case ArrivalsDropped dropped:
                Assert.True(_arrivals.Remove(dropped.Slot));
                break;
            case WiringKept wiring:
                _wiring = wiring;
                break;
            case CalledCaps called:
                _called = called.Caps.Length > 0 ? called : null;
                break;
            case MetersKept kept:
                _meters = kept.Meters;
                break;
            case LoadLog log:
                _loadLogs[log.FirstSlot] = log;
                break;
            case UsualDay day:
                _usualDays[day.Limit] = day;
                break;
            case UsualDayDropped dropped:
                _usualDays.Remove(dropped.Limit);
                break;
            case Connector connector:
                _connectors[connector.Device.Id] = connector;
                break;
            default:
                _connectors.Remove(Assert.IsType<ConnectorDropped>(change).Device);
                break;
        }
    }
}
