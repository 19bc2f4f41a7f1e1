using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Transactions;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>In 1.6 a transaction has no id until its start is answered.</summary>
internal sealed class TransactionName
{
    public string? Id { get; set; }
}

/// <summary>A message that waits for its answer. One with no transaction is a status, which no charger keeps while it is offline.</summary>
internal sealed record Message(ConnectorNews News, TransactionName? Transaction);

/// <summary>What a charger says, in either version of OCPP and with its own bad habits, as the service's dialects would read it.</summary>
internal sealed class ChargerVoice
{
    private readonly World _world;
    private readonly int _number;
    private readonly bool _is201;
    private readonly TimeSpan _stampError;
    private readonly bool _givesOnlyEnergy;
    private TransactionName? _running;
    private PlugStatus _status = PlugStatus.Available;
    private int _transactions;

    public ChargerVoice(World world, Bay bay, TimeSpan clockError)
    {
        (_world, _number, _is201) = (world, bay.Place?.Number ?? 1, world.Random.Next(2) == 0);
        TimeSpan[] errors = [DateTimeOffset.UnixEpoch - World.Start + TimeSpan.FromHours(1), TimeSpan.FromHours(1), TimeSpan.FromMinutes(-2)];
        _stampError = world.Strikes(Mishap.StampsWrong, 5, bay.Device.Id) ? world.Random.Pick(errors) : clockError;
        _givesOnlyEnergy = world.Strikes(Mishap.GivesOnlyEnergy, 5, bay.Device.Id);
    }

    public List<Message> Unsent { get; } = [];

    public bool IsOnline { get; private set; }

    private DateTimeOffset Stamp => _world.Now + _stampError;

    /// <summary>It gives its present status before what it has queued.</summary>
    public void GoOnline()
    {
        IsOnline = true;
        Unsent.Insert(0, StatusMessage());
    }

    public void GoOffline()
    {
        IsOnline = false;
        Unsent.RemoveAll(message => message.Transaction is null);
    }

    public void Say(PlugStatus status)
    {
        if (status == _status)
        {
            return;
        }

        bool isOfTransaction = _is201 && IsChargingState(status) && _status != PlugStatus.Faulted;
        _status = status;
        if (!isOfTransaction && IsOnline)
        {
            Unsent.Add(StatusMessage());
        }

        if (_is201 && IsChargingState(status))
        {
            Queue(new ConnectorNews(_number, Stamp) { Status = status });
        }
    }

    public void Start(long registerWh, string? tag)
    {
        string key = FormattableString.Invariant($"t{++_transactions}");
        _running = new TransactionName { Id = _is201 ? key : null };
        Queue(
            new ConnectorNews(_number, Stamp)
            {
                StartKey = key,
                IdTag = tag,
                Samples = [new Sample(Stamp, registerWh) { Context = SampleContext.Begin }],
            }
        );
    }

    public void Sample(Sample sample) =>
        Queue(new ConnectorNews(_number, Stamp) { Samples = [_givesOnlyEnergy ? new Sample(Stamp, sample.Wh) : sample with { At = Stamp }] });

    public void Stop(long registerWh, StopCause cause)
    {
        bool hasNoId = !_is201 && _world.Strikes(Mishap.StopsWithNoId, 5);
        _running = hasNoId ? new TransactionName() : _running;
        Queue(
            new ConnectorNews(_is201 ? _number : null, Stamp)
            {
                IsStop = true,
                Cause = cause,
                Samples = [new Sample(Stamp, registerWh) { Context = SampleContext.End }],
            }
        );
    }

    /// <summary>Says that the car has left. False if that was with no last reading.</summary>
    public bool Leave(long registerWh)
    {
        bool omitsStop = !_is201 && _world.Strikes(Mishap.OmitsStop, 5);
        if (_world.Strikes(Mishap.SaysAvailableFirst, 4))
        {
            Say(PlugStatus.Available);
        }

        if (!omitsStop)
        {
            Stop(registerWh, StopCause.CarLeft);
        }

        Say(PlugStatus.Available);
        return !omitsStop;
    }

    private static bool IsChargingState(PlugStatus status) => status is PlugStatus.Charging or PlugStatus.SuspendedEV or PlugStatus.SuspendedEVSE;

    private Message StatusMessage()
    {
        bool isOccupied = _is201 && _status is not (PlugStatus.Available or PlugStatus.Faulted);
        return new Message(new ConnectorNews(_number, Stamp) { Status = isOccupied ? PlugStatus.Occupied : _status }, null);
    }

    private void Queue(ConnectorNews news) => Unsent.Add(new Message(news with { HasOwnIds = _is201 }, _running));
}
