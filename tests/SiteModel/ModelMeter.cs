namespace OrleansGrid.Testing;

/// <summary>
/// The building's load on one limit, as far as the service must know it from the limit's meter. A rise can pass for current that a car was
/// offered and did not take, so the service is held to the lowest load so far until the meter shows an overload, and then to the real one.
/// </summary>
internal sealed class ModelMeter(int limitAmps, MeterFacts facts, SiteFacts site)
{
    /// <summary>The load that the chargers must leave room for from each time on. The last may be still to come.</summary>
    private readonly List<(DateTimeOffset From, PhaseAmps Amps)> _known = [(DateTimeOffset.MinValue, default)];
    private MeterHealth _health;
    private PhaseAmps _real;
    private PhaseAmps _lowest = PhaseAmps.OnEach(limitAmps);

    public void Load(PhaseAmps amps, DateTimeOffset now)
    {
        (_real, _lowest) = (amps, _lowest.AtMost(amps));
        if (_health == MeterHealth.Sound)
        {
            Know(_known[^1].Amps.AtMost(amps), now);
        }
    }

    /// <summary>Takes what the chargers leave of the limit and its caps, as time is about to pass.</summary>
    public void Read(PhaseAmps left, DateTimeOffset now)
    {
        double Known(int phase) => _real[phase] > left[phase] ? _real[phase] : Math.Min(_real[phase], _lowest[phase]);
        if (_health == MeterHealth.Sound)
        {
            Know(new PhaseAmps(Known(0), Known(1), Known(2)), now);
        }
    }

    public void Become(MeterHealth health, DateTimeOffset now)
    {
        if (health == _health)
        {
            return;
        }

        // Only a change in the chargers' own draw gives a frozen meter away, so under one they are held to the limit alone.
        (_health, _lowest) = (health, health == MeterHealth.Frozen ? default : _lowest);
        Know(_lowest.AtMost(_real), now);
        if (health == MeterHealth.Silent)
        {
            _known.Add((now.AddSeconds(facts.StaleSeconds), PhaseAmps.OnEach(limitAmps - facts.SafeAmps)));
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

        if (_known[^1].Amps != amps)
        {
            _known.Add((now, amps));
        }
    }
}
