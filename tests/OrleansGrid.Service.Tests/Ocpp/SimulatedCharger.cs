using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

internal enum Loss
{
    None,
    Command,
    Answer,
}

/// <summary>A charger of either version with a car that takes all that it is allowed. What happens offline is sent when it is back.</summary>
internal sealed class SimulatedCharger(SimulatedSite site, Device device, string key, bool is201, Faults faults) : IDisposable
{
    private readonly Queue<Func<Task>> _unsent = new();
    private readonly List<SentProfile> _accepted = [];
    private decimal _registerWh = faults.HasNoMeter ? 0 : 5_000;
    private string _transaction = "";
    private int _transactions;
    private bool _hasBooted;

    public Device Device => device;

    public string Key => key;

    public Firmware Firmware { get; } = new(faults, PhasesOf(device), device.MaxAmps ?? 32);

    public ChargerSocket? Socket { get; private set; }

    public Func<Loss> NextLoss { get; set; } = () => Loss.None;

    /// <summary>Whether the service is waiting for an answer that will not come, or has been turned down.</summary>
    public bool IsStuck { get; private set; }

    public bool CarDraws { get; set; } = true;

    public int Refusals { get; private set; }

    public decimal DeliveredKwh { get; private set; }

    public SentProfile[] Accepted => site.Locked(() => _accepted.ToArray());

    public int Amps => site.Locked(() => AmpsAt(site.Now));

    private string Time => (site.Now + faults.ClockError).UtcDateTime.ToString("O", CultureInfo.InvariantCulture);

    public int AmpsAt(DateTimeOffset time) => CarDraws ? Firmware.AmpsAt(time) : 0;

    public void Draw(DateTimeOffset from, TimeSpan length)
    {
        decimal wh = AmpsAt(from) * 230m * PhasesOf(device) * (decimal)length.TotalSeconds / 3_600;
        (_registerWh, DeliveredKwh) = (_registerWh + (faults.HasNoMeter ? 0 : wh), DeliveredKwh + (wh / 1_000));
    }

    /// <summary>Tries again if the service hangs up, as it does when it cannot store the connection.</summary>
    public async Task ConnectAsync(Api? through = null)
    {
        await Eventually.PassesAsync(() => GreetAsync(through));
        await SendAsync(null);
    }

    public Task PlugInAsync()
    {
        (string time, decimal wh, string own) = (Time, Register(), $"tx-{++_transactions}");
        site.Locked(() => Firmware.Begin(own));
        return SendAsync(async () =>
        {
            // The id is known before the service's next call is read, as on a charger that takes frames in order.
            _transaction = own;
            Socket!.OnResult = result => site.Locked(() => Firmware.Rename(own, _transaction = result["transactionId"]?.ToString() ?? own));
            await (
                is201
                    ? Socket.CallAsync("TransactionEvent", Event("Started", time, wh, 0))
                    : Socket.CallAsync(
                        "StartTransaction",
                        new
                        {
                            connectorId = 1,
                            idTag = "car",
                            meterStart = (int)wh,
                            timestamp = time,
                        }
                    )
            );
            Socket.OnResult = null;
        });
    }

    public Task MeterAsync()
    {
        (string time, decimal wh, int watts) = (Time, Register(), Amps * 230 * PhasesOf(device));
        object[] values =
        [
            new { value = $"{wh}" },
            new
            {
                value = $"{watts / 1_000m}",
                measurand = "Power.Active.Import",
                unit = "kW",
            },
        ];
        return Firmware.Transaction is null || faults.HasNoMeter
            ? Task.CompletedTask
            : SendAsync(() =>
                is201
                    ? Socket!.CallAsync("TransactionEvent", Event("Updated", time, wh, watts))
                    : Socket!.CallAsync(
                        "MeterValues",
                        new
                        {
                            connectorId = 1,
                            transactionId = Number(),
                            meterValue = new[] { new { timestamp = time, sampledValue = values } },
                        }
                    )
            );
    }

    public Task UnplugAsync()
    {
        (string time, decimal wh) = (Time, Register());
        site.Locked(Firmware.End);
        return SendAsync(() =>
            is201
                ? Socket!.CallAsync("TransactionEvent", Event("Ended", time, wh, 0))
                : Socket!.CallAsync(
                    "StopTransaction",
                    new
                    {
                        transactionId = Number(),
                        meterStop = (int)wh,
                        timestamp = time,
                    }
                )
        );
    }

