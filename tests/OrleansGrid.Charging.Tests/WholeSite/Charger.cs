using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>A car, and the account that should pay for it.</summary>
internal sealed record Car(string Account, int MostAmps, int PhaseCount, double RoomWh, TimeSpan TimeToWake);

/// <summary>One connector's hardware. Its car draws what its last order allows by its own clock, and the model is told that.</summary>
internal sealed class Charger
{
    private static readonly TimeSpan SamplePeriod = TimeSpan.FromSeconds(30);

    private readonly World _world;
    private readonly Bay _bay;
    private readonly SiteModel _model;
    private readonly int _volts;
    private readonly TimeSpan _clockError;
    private readonly Spell _fault;
    private readonly Spell _disobedience;
    private readonly List<(string Account, double Wh, double WhSinceSample, DateTimeOffset SampledAt)> _omittedStops = [];
    private Order? _order;
    private Car? _car;
    private double _registerWh;
    private double _fullAtWh;
    private double _startWh;
    private double _sampledWh;
    private DateTimeOffset _sampledAt;
    private DateTimeOffset _nextSampleAt;
    private DateTimeOffset? _offeredSince;

    public Charger(World world, MarketRules rules, Bay bay, SiteModel model)
    {
        (_world, _bay, _model, _volts, _registerWh) = (world, bay, model, rules.Volts, world.Random.Next(1, 1_000_000));

        // As wrong as it may be, by any silo's clock.
        int mostError = (rules.SlotMinutes == 1 ? 10 : 30) - World.MostSiloErrorSeconds;
        _clockError = TimeSpan.FromSeconds(world.Strikes(Mishap.ClockWrong, 1, Id) ? world.Random.Pick(-mostError, mostError, 3) : 0);
        _fault = new Spell(world, Mishap.Faulted, everyMinutes: 120, mostSeconds: 200, Id);
        _disobedience = new Spell(world, Mishap.IgnoresOrders, everyMinutes: 240, mostSeconds: 300, Id);
        Voice = new ChargerVoice(world, bay, _clockError);
    }

    public ChargerVoice Voice { get; }

    public PhaseAmps Amps { get; private set; }

    public bool HasCar => _car is not null;

    public bool IsDisobedient => _disobedience.IsOn;

    private string Id => _bay.Device.Id;

    private string? Tag => _bay.Holder is null ? _car!.Account : null;

    public void PlugIn(Car car)
    {
        _world.Note(Id, car);
        (_car, _fullAtWh, _offeredSince) = (car, _registerWh + car.RoomWh, null);
        Voice.Say(PlugStatus.Preparing);
        Start();
    }

    public void Unplug()
    {
        _world.Note(Id, "is unplugged");
        if (!Voice.Leave((long)_registerWh))
        {
            _omittedStops.Add((_car!.Account, _registerWh - _startWh, _registerWh - _sampledWh, _sampledAt));
        }

        _car = null;
    }

    /// <summary>
    /// The service has had all of its messages. With no stop it has no more than the last sample and, since most samples are not stored,
    /// may not even have that if the connector has restarted since.
    /// </summary>
    public void CountUnreported(DateTimeOffset connectorLoadedAt)
    {
        foreach ((string account, double wh, double whSinceSample, DateTimeOffset sampledAt) in _omittedStops)
        {
            _model.Unreported(Id, account, (connectorLoadedAt >= sampledAt ? wh : whSinceSample) / 1_000);
        }

        _omittedStops.Clear();
    }

    /// <summary>It keeps its profiles, and its car gets a new transaction.</summary>
    public void Reboot()
    {
        if (_car is not null)
        {
            Voice.Stop((long)_registerWh, StopCause.Interrupted);
            Voice.Say(PlugStatus.Preparing);
            Start();
        }
    }

    public void Take(Order order)
    {
        _order = order;
        Follow();
    }

    public void Tick()
    {
        _fault.Begins();
        _disobedience.Begins();
        Follow();
        if (_car is not null && _world.Now >= _nextSampleAt)
        {
            (_sampledAt, _nextSampleAt, _sampledWh) = (_world.Now, _world.Now + SamplePeriod, _registerWh);
            Voice.Sample(Sample());
        }
    }

    public void Pass() => _registerWh += Amps.Total * _volts * World.Tick.TotalHours;

    private void Start()
    {
        (_nextSampleAt, _startWh, _sampledWh) = (_world.In(1, 30), _registerWh, _registerWh);
        Voice.Start((long)_registerWh, Tag);
    }

    private void Follow()
    {
        (int allowed, int phaseCount) = Allowed();
        _offeredSince = allowed > 0 ? _offeredSince ?? _world.Now : null;
        bool draws = _car is not null && _registerWh < _fullAtWh && _world.Now >= _offeredSince + _car.TimeToWake;
        PhaseAmps amps = draws ? OnGrid(Math.Min(allowed, _car!.MostAmps), Math.Min(phaseCount, _car.PhaseCount)) : default;
        if (amps != Amps && _world.IsTraced)
        {
            _world.Note($"{Id} draws", (amps.L1, amps.L2, amps.L3));
        }

        _model.Draw(Id, Amps = amps, _car?.Account);
        Voice.Say(
            (_fault.IsOn, HasCar, draws, allowed) switch
            {
                (true, _, _, _) => PlugStatus.Faulted,
                (_, false, _, _) => PlugStatus.Available,
                (_, _, true, _) => PlugStatus.Charging,
                (_, _, _, 0) => PlugStatus.SuspendedEVSE,
                _ => PlugStatus.SuspendedEV,
            }
        );
    }

    private (int Amps, int PhaseCount) Allowed()
    {
        if (_fault.IsOn)
        {
            return (0, 0);
        }

        if (_order is null || IsDisobedient)
        {
            return (_bay.Device.MaxAmps!.Value, PhaseAmps.Count);
        }

        DateTimeOffset time = _world.Now + _clockError;
        bool isLive = time < _order.Until && (_bay.CanHold || _order.AmpsAt(time) >= _order.FallbackAmps);
        return isLive ? (_order.AmpsAt(time), _order.CarPhaseCount ?? PhaseAmps.Count) : (_order.FallbackAmps, PhaseAmps.Count);
    }

    /// <summary>A three-phase charger's own L1 is on the grid's L2, whether or not the operator has said so.</summary>
    private PhaseAmps OnGrid(int amps, int phaseCount) =>
        _bay.Device.Phases switch
        {
            Phases.L1 => new PhaseAmps(amps, 0, 0),
            Phases.All when phaseCount == PhaseAmps.Count => PhaseAmps.OnEach(amps),
            _ => new PhaseAmps(0, amps, 0),
        };

    private Sample Sample()
    {
        Phases live = Amps.L3 > 0 ? Phases.All : Phases.L1;
        return new Sample(default, (long)_registerWh, (decimal)Amps.Total * _volts, (decimal)Amps.Total, AmpsAreByPhase: true)
        {
            HighestAmps = (decimal)Math.Max(Amps.L1, Amps.L2),
            LivePhases = (_bay.Device.Phases, Amps.Total) switch
            {
                (Phases.All, 0) => Phases.None,
                (Phases.All, _) => live,
                _ => null,
            },
        };
    }
}
