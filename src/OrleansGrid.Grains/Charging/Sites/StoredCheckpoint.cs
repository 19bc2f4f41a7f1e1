using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>
/// A <see cref="Checkpoint"/> as it is stored. A car that is parked for a year has thousands of grants and readings, and they are read at
/// each activation, so they are packed as small whole numbers and not spelt out as JSON.
/// </summary>
/// <param name="Grants">For each: the slots since the last one ended, its length in slots, and its amps.</param>
/// <param name="Readings">For each: the slots and the meter's rise since the last one, what was unused, and its terms.</param>
/// <param name="Trims">As they are.</param>
/// <param name="Price">As it is, but for its draws.</param>
internal sealed record StoredCheckpoint(byte[] Grants, byte[] Readings, Trim[] Trims, PriceSoFar Price)
{
    public byte[] CreditCaps { get; init; } = [];

    public byte[] Releases { get; init; } = [];

    public byte[] DrawsAtZero { get; init; } = [];

    /// <summary>Null where they are those at 0, as they are for a car that nobody has been in the way of.</summary>
    public byte[]? DrawsAtBid { get; init; }

    public static StoredCheckpoint Of(Checkpoint checkpoint)
    {
        (StayHistory history, PriceSoFar price) = checkpoint;
        return new StoredCheckpoint(
            Pack(history.Grants, default, (grant, last) => [grant.FirstSlot - last.EndSlot, grant.EndSlot - grant.FirstSlot, grant.Amps]),
            Pack(
                history.Readings,
                NoReading,
                (read, last) => [read.Slot - last.Slot, read.MeterWattMinutes - last.MeterWattMinutes, read.UnusedWattMinutes, TermsOf(read)]
            ),
            history.Trims,
            price with
            {
                DrawsAtZero = [],
                DrawsAtBid = [],
            }
        )
        {
            CreditCaps = Pack(history.CreditCaps, default, (cap, last) => [cap.Slot - last.Slot, cap.WattMinutes]),
            Releases = Pack(
                history.Releases,
                default,
                (next, last) => [next.FirstSlot - last.FirstSlot, next.Amps, next.PlannedWattMinutes, next.AtOnceWattMinutes, next.MinimumWattMinutes]
            ),
            DrawsAtZero = PackDraws(price.DrawsAtZero),
            DrawsAtBid = price.DrawsAtBid.SequenceEqual(price.DrawsAtZero) ? null : PackDraws(price.DrawsAtBid),
        };
    }

    public Checkpoint ToCheckpoint()
    {
        var history = new StayHistory(
            Unpack<Grant>(Grants, 3, default, (n, last) => new(last.EndSlot + n[0], last.EndSlot + n[0] + n[1], (int)n[2])),
            Trims,
            Unpack(Readings, 4, NoReading, (n, last) => WithTerms(new(last.Slot + n[0], last.MeterWattMinutes + n[1], n[2], false), n[3])),
            Unpack<CreditCap>(CreditCaps, 2, default, (n, last) => new(last.Slot + n[0], n[1])),
            Unpack<Release>(Releases, 5, default, (n, last) => new(last.FirstSlot + n[0], (int)n[1], n[2], n[3], n[4]))
        );
        Draw[] atZero = UnpackDraws(DrawsAtZero);
        return new Checkpoint(history, Price with { DrawsAtZero = atZero, DrawsAtBid = DrawsAtBid is null ? atZero : UnpackDraws(DrawsAtBid) });
    }

    private static Reading NoReading => new(0, 0, 0, false);

    /// <summary>The lowest bit says whether the car is paused. The others are its most amps and 1, or 0 if it has none.</summary>
    private static long TermsOf(Reading reading) => (2L * (reading.MostAmps + 1 ?? 0)) + (reading.Paused ? 1 : 0);

    private static Reading WithTerms(Reading reading, long terms) =>
        reading with
        {
            Paused = terms % 2 == 1,
            MostAmps = terms < 2 ? null : (int)(terms / 2) - 1,
        };

    private static byte[] PackDraws(Draw[] draws) =>
        Pack(draws, default, (draw, last) => [draw.FirstSlot - last.EndSlot, draw.EndSlot - draw.FirstSlot, draw.WattMinutesEachSlot]);

    private static Draw[] UnpackDraws(byte[] packed) =>
        Unpack<Draw>(packed, 3, default, (n, last) => new(last.EndSlot + n[0], last.EndSlot + n[0] + n[1], n[2]));

    /// <summary>Each item is spelt as numbers, given the one before it.</summary>
    private static byte[] Pack<T>(T[] items, T last, Func<T, T, long[]> numbersOf)
    {
        using var packed = new MemoryStream();
        using var writer = new BinaryWriter(packed);
        foreach (T item in items)
        {
            Array.ForEach(numbersOf(item, last), writer.Write7BitEncodedInt64);
            last = item;
        }

        return packed.ToArray();
    }

    private static T[] Unpack<T>(byte[] packed, int numbersInItem, T last, Func<long[], T, T> itemOf)
    {
        var items = new List<T>();
        long[] numbers = new long[numbersInItem];
        using var reader = new BinaryReader(new MemoryStream(packed));
        while (reader.BaseStream.Position < packed.Length)
        {
            for (int i = 0; i < numbers.Length; i++)
            {
                numbers[i] = reader.Read7BitEncodedInt64();
            }

            items.Add(last = itemOf(numbers, last));
        }

        return [.. items];
    }
}
