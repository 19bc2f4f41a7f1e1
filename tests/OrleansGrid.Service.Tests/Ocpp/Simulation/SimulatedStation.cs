using System.Globalization;
using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

internal enum Loss
{
    None,
    Command,
    Answer,
}

/// <summary>A charger's end of a connection.</summary>
internal interface IStationWire : IDisposable
{
    /// <summary>Whether it makes every call twice, under two ids, and expects the same answer.</summary>
    bool Repeats { get; set; }

    /// <summary>Sees a result before the service's next call is read, as a charger that takes frames in order does.</summary>
    Action<JsonNode>? OnResult { get; set; }

    Task<JsonNode> CallAsync(string action, object payload);
}

/// <summary>A charger of either version, with its connectors. What happens offline is sent when it is back.</summary>
internal sealed class SimulatedStation : IDisposable
{
    private readonly SimulatedWorld _world;
    private readonly LinkedList<Func<IStationWire, Task>> _unsent = new();
    private readonly List<SentProfile> _accepted = [];
    private readonly List<(string Action, JsonNode Payload)> _calls = [];
    private bool _hasBooted;

    public SimulatedStation(SimulatedWorld world, string identity, Device[] devices, string key, bool is201, Faults faults)
    {
        (_world, Identity, Key, Is201, Faults, Firmware) = (world, identity, key, is201, faults, new Firmware(faults, is201));
        Connectors = [.. devices.Select((device, index) => new SimulatedCharger(world, this, index + 1, device))];
        string[] keys = is201
            ?
            [
                "SmartChargingCtrlr.RateUnit",
                "SmartChargingCtrlr.ProfileStackLevel",
                "SampledDataCtrlr.TxUpdatedInterval",
                "SampledDataCtrlr.TxUpdatedMeasurands",
            ]
            : ["ChargingScheduleAllowedChargingRateUnit", "ChargeProfileMaxStackLevel", "MeterValueSampleInterval", "MeterValuesSampledData"];
        string amps = is201 ? "A" : "Current";
        string[] values = [faults.TakesOnlyWatts ? "W" : amps, "3", faults.SamplesOnlyOnceAsked ? "0" : "60", "Energy.Active.Import.Register"];
        Settings = new(keys.Zip(values, KeyValuePair.Create));
    }

    public string Identity { get; }

    public string Key { get; }

    public bool Is201 { get; }

    public Faults Faults { get; }

    public Firmware Firmware { get; }

    public SimulatedCharger[] Connectors { get; }

    public OrderedDictionary<string, string> Settings { get; }

    public IStationWire? Wire { get; private set; }

    public Func<Loss> NextLoss { get; set; } = () => Loss.None;

    /// <summary>Whether the service is waiting for an answer that will not come, or has been turned down.</summary>
    public bool IsStuck { get; private set; }

    public int Refusals { get; private set; }

    public SentProfile[] Accepted => _world.Locked(() => _accepted.ToArray());

    public int SampleSeconds => int.Parse(Settings.GetAt(2).Value, CultureInfo.InvariantCulture);

    public JsonNode[] CallsOf(string action) =>
        _world.Locked(() => _calls.Where(call => call.Action == action).Select(call => call.Payload).ToArray());

    /// <summary>Tries again if the service hangs up, as it does when it cannot store the connection.</summary>
    public async Task ConnectAsync(Api? through = null)
    {
        await Eventually.PassesAsync(() => GreetAsync(through));

        // Its status does not wait behind the messages of transactions.
        foreach (SimulatedCharger connector in Connectors.Where(_ => Faults.GivesStatus))
        {
            if (Wire is { } wire)
            {
                await wire.CallAsync("StatusNotification", connector.StatusNotification());
            }
        }

        await FlushAsync();
    }

    public void Enqueue(Func<IStationWire, Task> message) => _unsent.AddLast(message);

    /// <summary>A message whose connection ends before it is answered is sent again on the next.</summary>
    public async Task FlushAsync()
    {
        while (Wire is { } wire && _unsent.First is { } next)
        {
            _unsent.Remove(next);
            await next.Value(wire);
            if (Wire != wire)
            {
                _unsent.AddFirst(next);
            }
        }
    }

    /// <summary>Null if the call or its answer is lost.</summary>
    public object? Answer(string action, JsonNode call) =>
        _world.Locked(() =>
        {
            (Loss loss, int[] before) = (NextLoss(), Offers());
            IsStuck = loss != Loss.None || Faults.RefusesAllProfiles || Faults is { RefusesDefaultProfiles: true, RefusesCeilings: true };
            if (loss == Loss.Command)
            {
                return null;
            }

            _calls.Add((action, call));
            object answer = AnswerOf(action, call);
            if (Offers().Zip(before).Any(offer => offer.First > offer.Second))
            {
                _world.CheckLimits(_world.Now);
            }

            return loss == Loss.None ? answer : null;
        });

