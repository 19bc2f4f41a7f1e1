using static System.FormattableString;

namespace OrleansGrid.Testing;

/// <summary>
/// Holds the real current through one limit against what is promised. The chargers alone never exceed the limit. They keep to its caps and
/// leave room for the building too, except while one acts on its fallback or on a grant that was made before the service knew better.
/// The others must then give way. A charger that ignores its orders is left out.
/// </summary>
internal sealed class ModelLimit(LimitFacts facts, ModelSocket[] sockets, SiteFacts site)
{
    private const int LeastCarAmps = 6;
    private const double Tolerance = 1e-6;

    // The service waits this long for a charger to confirm a cut, before it cuts the others in its place.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    private readonly ModelMeter? _meter = facts.Meter is { } meter ? new ModelMeter(facts.Amps, meter, site) : null;
    private readonly List<(CapFacts Cap, DateTimeOffset KnownAt)> _caps = [];
    private bool _hasFailed;

    public ModelMeter Meter => _meter ?? throw new InvalidOperationException($"Limit {facts.Id} has no meter.");

    public bool WasEverFull { get; private set; }

    public void Cap(CapFacts cap, DateTimeOffset now) => _caps.Add((cap, now));

    public void Lift(CapFacts cap) => _caps.RemoveAll(known => known.Cap == cap);

    /// <summary>Time is about to pass with things as they are.</summary>
    public void Pass(DateTimeOffset now)
    {
        PhaseAmps total = Total();
        double Left(int phase) => total[phase] > 0 ? Capped(knownSince: now, phase, now) - total[phase] : double.MaxValue;
        _meter?.Read(new PhaseAmps(Left(0), Left(1), Left(2)), now);
    }

    /// <summary>Its first overload, if that is now.</summary>
    public string? Check(DateTimeOffset now)
    {
        PhaseAmps total = Total();
        for (int phase = 0; phase < PhaseAmps.Count && !_hasFailed; phase++)
        {
            if (total[phase] > 0 && Check(total[phase] - Tolerance, phase, now) is { } broken)
            {
                _hasFailed = true;
                IEnumerable<string> draws = sockets.Select(socket => Invariant($"{socket.Facts.Id} {socket.Amps[phase]:0.#} A {socket.Health}"));
                return Invariant($"{now:u} limit {facts.Id} L{phase + 1}: chargers draw {total[phase]:0.#} A, {broken} ({string.Join(", ", draws)})");
            }
        }

        return null;
    }

    private PhaseAmps Total()
    {
        PhaseAmps total = default;
        foreach (ModelSocket socket in sockets)
        {
            total = socket.Health == SocketHealth.Disobedient ? total : total.Plus(socket.Amps);
        }

        return total;
    }

    private string? Check(double amps, int phase, DateTimeOffset now)
    {
        double room = Room(knownSince: now, phase, now);
        WasEverFull |= amps + LeastCarAmps > room;
        if (amps <= room)
        {
            return null;
        }

        if (amps > facts.Amps)
        {
            return Invariant($"and it is {facts.Amps} A");
        }

        DateTimeOffset givesWayBy = now - Patience - (2 * site.TimeToCut);
        DateTimeOffset? oldestGrant = null;
        bool couldGiveWay = false;

        // A cap does not lower a fallback by itself, so a charger may be on that until the service has held it down.
        bool isHoldDue = !_caps.Exists(known => known.Cap.From > givesWayBy && known.Cap.From <= now);
        foreach (ModelSocket socket in sockets.Where(socket => socket.Health != SocketHealth.Disobedient))
        {
            bool hasGrant = socket.Amps[phase] > socket.Facts.FallbackAmps + Tolerance;
            DateTimeOffset grantedAt = socket.HeardThrough > now - socket.LongestGrant ? socket.HeardThrough : now - socket.LongestGrant;
            oldestGrant = hasGrant && !(oldestGrant < grantedAt) ? grantedAt : oldestGrant;
            couldGiveWay |= (hasGrant || (isHoldDue && socket.Facts.CanHold && socket.Amps[phase] > 0)) && socket.HasBeenInReachSince(givesWayBy);
        }

        if (oldestGrant is { } since && Room(since, phase, now) is var granted && amps > granted)
        {
            return Invariant($"and have had at most {granted:0.#} A of room since {since:u}");
        }

        return couldGiveWay && amps > Room(givesWayBy, phase, now) ? Invariant($"and one that is in reach has not given way to {room:0.#} A") : null;
    }

    /// <summary>The most that the chargers may have now, by what the service knew at any moment since a time.</summary>
    private double Room(DateTimeOffset knownSince, int phase, DateTimeOffset now) =>
        Math.Max(0, Capped(knownSince, phase, now) - (_meter?.LeastSince(knownSince, phase, now) ?? 0));

    private int Capped(DateTimeOffset knownSince, int phase, DateTimeOffset now)
    {
        int amps = facts.Amps;
        foreach ((CapFacts cap, DateTimeOffset knownAt) in _caps)
        {
            bool applies = knownAt <= knownSince && cap.From <= now && now < cap.To && (cap.Phase ?? phase) == phase;
            amps = applies ? Math.Min(amps, cap.Amps) : amps;
        }

        return amps;
    }
}
