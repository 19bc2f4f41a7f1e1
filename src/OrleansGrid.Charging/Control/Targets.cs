using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>What a car is to have once every cut is confirmed, and how much of that the next slot's limits let run on until it is renewed.</summary>
internal sealed class Target(Stay stay, Connector? connector)
{
    public Stay Stay => stay;

    /// <summary>Null for a device that is not on OCPP.</summary>
    public Connector? Connector => connector;

    public int Amps { get; set; }

    public int NextAmps { get; set; }
}

/// <summary>
/// Works out each car's target: its grant, less what is needed for chargers that cannot be told anything, and less what it is seen not
/// to use. That room goes to cars that still have energy due, and what nobody wants goes back to those that left it, in case they wake.
/// </summary>
internal sealed class Targets(Connectors connectors, SlotRoom room, SlotTimes times, DateTimeOffset now)
{
    private readonly OrderedDictionary<string, Target> _byDevice = [];

    /// <summary>The targets of the chargers that will follow them.</summary>
    private readonly List<Target> _obeying = [];

    public List<Target> Of(IReadOnlyList<Booking> granted, IReadOnlyList<Booking> present)
    {
        room.Begin();
        foreach (Connector connector in connectors.All)
        {
            if (!connector.Obeys(now, times))
            {
                room.Count(connector, now, sign: 1);
            }
            else if (connector.CannotHold)
            {
                room.Take(connector, connector.InstalledFallbackAmps, connector.InstalledFallbackAmps);
            }
        }

        foreach (Booking booking in granted)
        {
            Grant(booking);
        }

        foreach (Booking booking in present)
        {
            TopUp(booking, UsableAmpsOf);
        }

        foreach (Booking booking in present)
        {
            TopUp(booking, TrialAmpsOf);
        }

        // Each gets its least current first, so that a cap pauses no car that could go on under it.
        _obeying.ForEach(target => RunOn(target, Math.Min(target.Amps, target.Stay.MinAmps)));
        _obeying.ForEach(target => RunOn(target, target.Amps));
        return [.. _byDevice.Values];
    }

    private static int UsableAmpsOf(Connector connector) =>
        connector.Car.Restraint == Restraint.Resting ? 0 : connector.Car.MostAmps(connector.Device) ?? int.MaxValue;

    private static int TrialAmpsOf(Connector connector) =>
        connector.Car.Restraint == Restraint.Resting ? CarWatch.LeastAmpsOf(connector.Device) : int.MaxValue;

    private static bool CanCharge(Connector connector, Device booked) =>
        connector is { Retired: false, Plugged: true, IsOutOfOrder: false }
        && (connector.Device.Limit, connector.Device.Phases) == (booked.Limit, booked.Phases);

    private void Grant(Booking booking)
    {
        Stay stay = booking.Stay;
        Connector? connector = connectors.Find(booking.Device);
        Target target = _byDevice[booking.Device] = new Target(stay, connector);
        int granted = booking.AmpsIn(times.Slot);
        if (connector is null)
        {
            target.Amps = stay.Within(granted, room.ThisSlot.Room(stay.Limit, stay.Phases));
            room.ThisSlot.Take(stay.Limit, stay.Phases, target.Amps);
        }
        else if (CanCharge(connector, booking.Record.Device) && connector.Obeys(now, times))
        {
            _obeying.Add(target);
            Raise(target, Math.Min(granted, UsableAmpsOf(connector)));
        }
        else if (CanCharge(connector, booking.Record.Device))
        {
            // All that it may draw is already counted.
            target.Amps = granted;
            target.NextAmps = room.NextSlot.Room(stay.Limit, connector.CountedPhases) >= 0 ? granted : 0;
        }
    }

    /// <summary>Gives a car spare room, up to the current that would give it all that is due.</summary>
    private void TopUp(Booking booking, Func<Connector, int> mostAmpsOf)
    {
        if (connectors.Find(booking.Device) is not { } connector || !CanCharge(connector, booking.Record.Device) || !connector.Obeys(now, times))
        {
            return;
        }

        Stay stay = booking.Stay;
        long due = stay.ReleasedThrough(times.Slot) - stay.CreditedWattMinutes + (booking.AmpsIn(times.Slot) * stay.EnergyOfAmp);
        if (stay.AmpsFor(due, mostAmpsOf(connector)) is > 0 and int wanted)
        {
            if (!_byDevice.TryGetValue(booking.Device, out Target? target))
            {
                _obeying.Add(target = _byDevice[booking.Device] = new Target(stay, connector));
            }

            Raise(target, wanted);
        }
    }

    private void Raise(Target target, int amps)
    {
        int free = room.ThisSlot.Room(target.Stay.Limit, target.Connector!.CountedPhases);
        int more = Math.Max(0, target.Stay.Within(amps, target.Amps + free) - target.Amps);
        room.Take(target.Connector, more, 0);
        target.Amps += more;
    }

    private void RunOn(Target target, int amps)
    {
        int free = room.NextSlot.Room(target.Stay.Limit, target.Connector!.CountedPhases);
        int more = Math.Max(0, target.Stay.Within(amps, target.NextAmps + free) - target.NextAmps);
        room.Take(target.Connector, 0, more);
        target.NextAmps += more;
    }
}
