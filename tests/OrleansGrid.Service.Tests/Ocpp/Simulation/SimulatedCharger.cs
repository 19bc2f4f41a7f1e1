using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>One connector of a <see cref="SimulatedStation"/>, with its car.</summary>
internal sealed class SimulatedCharger(SimulatedWorld world, SimulatedStation station, int number, Device device) : IDisposable
{
    private const int Volts = 230;
    private const int LeastAmps = 6;

    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    private decimal _registerWh = station.Faults.HasNoMeter ? 0 : 5_000 + (300_000 * (number - 1));
    private SimulatedTransaction? _transaction;
    private int _transactions;
    private decimal _carKwh;
    private DateTimeOffset? _offeredSince;
    private DateTimeOffset _sampledAt;
    private string? _saidStatus = "Available";
    private bool _hasFinished;
    private bool _isAskedToStart;
    private bool _isAskedToStop;

    public Device Device => device;

    public int Number => number;

    public SimulatedStation Station => station;

    public ChargerSocket? Socket => station.Wire as ChargerSocket;

    public Func<Loss> NextLoss
    {
        get => station.NextLoss;
        set => station.NextLoss = value;
    }

    /// <summary>The grid's phases to which its own are wired.</summary>
    public Phases[] Wiring { get; set; } = Array.FindAll(EachPhase, phase => device.Phases == Phases.None || device.Phases.HasFlag(phase));

    /// <summary>Null while there is none.</summary>
    public Car? Car { get; set; }

    /// <summary>What the next transaction starts with. With none, 1.6 sends a tag of its own.</summary>
    public string? Tag { get; set; }

    public string? TagStatus => _transaction?.TagStatus;

    public bool CarDraws { get; set; } = true;

    /// <summary>While it has one, it gives no current and sends no samples.</summary>
    public string? Fault { get; set; }

    public decimal DeliveredKwh { get; private set; }

    public Phases[] CarPhases => Wiring[..Math.Min(Wiring.Length, Car?.PhaseCount ?? 0)];

    public int Amps => world.Locked(() => AmpsAt(world.Now));

    public int Offered => world.Locked(() => OfferedAt(world.Now));

    private Faults Faults => station.Faults;

    private string Status =>
        this switch
        {
            { Fault: not null } => "Faulted",
            { Car: null } => "Available",
            { _transaction: null } => _hasFinished ? "Finishing" : "Preparing",
            { Offered: 0 } => "SuspendedEVSE",
            _ => Amps > 0 ? "Charging" : "SuspendedEV",
        };

    /// <summary>The current on each phase that its car may take. Watts are shared among the phases that the car uses.</summary>
    public int OfferedAt(DateTimeOffset time) =>
        _transaction is null || Fault is not null || station.Firmware.IsStalled(number) ? 0 : AllowedAt(time);

    public int AmpsAt(DateTimeOffset time)
    {
        if (Car is not { } car || !CarDraws || (car.TimeToWake > TimeSpan.Zero && !(time - _offeredSince >= car.TimeToWake)))
        {
            return 0;
        }

        return Math.Min(OfferedAt(time), _carKwh >= car.RoomKwh ? car.TrickleAmps : car.MostAmps);
    }

    public void Draw(DateTimeOffset from, TimeSpan length)
    {
        _offeredSince = OfferedAt(from) > 0 ? _offeredSince ?? from : null;
        decimal wh = _offeredSince is null ? 0 : AmpsAt(from) * Volts * CarPhases.Length * (decimal)length.TotalSeconds / 3_600;
        (_registerWh, DeliveredKwh, _carKwh) = (_registerWh + (Faults.HasNoMeter ? 0 : wh), DeliveredKwh + (wh / 1_000), _carKwh + (wh / 1_000));
    }

    public Task ConnectAsync(Api? through = null) => station.ConnectAsync(through);

    public async Task PlugInAsync(Car? car = null)
    {
        world.Locked(() => (Car, _carKwh, _hasFinished) = (car ?? new Car(), 0, false));
        await SayStatusAsync();
        if (!Faults.WaitsForRemoteStart)
        {
            await StartAsync();
        }
    }

    /// <summary>In 2.0.1, within a transaction.</summary>
    public Task ShowTagAsync(string tag)
    {
        _transaction!.ShowTag(world.Now, tag);
        return station.FlushAsync();
    }

