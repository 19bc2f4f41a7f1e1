using System.Numerics;
using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.Live;

/// <summary>Says how a site's devices and limits stand at one moment. What a charger says and measures comes before what it was granted.</summary>
internal sealed class LiveReader(
    SiteLayout layout,
    SiteSchedule schedule,
    Sessions sessions,
    Connectors connectors,
    SiteControl control,
    LimitMeters meters,
    DateTimeOffset now
)
{
    private static readonly TimeSpan OldestSample = TimeSpan.FromMinutes(3);

    /// <summary>For how long a tag that was refused with no car there is still news.</summary>
    private static readonly TimeSpan RefusalShown = TimeSpan.FromMinutes(2);

    private WaitReasons WaitReasons => field ??= new WaitReasons(layout, schedule, meters, AmpsOf);

    public LiveDevice StateOf(string device)
    {
        (Connector? connector, Booking? part) = (ConnectorOf(device), PartOf(device));
        bool isBooked = sessions.PresentOrNextOf(device, now) is not null;
        Activity activity = connector is null ? ActivityWithoutOcpp(part, isBooked) : ActivityOf(connector, part, isBooked);
        return new LiveDevice(device, activity, AmpsOf(device))
        {
            IsOnOcpp = connector is not null,
            Fault = activity == Activity.Faulted ? connector!.Fault : null,
            Watts = connector is null ? null : WattsOf(connector),
            Kwh = connector is { Plugged: true, HasNoMeter: false, Watch: { Visit: { } visit, Latest: { } latest } }
                ? Stay.Kwh(Math.Max(0, latest.WattMinutes - visit.WattMinutes))
                : null,
            Owner = part?.Record.Owner,
            IsBoosted = part?.Record.IsBoosted == true,
        };
    }

    public LiveLimit StateOf(Limit limit)
    {
        HashSet<string> under = layout.LimitsUnder(limit.Id);
        string[] devices = [.. layout.Wiring.Where(wire => under.Contains(wire.Value)).Select(wire => wire.Key).Order(StringComparer.Ordinal)];
        decimal[] cars = new decimal[Allowance.PhaseCount];
        foreach ((Phases phases, decimal amps) in devices.Select(DrawOf))
        {
            for (int phase = 0; phase < cars.Length; phase++)
            {
                cars[phase] += Allowance.Includes(phases, phase) ? amps : 0;
            }
        }

        MeterStatus? meter = meters.Find(limit.Id)?.StatusAt(now);
        MeterReading? reading = meter?.Fault is null ? meter?.Latest : null;
        int[] allowed =
        [
            .. new LimitTree(NamedCaps.Merge(layout.Limits, layout.Called), schedule.Slots).AllowanceOf(limit.Id).CappedAt(schedule.PresentSlot),
        ];
        LivePhase[] state = [.. allowed.Select((most, phase) => Split(most, cars[phase], reading?.Amps[phase], reading?.OtherAmps[phase] < 0))];
        return new LiveLimit(limit, state, Array.ConvertAll(devices, StateOf)) { HasMeter = meter is not null, MeterFault = meter?.Fault };
    }

    /// <summary>The chargers' samples lag the meter, so a car that has just stopped must not make the building look like a generator.</summary>
    private static LivePhase Split(int allowedAmps, decimal carAmps, decimal? meteredAmps, bool generates)
    {
        carAmps = meteredAmps is { } total && !generates ? Math.Clamp(total, 0, carAmps) : carAmps;
        carAmps = decimal.Round(carAmps, 1);
        return new LivePhase(allowedAmps, carAmps, meteredAmps - carAmps);
    }

    private Connector? ConnectorOf(string device) => connectors.Find(device) is { Retired: false } connector ? connector : null;

    private Booking? PartOf(string device) => sessions.PresentPartOf(device, now);

    private int AmpsOf(string device)
    {
        if (ConnectorOf(device) is not { } connector)
        {
            int granted = schedule.Bookings.Of(device).Where(part => !part.IsUnplugged).Sum(part => part.AmpsIn(schedule.PresentSlot));
            return control.Released(device, granted);
        }

        return connector.Order?.Until > now ? connector.Order.AmpsAt(now) : connector.InstalledFallbackAmps;
    }

    private decimal? WattsOf(Connector connector)
    {
        if (connector.Host is null || connector.HasNoMeter)
        {
            return null;
        }

        if (!connector.Plugged || connector.Drawing == false || connector.IsOutOfOrder || connector.Ceiling(now, now) == 0)
        {
            return 0;
        }

        if (connector.Car.SeenThrough is not { } sampledAt || now - sampledAt > OldestSample)
        {
            return null;
        }

        return connector.Car.Drew is { } draw && draw.To == sampledAt ? decimal.Round(draw.Watts) : 0;
    }

    /// <summary>The measured current or, with no measurement, what is allowed.</summary>
    private (Phases Phases, decimal Amps) DrawOf(string device)
    {
        if (ConnectorOf(device) is not { } connector)
        {
            return (PartOf(device)?.Stay.Phases ?? Phases.None, AmpsOf(device));
        }

        decimal? watts = WattsOf(connector);
        if (watts is null or 0)
        {
            return (connector.CountedPhases, watts is null && connector.Plugged ? AmpsOf(device) : 0);
        }

        SeenDraw draw = connector.Car.Drew!;
        Phases phases = connector.Device.Phases;
        if (phases == Phases.All && draw.Phases is { } own and not Phases.None)
        {
            phases = connector.Rotation?.ToGrid(own) ?? own;
        }

        return (phases, draw.Amps ?? watts.Value / (schedule.Rules.Volts * BitOperations.PopCount((uint)phases)));
    }

    private Activity ActivityWithoutOcpp(Booking? part, bool isBooked)
    {
        if (part is null)
        {
            return isBooked ? Activity.Booked : Activity.NeverConnected;
        }

        if (AmpsOf(part.Device) > 0)
        {
            return Activity.Allowed;
        }

        return part.Stay.MissingWattMinutes == 0 ? Activity.Done : WaitReasons.Of(part);
    }

    private Activity ActivityOf(Connector connector, Booking? part, bool isBooked)
    {
        return connector switch
        {
            { Host: null, ConfirmedAt: null } => Activity.NeverConnected,
            _ when !connector.IsInReach(now, control.Times) => Activity.Offline,
            { Hindrance: Hindrance.Faulted } => Activity.Faulted,
            { Hindrance: Hindrance.Unavailable } => Activity.OutOfUse,
            _ when WattsOf(connector) > 0 => Activity.Charging,
            { Admission: Admission.AwaitsTag or Admission.Stopped, TagRefusedAt: not null } => Activity.UnknownTag,
            { Admission: Admission.AwaitsTag } => Activity.NeedsTag,
            { Admission: Admission.AwaitsStart } => Activity.Starting,
            { Admission: Admission.Stopped } => Activity.Stopped,
            { Plugged: false } => now - connector.TagRefusedAt < RefusalShown ? Activity.UnknownTag : Activity.Unplugged,
            _ when part is not null => ActivityOfCar(connector, part),
            _ when isBooked => Activity.Booked,
            _ => connector.IsDismissed ? Activity.Stopped : Activity.Starting,
        };
    }

    private Activity ActivityOfCar(Connector connector, Booking part)
    {
        (CarWatch car, int amps) = (connector.Car, AmpsOf(part.Device));
        if (amps > 0 && connector.Drawing == true && WattsOf(connector) is null)
        {
            return Activity.Charging;
        }

        if (amps == 0 && part.Stay.MissingWattMinutes == 0)
        {
            return Activity.Done;
        }

        if (connector.HindranceWhenTried is Hindrance.AwaitsStart or Hindrance.Withheld && car.IsWaking)
        {
            return Activity.HeldBack;
        }

        bool hasJustStopped = connector is { Drawing: false, Hindrance: null } && car.Drew?.To >= car.Offer?.Since;
        if (car.HasStopped || hasJustStopped)
        {
            return Activity.Full;
        }

        if (car.IsWaking)
        {
            return Activity.Asleep;
        }

        return amps > 0 ? Activity.Starting : WaitReasons.Of(part);
    }
}
