using System.Collections.Concurrent;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>Who is at the far end of a connection.</summary>
/// <param name="Name">The station's id, or else the device's.</param>
/// <param name="IsStation">If not, there is one device, which is whichever connector is in use.</param>
/// <param name="Connectors">In the station's order, with null for one that is no device.</param>
internal sealed record Hardware(string Name, bool IsStation, IReadOnlyList<IConnector?> Connectors);

/// <summary>What a call of the charger's calls for, once it is answered.</summary>
[Flags]
internal enum Followup
{
    None = 0,
    Steer = 1,

    /// <summary>Its profiles go out again.</summary>
    SendAll = 2,

    /// <summary>It is set up afresh.</summary>
    Boot = 4,
}

/// <summary>
/// All that is said on one connection, apart from the socket. One caller gives it the charger's calls, one at a time. Another has it
/// <see cref="SteerAsync"/>.
/// </summary>
internal sealed class StationSession(Hardware hardware, Line line, Connection connection, Func<Alarm, Task> record) : IListener
{
    private const int StrayProfileId = 9_000;
    private const int MostStrays = 64;

    private static readonly string[] RoutineSecurityEvents = ["StartupOfTheDevice", "ResetOrReboot", "SettingSystemTime"];

    private readonly NewsRouter _router = new(hardware.Connectors, hardware.IsStation);
    private readonly List<ConnectorSteering> _steerings = [];
    private readonly ConcurrentQueue<Profile> _strayProfiles = new();
    private readonly HashSet<(int Connector, string? Transaction)> _strays = [];
    private IAsyncEnumerator<bool>? _setUp;
    private Followup _unanswered = Followup.Steer;
    private int _due;
    private volatile bool _learnsBeforeBoot;
    private volatile bool _hasBooted;
    private bool _isSetUpBegun;

    public StationCommands Commands { get; } = new(line);

    public DateTimeOffset Now => line.Now;

    /// <summary>When it next has something to do with nobody saying so.</summary>
    public DateTimeOffset? DueAt => _steerings.Min(steering => steering.DueAt);

    public async Task OpenAsync()
    {
        foreach ((int index, IConnector? connector) in hardware.Connectors.Index())
        {
            if (connector is not null)
            {
                StationPlace? place = hardware.IsStation ? new StationPlace(hardware.Name, index + 1) : null;
                Instruction first = await connector.ConnectAsync(connection with { Place = place });
                var seat = new Seat(place?.Number, IsAlone: hardware.Connectors.Count == 1);
                _steerings.Add(new ConnectorSteering(line, seat, connector, connection.Id, first.Order?.Number ?? 0));
            }
        }
    }

    public Task CloseAsync(DateTimeOffset lastContact) =>
        Task.WhenAll(hardware.Connectors.OfType<IConnector>().Select(connector => connector.DisconnectAsync(connection.Id, lastContact)));

    public async Task BootAsync(Nameplate nameplate)
    {
        foreach (IConnector connector in hardware.Connectors.OfType<IConnector>())
        {
            await connector.BootAsync(nameplate, doubtsQuirks: _learnsBeforeBoot);
        }

        (_hasBooted, _learnsBeforeBoot) = (true, false);
        _strays.Clear();
        _unanswered |= Followup.Boot | Followup.SendAll;
    }

    public async Task<Taken> TakeAsync(ConnectorNews news)
    {
        (Taken taken, news) = await _router.RouteAsync(news);
        if (taken.IsOfAnother && news.Connector is > 0 and int stray)
        {
            LimitStray(stray, news);
        }

        _unanswered |= taken.MayChangeOrder ? Followup.Steer : Followup.None;
        return taken;
    }

    public Task<bool> AuthorizeAsync(string tag) => _router.AuthorizeAsync(tag);

    public async Task<bool> NeedsAsync(int? connector, decimal? kwh, DateTimeOffset? depart)
    {
        // A car that has given its needs waits for a profile.
        bool isTaken = _router.At(connector) is { } device && await device.NeedsAsync(kwh, depart);
        _unanswered |= isTaken ? Followup.SendAll : Followup.None;
        return isTaken;
    }

    public Task NoteSecurityEventAsync(string type, string? detail)
    {
        string said = Problems.Quote(type) + (detail is null ? "" : $": {Problems.Quote(Secrets.OutOfText(detail))}");

        // A routine event at each boot must not hide another in the same hour.
        return record(
            new Alarm(Now, Alarm.SecurityEvent, hardware.Name, $"it reports {said}")
            {
                Topic = RoutineSecurityEvents.Contains(type) ? "routine" : null,
            }
        );
    }

    public void NoteReport(int? request, StationSetting[] settings, bool hasMore) => Commands.NoteReport(request, settings, hasMore);