    public async Task UnplugAsync()
    {
        SimulatedTransaction? ended = End();
        world.Locked(() => Car = null);
        if (Faults.SaysAvailableBeforeStop)
        {
            await SayStatusAsync();
        }

        if (!Faults.OmitsStop)
        {
            ended?.Stop(Read(), Faults.GivesStatus ? "EVDisconnected" : null);
        }

        await station.FlushAsync();
        await SayStatusAsync();
    }

    /// <summary>Does what it has been asked to, says what has changed, and sends a sample: now, or if one is due.</summary>
    public async Task ReportAsync(bool onlyWhenDue = false)
    {
        bool stopsAtZero = Faults.EndsTransactionAtZero && _transaction is not null && world.Locked(() => AllowedAt(world.Now)) == 0;
        if (stopsAtZero || _isAskedToStop)
        {
            End()?.Stop(Read(), _isAskedToStop ? "Remote" : "Local");
        }
        else if (_isAskedToStart && Car is not null && _transaction is null)
        {
            await StartAsync();
        }

        (_isAskedToStart, _isAskedToStop) = (false, false);
        await station.FlushAsync();
        await SayStatusAsync();
        bool isDue = station.SampleSeconds > 0 && (!onlyWhenDue || (world.Now - _sampledAt).TotalSeconds >= station.SampleSeconds);
        if (isDue && Fault is null && !Faults.HasNoMeter && _transaction is { } running)
        {
            _sampledAt = world.Now;
            running.Sample(Read());
            await station.FlushAsync();
        }
    }

    public bool AskToStart() => _isAskedToStart = Car is not null && _transaction is null && Fault is null && !Faults.RefusesRemoteStart;

    public bool AskToStop(string transaction) => _isAskedToStop = station.Firmware.TransactionOn(number) == transaction;

    public bool AskForStatus()
    {
        _saidStatus = null;
        return Faults.GivesStatus;
    }

    public object StatusNotification()
    {
        string status = _saidStatus = Status;
        string timestamp = SimulatedTransaction.Stamp(world.Now + Faults.ClockError);
        return station.Is201
            ? new
            {
                timestamp,
                evseId = number,
                connectorId = 1,
                connectorStatus = status is "Available" or "Faulted" ? status : "Occupied",
            }
            : new
            {
                timestamp,
                connectorId = number,
                errorCode = Fault ?? "NoError",
                status,
            };
    }

    /// <summary>Goes offline.</summary>
    public void Dispose() => station.Dispose();

    private int AllowedAt(DateTimeOffset time)
    {
        decimal? limit = station.Firmware.LimitAt(number, time) / (Faults.TakesOnlyWatts ? Volts * Math.Max(1, CarPhases.Length) : 1);
        int amps = (int)Math.Min(limit ?? int.MaxValue, device.MaxAmps ?? 32);
        return amps < LeastAmps ? 0 : amps;
    }

    private MeterReading Read() => new(world.Now, _registerWh, Amps, CarPhases.Length, Wiring.Length);

    private async Task StartAsync()
    {
        string own = $"tx-{number}-{++_transactions}";
        var transaction = new SimulatedTransaction(world, station, number, own);
        world.Locked(() =>
        {
            station.Firmware.Begin(number, own);
            _transaction = transaction;
        });
        _sampledAt = world.Now;
        transaction.Start(Read() with { Amps = 0 }, Tag);
        await station.FlushAsync();
        await SayStatusAsync();
    }

    private SimulatedTransaction? End() =>
        world.Locked(() =>
        {
            (SimulatedTransaction? ended, _transaction, _hasFinished) = (_transaction, null, true);
            station.Firmware.End(number);
            return ended;
        });

    /// <summary>A status that changes offline is not queued. In 2.0.1 that of a transaction is one of its events, which are.</summary>
    private async Task SayStatusAsync()
    {
        (string? before, string status) = (_saidStatus, Status);
        if (!Faults.GivesStatus || status == before)
        {
            return;
        }

        bool isEvent = station.Is201 && status is "Charging" or "SuspendedEV" or "SuspendedEVSE";
        object notification = StatusNotification();
        if (station.Wire is { } wire && (!isEvent || before is null or "Faulted"))
        {
            await wire.CallAsync("StatusNotification", notification);
        }

        if (isEvent)
        {
            _transaction!.ChangeState(world.Now, status);
            await station.FlushAsync();
        }
    }
}