    /// <summary>Goes offline.</summary>
    public void Dispose()
    {
        Socket?.Dispose();
        Socket = null;
    }

    private static int PhasesOf(Device device) => device.Phases == Phases.None ? 3 : System.Numerics.BitOperations.PopCount((uint)device.Phases);

    private int Number() => int.Parse(_transaction, CultureInfo.InvariantCulture);

    private decimal Register() => decimal.Round(faults.LabelsKwhAsWh ? _registerWh / 1_000 : _registerWh, 3);

    // The register goes in hundreds of Wh, to have a multiplier.
    private object Event(string eventType, string timestamp, decimal wh, int watts)
    {
        object[] sampledValue =
        [
            new { value = wh / 100, unitOfMeasure = new { unit = "Wh", multiplier = 2 } },
            new { value = watts, measurand = "Power.Active.Import" },
        ];
        var meterValue = new[] { new { timestamp, sampledValue = faults.HasNoMeter ? [] : sampledValue } };
        var transactionInfo = new { transactionId = _transaction };
        return new
        {
            eventType,
            timestamp,
            triggerReason = "Trigger",
            seqNo = 0,
            evse = new { id = 1 },
            transactionInfo,
            meterValue,
        };
    }

    private async Task GreetAsync(Api? through)
    {
        Dispose();
        var socket = new ChargerSocket { OnCall = (action, call) => site.Locked(() => Answer(action, call)) };
        Assert.Equal(101, await socket.ConnectAsync(through ?? site.Api, device.Id, Encoding.ASCII.GetBytes(key), is201 ? "ocpp2.0.1" : "ocpp1.6"));
        (Socket, IsStuck) = (socket, false);
        object boot = is201
            ? new { reason = "PowerUp", chargingStation = new { vendorName = "Sim", model = "2" } }
            : new { chargePointVendor = "Sim", chargePointModel = "1" };
        await (_hasBooted ? socket.CallAsync("Heartbeat", new { }) : socket.CallAsync("BootNotification", boot));
        _hasBooted = true;
    }

    private async Task SendAsync(Func<Task>? message)
    {
        if (message is not null)
        {
            _unsent.Enqueue(message);
        }

        while (Socket is not null && _unsent.TryDequeue(out Func<Task>? next))
        {
            await next();
        }
    }

    private object? Answer(string action, JsonNode call)
    {
        (Loss loss, int before) = (NextLoss(), AmpsAt(site.Now));
        IsStuck = loss != Loss.None || faults.RefusesAllProfiles;
        object? answer =
            loss == Loss.Command
                ? null
                : action switch
                {
                    "GetConfiguration" => new
                    {
                        configurationKey = new[]
                        {
                            Setting("ChargingScheduleAllowedChargingRateUnit", Unit("Current")),
                            Setting("ChargeProfileMaxStackLevel", "3"),
                        },
                    },
                    "GetVariables" => new { getVariableResult = new[] { Variable("RateUnit", Unit("A")), Variable("ProfileStackLevel", "3") } },
                    "ClearChargingProfile" => new
                    {
                        status = Firmware.Clear((int)(call["id"] ?? call["chargingProfileId"])!) ? "Accepted" : "Unknown",
                    },
                    _ => new { status = Set(SentProfile.Read(call)) ? "Accepted" : "Rejected" },
                };
        if (AmpsAt(site.Now) > before)
        {
            site.CheckLimits(site.Now);
        }

        return loss == Loss.None ? answer : null;
    }

    private bool Set(SentProfile profile)
    {
        bool isAccepted = Firmware.Set(profile, site.Now);
        _accepted.AddRange(isAccepted ? [profile] : []);
        Refusals += isAccepted ? 0 : 1;
        return isAccepted;
    }

    private string Unit(string amps) => faults.TakesOnlyWatts ? "W" : amps;

    private static object Setting(string key, string value) =>
        new
        {
            key,
            value,
            @readonly = true,
        };

    private static object Variable(string name, string attributeValue) =>
        new
        {
            attributeStatus = "Accepted",
            attributeValue,
            variable = new { name },
        };
}