    /// <summary>Says that the last call's answer has gone out, which must come before all that follows from it.</summary>
    public Followup Answered()
    {
        (Followup followup, _unanswered) = (_unanswered, Followup.None);
        Interlocked.Or(ref _due, (int)followup);
        return followup;
    }

    /// <summary>Sends the orders that are due or, if none is, does one thing that could wait.</summary>
    /// <returns>Whether it is to be called again at once, or null if a device has another connection or has been removed.</returns>
    public async Task<bool?> SteerAsync()
    {
        TakeFollowups();
        bool hasSent = false;
        foreach (ConnectorSteering steering in _steerings.ToArray())
        {
            if (!await steering.SyncAsync())
            {
                return null;
            }

            hasSent |= await SendAsync(steering);
        }

        try
        {
            return hasSent || await DoOneMoreAsync();
        }
        catch (NotReadyException)
        {
            (_setUp, _isSetUpBegun) = (null, false);
            throw;
        }
    }

    private void TakeFollowups()
    {
        var due = (Followup)Interlocked.Exchange(ref _due, 0);
        if (due.HasFlag(Followup.SendAll))
        {
            _steerings.ForEach(steering => steering.StartOver());
        }

        if (due.HasFlag(Followup.Boot) || !_isSetUpBegun)
        {
            (_setUp, _isSetUpBegun) = (SetUpAsync().GetAsyncEnumerator(), true);
        }
    }

    private async Task<bool> SendAsync(ConnectorSteering steering)
    {
        bool hadSwept = steering.HasSwept;
        _learnsBeforeBoot |= !_hasBooted && steering.Instruction.Quirks is null;
        try
        {
            if (!await steering.SendIfDueAsync())
            {
                return false;
            }
        }
        catch (TimeoutException)
        {
            // A connector that gets no answer must not keep the others from their turns.
            _steerings.Remove(steering);
            _steerings.Add(steering);
            throw;
        }
        finally
        {
            if (steering.HasSwept && !hadSwept)
            {
                _steerings.FindAll(other => other != steering && other.Instruction.Quirks is not null).ForEach(other => other.StartOver());
            }
        }

        // The answer frees room for other cars, so it does not wait for the other connectors' orders.
        if (_steerings.Count > 1)
        {
            await steering.SyncAsync();
        }

        return true;
    }

    private async Task<bool> DoOneMoreAsync()
    {
        if (_strayProfiles.TryDequeue(out Profile? profile))
        {
            await line.Charger.AskAsync(line.Requests.Set(profile with { InWatts = _steerings[0].Instruction.Quirks?.TakesWatts == true }));
            return true;
        }

        foreach (ConnectorSteering steering in _steerings)
        {
            if (await steering.DoOneMoreAsync())
            {
                return true;
            }
        }

        if (_setUp is not null && !await _setUp.MoveNextAsync())
        {
            _setUp = null;
        }

        return _setUp is not null;
    }

    /// <summary>A charger that only reconnects need not say what has happened meanwhile.</summary>
    private async IAsyncEnumerable<bool> SetUpAsync()
    {
        await foreach (bool step in Sampling.StepsAsync(line))
        {
            yield return step;
        }

        foreach (int connector in _hasBooted ? [] : _steerings.ConvertAll(steering => steering.Instruction.Connector))
        {
            yield return (await line.Charger.AskAsync(line.Requests.AskStatus(connector))).IsAccepted;
        }
    }

    /// <summary>A connector that is no device gets 0 A: for good in a station, and else for this transaction, since it may be the device next.</summary>
    private void LimitStray(int connector, ConnectorNews news)
    {
        bool isTransaction = (news.StartKey ?? news.Transaction) is not null && !news.IsStop;
        if (hardware.IsStation)
        {
            Limit(connector, ProfileKind.Default, name: null, transaction: null);
        }

        if (isTransaction && Limit(connector, ProfileKind.Transaction, news.StartKey ?? news.Transaction, news.Transaction))
        {
            string why = hardware.IsStation ? "which is no device of its station" : "while another is in use; make a station, with a device for each";
            record(new Alarm(Now, Alarm.NoSession, hardware.Name, $"a transaction began on connector {connector}, {why}")).Ignore();
        }
    }

    /// <summary>False if that has been done.</summary>
    private bool Limit(int connector, ProfileKind kind, string? name, string? transaction)
    {
        if (_strays.Count >= MostStrays)
        {
            _strays.Clear();
        }

        if (!_strays.Add((connector, name)) || _strayProfiles.Count >= MostStrays)
        {
            return false;
        }

        int id = StrayProfileId + (2 * Math.Min(connector, MostStrays)) + (int)kind;
        _strayProfiles.Enqueue(
            new Profile(id, kind, 0, Start: null, InWatts: false, [new SchedulePeriod(0, 0, null)])
            {
                Connector = connector,
                Transaction = transaction,
            }
        );
        _unanswered |= Followup.Steer;
        return true;
    }
}
