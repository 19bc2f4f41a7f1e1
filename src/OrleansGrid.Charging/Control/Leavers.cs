using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Charging.Control;

/// <summary>What a site does when a device changes hands, or a person is erased.</summary>
internal sealed class Leavers(SiteSchedule schedule, Sessions sessions, Visits visits, Connectors connectors)
{
    /// <summary>A stay that has begun stays whose it is. The former holder's bookings are cancelled, and nobody's become the new holder's.</summary>
    public void HandOver(string device, string? former, string? holder, DateTimeOffset now)
    {
        foreach (Booking part in sessions.OpenPartsOf(device, now).Where(part => part.Record.Session.Arrive > now).ToList())
        {
            if (former is not null && part.Record.Account == former)
            {
                sessions.Unplug(device, part.Record.Session.Id, now, now);
            }
            else if (part.Record is { Account: null, IsFirstPart: true } && holder is not null)
            {
                Keep(part, part.Record with { Account = holder });
            }
        }
    }

    /// <summary>Their charging sessions end, and are billed as any other.</summary>
    public void Erase(Erasure erasure, DateTimeOffset now)
    {
        foreach (Booking part in schedule.Bookings.Unended.Where(part => part.Record.Account == erasure.Account).ToList())
        {
            visits.Dismiss(part.Device, part.Record.Session.Id, now);
            sessions.Unplug(part.Device, part.Record.Session.Id, now, now);
        }

        foreach (Booking part in schedule.Bookings.All.Where(part => erasure.From(part.Record) != part.Record))
        {
            Keep(part, erasure.From(part.Record));
        }

        foreach (Connector connector in connectors.All.Where(connector => erasure.IsNamedIn(connector.Device.Name)).ToList())
        {
            connectors.Put(connector with { Device = erasure.From(connector.Device) });
            connectors.Store(connector.Device.Id);
        }
    }

    private void Keep(Booking part, StayRecord record)
    {
        part.Record = record;
        schedule.Record(new StayKept(record));
    }
}
