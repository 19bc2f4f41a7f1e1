using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.Control;

/// <summary>A charger that may draw current without another word from the service.</summary>
internal sealed record HeldDevice(Device Device, int FallbackAmps);

internal static class Fallbacks
{
    /// <summary>With the service down every charger is on its fallback, so together they must fit, and under a meter its safe share.</summary>
    public static void RequireRoom(
        IEnumerable<Limit> limits,
        IReadOnlyCollection<LimitMeter> meters,
        IReadOnlyCollection<HeldDevice> devices,
        string field
    )
    {
        if (!devices.Any(held => held.FallbackAmps > 0))
        {
            return;
        }

        Limit[] uncapped = [.. LimitMeter.Unwatched(limits, meters).Select(limit => limit with { Caps = [], OtherLoad = [] })];
        var headroom = new Headroom(new LimitTree(uncapped, new SlotGrid(1)));
        headroom.Begin(0);
        foreach ((Device device, int amps) in devices)
        {
            int room = headroom.Room(device.Limit!, device.Phases);
            if (amps > room)
            {
                throw SiteRefusedException.Conflict(
                    field,
                    $"the fallback of {amps} A on device {Problems.Quote(device.Id)} does not fit: beside the other fallbacks, its limits would have {room} A{(meters.Count > 0 ? ", since a limit with a meter counts as its safeAmps" : "")}"
                );
            }

            headroom.Take(device.Limit!, device.Phases, amps);
        }
    }
}
