namespace OrleansGrid.Charging.Schedule;

/// <summary>All that a long stay needs of the slots before <c>Price.Slot</c>, so that the site can forget those slots.</summary>
internal sealed record Checkpoint(StayHistory History, PriceSoFar Price);

/// <summary>One part of a charging session in a site's memory.</summary>
internal sealed class Booking(StayRecord record, Stay stay)
{
    public string Key { get; } = record.Key;

    public StayRecord Record { get; set; } = record;

    public Stay Stay { get; } = stay;

    /// <summary>The slot whose gate ended it.</summary>
    public long? EndedIn { get; set; }

    /// <summary>From its latest checkpoint, if it has one.</summary>
    public PriceSoFar? PriceSoFar { get; set; }

    public string Device => Record.Session.Device;

    public bool IsUnplugged => Record.EarlyEnd?.UnpluggedAt is not null;

    /// <summary>The first slot whose gate, supply and rivals it still needs.</summary>
    public long NeedsFrom => PriceSoFar?.Slot ?? Stay.FirstSlot;

    /// <summary>The record with its readings and releases: all that a bill is recomputed from.</summary>
    public StayRecord Inputs =>
        Record with
        {
            Readings = Stay.Readings.Length == 0 ? null : Stay.Readings,
            Releases = Stay.Releases?.Between(long.MinValue, Stay.EndSlot),
        };

    /// <summary>Its grant at the end of a slot. In the minute before its first, that is its head start unless that has been ended.</summary>
    public int AmpsIn(long slot) =>
        slot == Stay.FirstSlot - 1 && Record.HeadStart is { } early && early.To == new SlotGrid(1).StartOf(Stay.FirstSlot)
            ? early.Amps
            : Stay.AmpsIn(slot);

    public void Take(Reading reading)
    {
        Stay.Add([reading]);
        Stay.Reach(reading.Slot);
    }

    public Booking Copy() => new(Record, Stay.Copy()) { EndedIn = EndedIn, PriceSoFar = PriceSoFar };
}
