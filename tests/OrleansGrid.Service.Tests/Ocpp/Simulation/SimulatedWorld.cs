using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>
/// Simulated chargers on their cables. It adds up what they offer their cars, any of which may take all of it at any moment: after every
/// command that raises one, and every five seconds. It notes each time that this is above a limit, or two linked devices are on.
/// </summary>
internal abstract class SimulatedWorld(Market document)
{
    private static readonly TimeSpan Instant = TimeSpan.FromSeconds(5);

    private readonly Lock _world = new();
    private readonly List<string> _overloads = [];

    public abstract DateTimeOffset Now { get; }

    public SimulatedStation[] Stations { get; private set; } = [];

    public SimulatedCharger[] Chargers { get; private set; } = [];

    /// <summary>Caps that were called later, which the draw is held to as well.</summary>
    public List<(string Limit, Cap Cap)> Caps { get; } = [];

    public string[] Overloads => Locked(() => _overloads.ToArray());

    /// <summary>The highest share of a limit that was ever offered.</summary>
    public decimal PeakShare { get; private set; }

    protected Market Document => document;

    private Dictionary<string, Limit[]> LimitsAbove =>
        field ??= document.Limits.ToDictionary(limit => limit.Id, limit => PathFrom(limit.Id).ToArray());

    /// <summary>Opens a connection for a station, and gives it the service's calls.</summary>
    public abstract Task<IStationWire> ConnectAsync(SimulatedStation station, Api? through);

    /// <summary>Lets time pass for the chargers alone.</summary>
    public void Pass(DateTimeOffset until) =>
        Locked(() =>
        {
            for (DateTimeOffset time = Now; time < until; time += Instant)
            {
                CheckLimits(time);
                Array.ForEach(Chargers, charger => charger.Draw(time, until - time < Instant ? until - time : Instant));
            }

            MoveTo(until);
        });

    public virtual void CheckLimits(DateTimeOffset time)
    {
        var loads = new Dictionary<(string Limit, Phases Phase), int>();
        var on = new HashSet<string>();
        foreach (SimulatedCharger charger in Chargers)
        {
            if (charger.OfferedAt(time) is > 0 and int amps && on.Add(charger.Device.Id))
            {
                foreach (Limit limit in charger.Device.Limit is null ? [] : LimitsAbove[charger.Device.Limit])
                {
                    Array.ForEach(charger.CarPhases, phase => loads[(limit.Id, phase)] = loads.GetValueOrDefault((limit.Id, phase)) + amps);
                }
            }
        }

        _overloads.AddRange(document.Links.Where(link => on.Contains(link.A) && on.Contains(link.B)).Select(link => $"{time:T} {link}"));
        foreach (((string id, Phases phase), int amps) in loads)
        {
            Limit limit = LimitsAbove[id][0];
            IEnumerable<Cap> caps = limit.Caps.Concat(Caps.Where(called => called.Limit == id).Select(called => called.Cap));
            int allowed = caps.Where(cap => cap.From <= time && time < cap.To && cap.Phase.HasFlag(phase))
                .Select(cap => cap.Amps)
                .Append(limit.Amps)
                .Min();
            PeakShare = Math.Max(PeakShare, (decimal)amps / limit.Amps);
            _overloads.AddRange(amps > allowed ? [$"{time:T} {id} {phase}: {amps} A of {allowed}"] : []);
        }
    }

    public T Locked<T>(Func<T> read)
    {
        lock (_world)
        {
            return read();
        }
    }

    public void Locked(Action change)
    {
        lock (_world)
        {
            change();
        }
    }

    protected abstract void MoveTo(DateTimeOffset time);

    protected SimulatedStation Install(string identity, string[] devices, string key, bool is201, Faults faults)
    {
        var station = new SimulatedStation(
            this,
            identity,
            [.. devices.Select(id => document.Devices.Single(each => each.Id == id))],
            key,
            is201,
            faults
        );
        Locked(() => (Stations, Chargers) = ([.. Stations, station], [.. Chargers, .. station.Connectors]));
        return station;
    }

    private IEnumerable<Limit> PathFrom(string? id) =>
        document.Limits.FirstOrDefault(limit => limit.Id == id) is { } found ? PathFrom(found.Parent).Prepend(found) : [];
}