    /// <summary>Goes offline.</summary>
    public void Dispose()
    {
        Wire?.Dispose();
        Wire = null;
    }

    private static object Status(bool isAccepted, string otherwise = "Rejected") => new { status = isAccepted ? "Accepted" : otherwise };

    private static string KeyOf(JsonNode? item) => $"{item!["component"]!["name"]}.{item["variable"]!["name"]}";

    private int[] Offers() => Array.ConvertAll(Connectors, connector => connector.OfferedAt(_world.Now));

    private SimulatedCharger? ConnectorOf(JsonNode call) =>
        Connectors.ElementAtOrDefault(((int?)(call["evseId"] ?? call["evse"]?["id"] ?? call["connectorId"]) ?? 0) - 1);

    private async Task GreetAsync(Api? through)
    {
        Dispose();
        IStationWire wire = await _world.ConnectAsync(this, through);
        (Wire, IsStuck, wire.Repeats) = (wire, false, Faults.RepeatsMessages);
        object boot = Is201
            ? new { reason = "PowerUp", chargingStation = new { vendorName = "Sim", model = "2" } }
            : new { chargePointVendor = "Sim", chargePointModel = "1" };
        await (_hasBooted ? wire.CallAsync("Heartbeat", new { }) : wire.CallAsync("BootNotification", boot));
        _hasBooted |= Wire == wire;
    }

    private object AnswerOf(string action, JsonNode call) =>
        action switch
        {
            "SetChargingProfile" => Status(Set(SentProfile.Read(call))),
            "ClearChargingProfile" => Status(Firmware.Clear(call), "Unknown"),
            "GetCompositeSchedule" when !Faults.OffersNoReadBack => Composite(call),
            "GetConfiguration" => new
            {
                configurationKey = Settings
                    .Select(setting => new
                    {
                        key = setting.Key,
                        value = setting.Value,
                        @readonly = false,
                    })
                    .ToArray(),
            },
            "ChangeConfiguration" => Status(Change((string)call["key"]!, (string)call["value"]!)),
            "GetVariables" => new { getVariableResult = call["getVariableData"]!.AsArray().Select(Variable).ToArray() },
            "SetVariables" => new { setVariableResult = call["setVariableData"]!.AsArray().Select(SetVariable).ToArray() },
            "RemoteStartTransaction" or "RequestStartTransaction" => Status(ConnectorOf(call)?.AskToStart() == true),
            "RemoteStopTransaction" or "RequestStopTransaction" => Status(
                Array.Exists(Connectors, connector => connector.AskToStop(call["transactionId"]!.ToString()))
            ),
            "TriggerMessage" => Status(ConnectorOf(call)?.AskForStatus() == true),
            "UnlockConnector" => new { status = "Unlocked" },
            "Reset" or "ChangeAvailability" or "GetBaseReport" => Status(true),
            _ => Status(false),
        };

    private bool Set(SentProfile profile)
    {
        bool isAccepted = profile.Connector <= Connectors.Length && Firmware.Set(profile, _world.Now);
        _accepted.AddRange(isAccepted ? [profile] : []);
        Refusals += isAccepted ? 0 : 1;
        return isAccepted;
    }

    private bool Change(string key, string value)
    {
        bool isTaken = Settings.ContainsKey(key) && !(Faults.GivesOnlyEnergy && value.Contains(',', StringComparison.Ordinal));
        if (isTaken)
        {
            Settings[key] = value;
        }

        return isTaken;
    }

    private object Variable(JsonNode? asked) =>
        new
        {
            attributeStatus = Settings.ContainsKey(KeyOf(asked)) ? "Accepted" : "UnknownVariable",
            attributeValue = Settings.GetValueOrDefault(KeyOf(asked)),
            component = asked!["component"],
            variable = asked["variable"],
        };

    private object SetVariable(JsonNode? asked) =>
        new
        {
            attributeStatus = Change(KeyOf(asked), (string)asked!["attributeValue"]!) ? "Accepted" : "Rejected",
            component = asked["component"],
            variable = asked["variable"],
        };

    private object Composite(JsonNode call)
    {
        var periods = new List<(int Second, decimal Limit)>();
        for (int second = 0; second < (int)call["duration"]!; second += 30)
        {
            decimal limit = Faults.ReadsBackNoLimit ? -1 : Firmware.LimitAt(ConnectorOf(call)!.Number, _world.Now.AddSeconds(second)) ?? -1;
            periods.AddRange(periods is [.., var last] && last.Limit == limit ? [] : [(second, limit)]);
        }

        var schedule = new
        {
            chargingRateUnit = Faults.TakesOnlyWatts ? "W" : "A",
            chargingSchedulePeriod = periods.ConvertAll(period => new { startPeriod = period.Second, limit = period.Limit }),
        };
        return Is201 ? new { status = "Accepted", schedule } : new { status = "Accepted", chargingSchedule = schedule };
    }
}
