using System.Globalization;
using System.Text.Json.Nodes;

namespace OrleansGrid.Cli.Hardware;

/// <summary>
/// An OCPP 1.6J charger that starts on a tag or a remote start. It does all its talking in <see cref="StepAsync"/>, which its owner calls
/// as time passes. Its sockets are changed through <see cref="Change"/>.
/// </summary>
internal sealed class SimulatedCharger(ChargerLogin login, SimulatedSocket[] sockets, TimeProvider clock, int sampleSeconds) : IAsyncDisposable
{
    private readonly Lock _turn = new();
    private readonly ChargingProfiles _profiles = new();
    private readonly ChargerSettings _settings = new(sampleSeconds);
    private readonly Dictionary<int, (string Status, decimal Amps, DateTimeOffset SampledAt)> _told = [];
    private OcppClient? _client;
    private TimeSpan _clockAhead;
    private DateTimeOffset _ranUntil = clock.GetUtcNow();
    private bool _mustBoot = true;

    /// <summary>Told of each thing that a person beside the charger would notice.</summary>
    public Action<string> Say { get; init; } = _ => { };

    public bool IsConnected => _client?.IsOpen == true;

    /// <summary>It sets its clock by the service's, as real ones do.</summary>
    private DateTimeOffset Now => clock.GetUtcNow() + _clockAhead;

    /// <summary>The current on each of its own phases.</summary>
    public decimal[] Amps =>
        Read(all => Enumerable.Range(0, 3).Select(phase => all.Where(socket => phase < socket.PhaseCount).Sum(socket => socket.Amps)).ToArray());

    public T Read<T>(Func<SimulatedSocket[], T> read)
    {
        lock (_turn)
        {
            return read(sockets);
        }
    }

    public void Change(int number, Action<SimulatedSocket> change)
    {
        lock (_turn)
        {
            RunUntilNow();
            change(sockets[number - 1]);
            RunUntilNow();
        }
    }

    public void PlugIn(int number, decimal kwh) => Change(number, socket => (socket.NeededWh, socket.IsFinished) = (kwh * 1_000, false));

    public void Unplug(int number) => Change(number, socket => (socket.NeededWh, socket.Tag, socket.StopReason) = (null, null, "EVDisconnected"));

    public async Task ConnectAsync(CancellationToken stop)
    {
        await DisposeAsync();
        _client = new OcppClient();
        await _client.ConnectAsync(login, Answer, stop);
        TellAllAgain();
    }

    /// <summary>Charges on by its profiles, and tells the service what has changed, if it can.</summary>
    public async Task StepAsync()
    {
        lock (_turn)
        {
            RunUntilNow();
        }

        if (!IsConnected)
        {
            return;
        }

        if (_mustBoot && sockets.All(socket => socket.Transaction is null))
        {
            JsonNode accepted = await _client!.CallAsync(
                "BootNotification",
                new { chargePointVendor = "OrleansGrid", chargePointModel = "Simulated" }
            );
            (_clockAhead, _mustBoot) = ((DateTimeOffset)accepted["currentTime"]! - clock.GetUtcNow(), false);
            TellAllAgain();
        }

        foreach (SimulatedSocket socket in sockets)
        {
            await StopIfDueAsync(socket);
            await TellOfChangesAsync(socket);
            await StartIfDueAsync(socket);
        }
    }

