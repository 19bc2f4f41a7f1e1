namespace OrleansGrid.Charging.OtherLoads;

/// <summary>Finds a meter that keeps giving its last reading. A steady one proves nothing, since a quiet building in whole amps is steady for hours.</summary>
internal sealed class FrozenWatch
{
    // More than the noise of samples, and less than any car.
    private const decimal LeastChangeAmps = 5;

    private static readonly TimeSpan LongestStillFraction = TimeSpan.FromMinutes(15);

    private decimal?[] _amps = [];

    /// <summary>What the chargers can have drawn all through this reading, which is nothing once the least is above the most.</summary>
    private DrawRange[] _chargers = [];
    private DateTimeOffset _since;

    /// <summary>Since when the reading should have been another, if it should.</summary>
    public DateTimeOffset? DoubtedSince { get; private set; }

    public void Take(decimal?[] amps, DrawRange[] chargers, DateTimeOffset now)
    {
        if (!amps.AsSpan().SequenceEqual(_amps))
        {
            (_amps, _chargers, _since, DoubtedSince) = (amps, chargers, now, null);
            return;
        }

        bool isTooSteady = now - _since >= LongestStillFraction && Array.Exists(amps, each => each % 1 is not (0 or null));
        for (int phase = 0; phase < amps.Length && DoubtedSince is null; phase++)
        {
            DrawRange present = chargers[phase];
            _chargers[phase] = present with
            {
                Least = Math.Max(_chargers[phase].Least, present.Least),
                Most = Math.Min(_chargers[phase].Most, present.Most),
            };
            bool hasChanged = _chargers[phase].Least - _chargers[phase].Most >= LeastChangeAmps;
            DoubtedSince = amps[phase] is not null && (hasChanged || (isTooSteady && present.Least > 0)) ? now : null;
        }
    }
}
