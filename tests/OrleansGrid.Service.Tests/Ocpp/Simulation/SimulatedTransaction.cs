using System.Globalization;
using System.Text.Json.Nodes;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>What a meter shows at a moment. The current is on the first <c>CarPhases</c> of the charger's own.</summary>
internal readonly record struct MeterReading(DateTimeOffset At, decimal Wh, int Amps, int CarPhases, int ChargerPhases);

/// <summary>Spells one transaction's messages as its charger does, and queues them.</summary>
internal sealed class SimulatedTransaction(SimulatedWorld world, SimulatedStation station, int connector, string ownId)
{
    private string _id = ownId;
    private decimal _startWh;
    private int _events;

    private Faults Faults => station.Faults;

    /// <summary>What the service last said of a tag.</summary>
    public string? TagStatus { get; private set; }

    public static string Stamp(DateTimeOffset time) => time.UtcDateTime.ToString("O", CultureInfo.InvariantCulture);

    public void Start(MeterReading reading, string? tag)
    {
        _startWh = reading.Wh;
        (string timestamp, decimal wh) = (StampOf(reading.At), AtEnds(reading));
        if (station.Is201)
        {
            if (Faults.NamesConnectorLate)
            {
                Queue("Started", timestamp, state: "Idle", namesEvse: false, values: [], tag: tag);
            }

            Queue(
                Faults.NamesConnectorLate ? "Updated" : "Started",
                timestamp,
                state: null,
                namesEvse: true,
                EndValues(wh, "Transaction.Begin"),
                tag: Faults.NamesConnectorLate ? null : tag
            );
            return;
        }

        station.Enqueue(async wire =>
        {
            string own = _id;
            wire.OnResult = result => world.Locked(() => station.Firmware.Rename(connector, own, _id = result["transactionId"]?.ToString() ?? own));
            JsonNode answer = await wire.CallAsync(
                "StartTransaction",
                new
                {
                    connectorId = connector,
                    idTag = tag ?? "car",
                    meterStart = (int)wh,
                    timestamp,
                }
            );
            (wire.OnResult, TagStatus) = (null, (string?)answer["idTagInfo"]?["status"]);
        });
    }

    public void ChangeState(DateTimeOffset at, string state) => Queue("Updated", StampOf(at), state, namesEvse: false, values: []);

    public void ShowTag(DateTimeOffset at, string tag) => Queue("Updated", StampOf(at), state: null, namesEvse: false, values: [], tag: tag);

    public void Sample(MeterReading reading)
    {
        string timestamp = Faults.Stamps switch
        {
            Stamps.Of1970 => "1970-01-01T00:00:00Z",
            Stamps.LocalTime => reading.At.UtcDateTime.AddHours(1).ToString("s", CultureInfo.InvariantCulture),
            Stamps.TwoMinutesSlow => Stamp(reading.At.AddMinutes(-2)),
            _ => StampOf(reading.At),
        };
        List<JsonObject> values = [Value(Register(reading.Wh - (Faults.SamplesCountFromStart ? _startWh : 0)))];
        if (!Faults.GivesOnlyEnergy)
        {
            values.Add(Value(reading.Amps * 230m * reading.CarPhases / 1_000, "Power.Active.Import", "kW"));
            IEnumerable<int> phases = Enumerable.Range(1, Faults.GivesCurrent ? reading.ChargerPhases : 0);
            values.AddRange(phases.Select(phase => Value(phase <= reading.CarPhases ? reading.Amps : 0, "Current.Import", "A", $"L{phase}")));
        }

        if (station.Is201)
        {
            Queue("Updated", StampOf(reading.At), state: null, namesEvse: false, [.. values], timestamp);
            return;
        }

        var meterValue = new[] { new { timestamp, sampledValue = values } };
        station.Enqueue(wire =>
            wire.CallAsync(
                "MeterValues",
                new
                {
                    connectorId = connector,
                    transactionId = Number(),
                    meterValue,
                }
            )
        );
    }

    public void Stop(MeterReading reading, string? reason)
    {
        (string timestamp, decimal wh) = (StampOf(reading.At), AtEnds(reading));
        if (station.Is201)
        {
            Queue("Ended", timestamp, state: null, namesEvse: false, EndValues(wh, "Transaction.End"), reason: reason);
            return;
        }

        station.Enqueue(wire =>
            wire.CallAsync(
                "StopTransaction",
                new
                {
                    transactionId = Faults.StopsWithMinusOne ? -1 : Number(),
                    meterStop = (int)wh,
                    timestamp,
                    reason,
                }
            )
        );
    }

    private string StampOf(DateTimeOffset time) => Stamp(time + Faults.ClockError);

    private int Number() => int.Parse(_id, CultureInfo.InvariantCulture);

    private decimal AtEnds(MeterReading reading) => Register(reading.Wh - (Faults.StartsAtZero ? _startWh : 0));

    private decimal Register(decimal wh)
    {
        wh = Faults.CountsInHundredsOfWh ? decimal.Floor(wh / 100) * 100 : wh;
        return decimal.Round(Faults.LabelsKwhAsWh ? wh / 1_000 : wh, 3);
    }

    private JsonObject[] EndValues(decimal wh, string context) => Faults.HasNoMeter ? [] : [Value(wh, context: context)];

    // In 2.0.1 the register goes in hundreds of Wh, to have a multiplier.
    private JsonObject Value(decimal value, string? measurand = null, string unit = "Wh", string? phase = null, string? context = null)
    {
        int multiplier = measurand is null ? 2 : 0;
        JsonObject sampled = station.Is201
            ? new()
            {
                ["value"] = measurand is null ? value / 100 : value,
                ["unitOfMeasure"] = new JsonObject { ["unit"] = unit, ["multiplier"] = multiplier },
            }
            : new() { ["value"] = value.ToString(CultureInfo.InvariantCulture), ["unit"] = unit };
        (sampled["measurand"], sampled["phase"], sampled["context"]) = (measurand, phase, context);
        return sampled;
    }

    private void Queue(
        string eventType,
        string timestamp,
        string? state,
        bool namesEvse,
        JsonObject[] values,
        string? sampledAt = null,
        string? reason = null,
        string? tag = null
    )
    {
        var call = new
        {
            eventType,
            timestamp,
            triggerReason = "Trigger",
            seqNo = _events++,
            idToken = tag is null ? null : new { idToken = tag, type = "ISO14443" },
            evse = namesEvse ? new { id = connector } : null,
            transactionInfo = new
            {
                transactionId = _id,
                chargingState = state,
                stoppedReason = reason,
            },
            meterValue = values.Length == 0 ? null : new[] { new { timestamp = sampledAt ?? timestamp, sampledValue = values } },
        };
        station.Enqueue(async wire => TagStatus = (string?)(await wire.CallAsync("TransactionEvent", call))["idTokenInfo"]?["status"] ?? TagStatus);
    }
}
