namespace OrleansGrid.Testing;

/// <summary>The building's load on one limit, as far as the service can know it from the limit's meter.</summary>
internal sealed class ModelMeter(int limitAmps, MeterFacts facts, SiteFacts site)
{
    /// <summary>The load that the chargers must leave room for from each time on. The last may be still to come.</summary>
    private readonly List<(DateTimeOffset From, PhaseAmps Amps)> _known = [(DateTimeOffset.MinValue, default)];
    private MeterHealth _health;
    private PhaseAmps _real;

    public void Load(PhaseAmps amps, DateTimeOffset now)
    {
        _real = amps;
        if (_health == MeterHealth.Sound)
        {
            Know(amps, now);
        }
    }

    public void Become(MeterHealth health, DateTimeOffset now)
    {
        if (health == _health)
        {
            return;
        }

        _health = health;
        if (health == MeterHealth.Silent)
        {
            // The last readings are believed until they are stale, and then the chargers have their safe share.
            Know(new PhaseAmps(LeastSince(now, 0, now), LeastSince(now, 1, now), LeastSince(now, 2, now)), now);
            _known.Add((now.AddSeconds(facts.StaleSeconds), PhaseAmps.OnEach(limitAmps - facts.SafeAmps)));
        }
        else
        {
            // Only a change in the chargers' own draw gives a frozen meter away, so until it thaws they are held to the limit alone.
            Know(health == MeterHealth.Sound ? _real : default, now);
        }
    }

    /// <summary>The least load that the service may have gone by at any moment since a time. Export makes no room.</summary>
    public double LeastSince(DateTimeOffset time, int phase, DateTimeOffset now)
    {
        DateTimeOffset seenFrom = time - site.TimeToSeeLoad;
        double least = double.MaxValue;
        for (int i = _known.Count - 1; i >= 0; i--)
        {
            least = _known[i].From <= now ? Math.Min(least, _known[i].Amps[phase]) : least;
            if (_known[i].From <= seenFrom)
            {
                break;
            }
        }

        return Math.Max(0, least);
    }

    private void Know(PhaseAmps amps, DateTimeOffset now)
    {
        if (_known[^1].From > now)
        {
            _known.RemoveAt(_known.Count - 1);
        }

        _known.Add((now, amps));
    }
}
