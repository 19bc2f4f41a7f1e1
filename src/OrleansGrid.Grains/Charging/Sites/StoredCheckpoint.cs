using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>
/// A <see cref="Checkpoint"/> as it is stored. A car that is parked for a year has thousands of grants and readings, and they are read at
/// each activation, so they are packed as small whole numbers and not spelt out as JSON.
/// </summary>
/// <param name="Grants">For each: the slots since the last one ended, its length in slots, and its amps.</param>
/// <param name="Readings">For each: the slots and the meter's rise since the last one, what was unused, and whether it was paused.</param>
/// <param name="Trims">As they are.</param>
/// <param name="Price">As it is.</param>
internal sealed record StoredCheckpoint(byte[] Grants, byte[] Readings, Trim[] Trims, PriceSoFar Price)
{
    public static StoredCheckpoint Of(Checkpoint checkpoint)
    {
        using var grants = new MemoryStream();
        using var readings = new MemoryStream();
        Grant lastGrant = default;
        foreach (Grant grant in checkpoint.History.Grants)
        {
            Pack(grants, grant.FirstSlot - lastGrant.EndSlot, grant.EndSlot - grant.FirstSlot, grant.Amps);
            lastGrant = grant;
        }

        var last = new Reading(0, 0, 0, false);
        foreach (Reading reading in checkpoint.History.Readings)
        {
            Pack(
                readings,
                reading.Slot - last.Slot,
                reading.MeterWattMinutes - last.MeterWattMinutes,
                reading.UnusedWattMinutes,
                reading.Paused ? 1 : 0
            );
            last = reading;
        }

        return new StoredCheckpoint(grants.ToArray(), readings.ToArray(), checkpoint.History.Trims, checkpoint.Price);
    }

    public Checkpoint ToCheckpoint()
    {
        var grants = new List<Grant>();
        using var packedGrants = new BinaryReader(new MemoryStream(Grants));
        for (long end = 0; packedGrants.BaseStream.Position < Grants.Length;)
        {
            long first = end + packedGrants.Read7BitEncodedInt64();
            end = first + packedGrants.Read7BitEncodedInt64();
            grants.Add(new Grant(first, end, (int)packedGrants.Read7BitEncodedInt64()));
        }

        var readings = new List<Reading>();
        using var packedReadings = new BinaryReader(new MemoryStream(Readings));
        for ((long slot, long meter) = (0, 0); packedReadings.BaseStream.Position < Readings.Length;)
        {
            slot += packedReadings.Read7BitEncodedInt64();
            meter += packedReadings.Read7BitEncodedInt64();
            readings.Add(new Reading(slot, meter, packedReadings.Read7BitEncodedInt64(), Paused: packedReadings.Read7BitEncodedInt64() == 1));
        }

        return new Checkpoint(new StayHistory([.. grants], Trims, [.. readings]), Price);
    }

    private static void Pack(MemoryStream into, params ReadOnlySpan<long> numbers)
    {
        using var writer = new BinaryWriter(into, System.Text.Encoding.UTF8, leaveOpen: true);
        foreach (long number in numbers)
        {
            writer.Write7BitEncodedInt64(number);
        }
    }
}