    /// <summary>Takes it offline. It keeps its cars and its profiles.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _client, null) is { } client)
        {
            await client.DisposeAsync();
        }
    }

    private static object Status(bool isAccepted, string otherwise = "Rejected") => new { status = isAccepted ? "Accepted" : otherwise };

    private static object[] SamplesOf(SimulatedSocket socket)
    {
        static string Text(decimal value) => decimal.Floor(value).ToString(CultureInfo.InvariantCulture);

        return
        [
            new
            {
                measurand = "Energy.Active.Import.Register",
                unit = "Wh",
                value = Text(socket.RegisterWh),
            },
            new
            {
                measurand = "Power.Active.Import",
                unit = "W",
                value = Text(socket.Watts),
            },
            .. Enumerable
                .Range(1, socket.PhaseCount)
                .Select(phase => new
                {
                    measurand = "Current.Import",
                    unit = "A",
                    phase = $"L{phase}",
                    value = Text(socket.Amps),
                }),
        ];
    }

    private void TellAllAgain()
    {
        lock (_turn)
        {
            _told.Clear();
        }
    }

    private void RunUntilNow()
    {
        DateTimeOffset now = clock.GetUtcNow();
        Array.ForEach(sockets, socket => socket.Run(now - _ranUntil, _profiles, now + _clockAhead));
        _ranUntil = now;
    }

    private async Task StopIfDueAsync(SimulatedSocket socket)
    {
        if (socket is { StopReason: { } reason, Transaction: { } running })
        {
            long meterStop = Read(_ => (long)socket.RegisterWh);
            await _client!.CallAsync(
                "StopTransaction",
                new
                {
                    transactionId = running.Id,
                    meterStop,
                    timestamp = Now,
                    reason,
                }
            );
            Change(
                socket.Number,
                _ =>
                {
                    (socket.Transaction, socket.IsFinished, socket.StopReason) = (null, reason == "Remote", null);
                    _profiles.EndTransaction(socket.Number);
                }
            );
        }
    }

    private async Task StartIfDueAsync(SimulatedSocket socket)
    {
        if (socket.Tag is not { } tag)
        {
            return;
        }

        Change(socket.Number, _ => socket.Tag = null);
        if (!tag.IsAuthorized && (string?)(await _client!.CallAsync("Authorize", new { idTag = tag.Id }))["idTagInfo"]?["status"] != "Accepted")
        {
            Say($"Socket {socket.Number}: the tag {tag.Id} is refused.");
        }
        else if (socket.Status is "Preparing" or "Finishing")
        {
            DateTimeOffset start = Now;
            JsonNode started = await _client!.CallAsync(
                "StartTransaction",
                new
                {
                    connectorId = socket.Number,
                    idTag = tag.Id,
                    meterStart = (long)socket.RegisterWh,
                    timestamp = start,
                }
            );
            bool isAccepted = (string?)started["idTagInfo"]?["status"] == "Accepted";
            Change(
                socket.Number,
                _ =>
                {
                    socket.Transaction = ((int)started["transactionId"]!, start);
                    socket.StopReason = socket.NeededWh is null ? "EVDisconnected" : null;
                    socket.StopReason ??= isAccepted ? null : "DeAuthorized";
                }
            );
        }
    }

    private async Task TellOfChangesAsync(SimulatedSocket socket)
    {
        (string status, decimal amps, object[] sampledValue, var told) = Read(_ =>
            (socket.Status, socket.Amps, SamplesOf(socket), _told.GetValueOrDefault(socket.Number))
        );
        DateTimeOffset timestamp = Now;
        if (status != told.Status)
        {
            await _client!.CallAsync(
                "StatusNotification",
                new
                {
                    connectorId = socket.Number,
                    status,
                    errorCode = socket.Fault ?? "NoError",
                    timestamp,
                }
            );
        }

        if ((status, amps) != (told.Status, told.Amps))
        {
            Say(amps > 0 ? $"Socket {socket.Number}: {status} at {amps:0} A." : $"Socket {socket.Number}: {status}.");
        }

        bool isSampleDue = timestamp - told.SampledAt >= TimeSpan.FromSeconds(_settings.SampleSeconds);
        if (isSampleDue && socket.Transaction is { } running)
        {
            await _client!.CallAsync(
                "MeterValues",
                new
                {
                    connectorId = socket.Number,
                    transactionId = running.Id,
                    meterValue = new[] { new { timestamp, sampledValue } },
                }
            );
        }

        Change(socket.Number, _ => _told[socket.Number] = (status, amps, isSampleDue ? timestamp : told.SampledAt));
    }

    private object? Answer(string action, JsonNode request)
    {
        lock (_turn)
        {
            RunUntilNow();
            object? result = Follow(action, request, sockets.ElementAtOrDefault(((int?)request["connectorId"] ?? 0) - 1));
            RunUntilNow();
            return result;
        }
    }

    private object? Follow(string action, JsonNode request, SimulatedSocket? socket)
    {
        switch (action)
        {
            case "SetChargingProfile":
                return Status(_profiles.Set(request, _ => socket?.Transaction?.Id));
            case "ClearChargingProfile":
                return Status(_profiles.Clear(request), otherwise: "Unknown");
            case "GetConfiguration":
                return _settings.Get(request);
            case "ChangeConfiguration":
                return new { status = _settings.Change((string)request["key"]!, (string)request["value"]!) };
            case "TriggerMessage":
                _told.Clear();
                return Status((string?)request["requestedMessage"] is "StatusNotification" or "MeterValues", otherwise: "NotImplemented");
            case "RemoteStartTransaction" when socket?.Status is "Preparing" or "Finishing":
                socket.Tag = new ShownTag((string)request["idTag"]!, IsAuthorized: true);
                return Status(true);
            case "RemoteStopTransaction" when Array.Find(sockets, each => each.Transaction?.Id == (int?)request["transactionId"]) is { } running:
                running.StopReason = "Remote";
                return Status(true);
            case "RemoteStartTransaction" or "RemoteStopTransaction" or "GetCompositeSchedule":
                return Status(false);
            case "UnlockConnector":
                socket?.StopReason = "UnlockCommand";
                return new { status = socket is null ? "NotSupported" : "Unlocked" };
            case "ChangeAvailability":
                SimulatedSocket[] named = socket is null ? sockets : [socket];
                Array.ForEach(named, each => each.IsOutOfUse = (string?)request["type"] == "Inoperative");
                return Status(Array.TrueForAll(named, each => each.Transaction is null || !each.IsOutOfUse), otherwise: "Scheduled");
            case "Reset":
                Array.ForEach(sockets, each => (each.StopReason, each.Fault) = ($"{request["type"]}Reset", null));
                _mustBoot = true;
                return Status(true);
            default:
                return null;
        }
    }
}
