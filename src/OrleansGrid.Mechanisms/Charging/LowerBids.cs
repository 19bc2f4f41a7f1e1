namespace OrleansGrid.Mechanisms.Charging;

/// <summary>The energy that a car would have had by bidding this many ticks, or any more up to the next step.</summary>
internal readonly record struct EnergyAtBid(long Ticks, long WattMinutes);

/// <summary>Slots in each of which a car is credited the same energy.</summary>
internal readonly record struct Draw(long FirstSlot, long EndSlot, long WattMinutesEachSlot);

/// <summary>A stay's price as far as the slots before <c>Slot</c> decide it. With this, the rest needs nothing from before that slot.</summary>
/// <param name="Slot">The first slot that is not in it.</param>
/// <param name="Energy">Lowest bid first, from 0.</param>
/// <param name="RivalsMissing">What rivals would still miss without the car, where that is not what they really miss.</param>
internal sealed record PriceSoFar(long Slot, EnergyAtBid[] Energy, Dictionary<string, long> RivalsMissing)
{
    /// <summary>When the car would have had its energy by bidding 0.</summary>
    public Draw[] DrawsAtZero { get; init; } = [];

    /// <summary>When it would with its own bid, if it took all that it won.</summary>
    public Draw[] DrawsAtBid { get; init; } = [];

    public static PriceSoFar AtStartOf(Stay stay) => new(stay.FirstSlot, [new EnergyAtBid(0, 0)], []);
}

/// <summary>
/// What every lower bid would have won a car. It is affected only by those ahead of it, and they not by it, so one run without it shows
/// them all. Where those who bid 0 share evenly, its bid of 0 is among them in that same run.
/// </summary>
internal sealed class LowerBids
{
    private readonly Stay _stay;
    private readonly Supply _supply;
    private readonly Rival[] _rivals;
    private readonly List<Rival> _asking = [];
    private readonly bool _hasMinimums;
    private readonly long[] _bids;
    private readonly Claim[] _atBids;

    // The rivals that share evenly and the car's bid of 0, in the order of ties. It is empty under a score with no sharing.
    private readonly Claim[] _sharing;
    private readonly List<Draw> _drawsAtZero;
    private readonly List<Draw> _drawsAtBid;

    private LowerBids(Stay stay, IEnumerable<Stay> others, Supply supply, MarketRules rules, PriceSoFar soFar, long endSlot)
    {
        (_stay, _supply, _drawsAtZero, _drawsAtBid) = (stay, supply, [.. soFar.DrawsAtZero], [.. soFar.DrawsAtBid]);
        (_rivals, _hasMinimums) = (RivalsOf(stay, others, soFar, endSlot), rules.MinimumKwh > 0);

        // One tick passes all who share.
        IEnumerable<long> passing = _rivals.Select(rival => rival.TicksToPass).Append(rules.IsPlanned ? 1 : 0);
        _bids = [.. passing.Where(ticks => ticks <= stay.Priority.Ticks).Union(soFar.Energy.Select(step => step.Ticks)).Order()];
        _atBids = [.. EnergySoFar(_bids, soFar.Energy).Select(energy => new Claim(stay, energy))];
        IEnumerable<Claim> sharers = _rivals.Select(rival => rival.Claim).Where(claim => claim.Stay.SharesEvenly);
        _sharing = rules.IsPlanned ? [.. sharers.Append(_atBids[0])] : [];
        Array.Sort(_sharing, (a, b) => Priority.CompareTies(a.Stay.Priority, b.Stay.Priority));
    }

    // Once a bid of 0 has filled the car, so has every other.
    private bool IsFinal => _atBids[0].HadWattMinutes >= _stay.NeedWattMinutes;

    /// <summary>Carries a price on up to <paramref name="endSlot"/>. Those slots must be granted, and nothing in them may change later.</summary>
    public static PriceSoFar Run(Stay stay, IEnumerable<Stay> others, Supply supply, MarketRules rules, PriceSoFar soFar, long endSlot)
    {
        if (rules.HasPlan && soFar is { Energy: [{ WattMinutes: 0 }], RivalsMissing.Count: 0 })
        {
            // Until its own bid won anything, no lower one did, and the others had what they really had.
            soFar = soFar with
            {
                Slot = Math.Clamp(stay.Grants is [var first, ..] ? first.FirstSlot : endSlot, soFar.Slot, Math.Max(soFar.Slot, endSlot)),
            };
        }

        var run = new LowerBids(stay, others, supply, rules, soFar, endSlot);
        for (long slot = soFar.Slot; slot < endSlot && !run.IsFinal;)
        {
            slot = run.RunFrom(slot, endSlot);
        }

        return run.PriceUpTo(endSlot);
    }

    /// <summary>Those that some bid of the car's would be behind or beside, first to last.</summary>
    private static Rival[] RivalsOf(Stay stay, IEnumerable<Stay> others, PriceSoFar soFar, long endSlot)
    {
        var rivals = new List<Rival>();
        foreach (Stay other in others)
        {
            if (other == stay || other.FirstSlot >= endSlot || other.EndSlot <= soFar.Slot)
            {
                continue;
            }

            // The parts of one charging session share an id, and only one of them can have been running.
            if (other.FirstSlot >= soFar.Slot || !soFar.RivalsMissing.TryGetValue(other.Priority.Id, out long missing))
            {
                missing = other.NeedWattMinutes - other.CreditedBefore(soFar.Slot);
            }

            long ticksToPass = other.SharesEvenly ? 0 : stay.Priority.TicksToPass(other.Priority);
            bool mayAsk = missing > 0 || other.Readings.Length > 0 || soFar.RivalsMissing.ContainsKey(other.Priority.Id);
            bool hasMinimum = other.Releases?.In(Math.Max(other.FirstSlot, soFar.Slot)).MinimumWattMinutes > 0;
            if (((ticksToPass > 0 || other.SharesEvenly) && mayAsk) || hasMinimum)
            {
                rivals.Add(new Rival(new Claim(other, other.NeedWattMinutes - missing), ticksToPass, other.ReadingsBefore(soFar.Slot)));
            }
        }

        return [.. rivals.OrderBy(rival => rival.Claim.Stay, Stay.ByPriority)];
    }

    /// <summary>A bid that passes only a newcomer has so far won what the step below it has.</summary>
    private static long[] EnergySoFar(long[] bids, EnergyAtBid[] steps)
    {
        long[] energy = new long[bids.Length];
        for (int i = 0, step = 0; i < bids.Length; i++)
        {
            step += step + 1 < steps.Length && steps[step + 1].Ticks == bids[i] ? 1 : 0;
            energy[i] = steps[step].WattMinutes;
        }

        return energy;
    }

    private static void Note(List<Draw> draws, Draw draw)
    {
        if (draws is [.., var last] && last.EndSlot == draw.FirstSlot && last.WattMinutesEachSlot == draw.WattMinutesEachSlot)
        {
            draws[^1] = last with { EndSlot = draw.EndSlot };
        }
        else if (draw.WattMinutesEachSlot > 0)
        {
            draws.Add(draw);
        }
    }

    /// <summary>Hands out a slot, and as many after it as go the same way. Returns the first that is left.</summary>
    private long RunFrom(long slot, long endSlot)
    {
        long slots = Math.Min(Math.Min(endSlot, _supply.NextChange(slot)), OpenRivals(slot)) - slot;
        Array.ForEach(_atBids, claim => claim.Open(slot));
        if (_supply.Open(slot) is { } headroom)
        {
            slots = Math.Min(slots, Clear(headroom, _supply.OpenSqueezes(slot)));
        }

        foreach (Rival rival in _asking)
        {
            slots = Math.Min(slots, rival.Claim.SteadySlots());
        }

        foreach (Claim claim in _atBids)
        {
            slots = Math.Min(slots, claim.SteadySlots());
        }

        Note(_drawsAtZero, new Draw(slot, slot + slots, _atBids[0].CreditWattMinutes));
        Note(_drawsAtBid, new Draw(slot, slot + slots, _atBids[^1].CreditWattMinutes));
        _asking.ForEach(rival => rival.Claim.Advance(slots));
        Array.ForEach(_atBids, claim => claim.Advance(slots));
        return slot + slots;
    }

    /// <summary>Finds the rivals that ask for anything in a slot. Returns the first later slot in which another might.</summary>
    private long OpenRivals(long slot)
    {
        long next = long.MaxValue;
        _asking.Clear();
        foreach (ref Rival rival in _rivals.AsSpan())
        {
            if (slot >= rival.IdleUntil)
            {
                rival.TakeReadingsThrough(slot);
                rival.Claim.Open(slot);
                if (rival.Claim.WantedAmps + rival.Claim.MinimumAmps > 0)
                {
                    _asking.Add(rival);
                    continue;
                }

                rival.IdleUntil = slot + rival.Claim.SteadySlots();
            }

            next = Math.Min(next, rival.IdleUntil);
        }

        return next;
    }

    /// <summary>Serves the rivals in order, and tries each bid where it would stand among them. Returns how long the sharing holds.</summary>
    private long Clear(Headroom headroom, Squeeze[] squeezes)
    {
        if (_hasMinimums)
        {
            Allocation.TakeMinimums(_asking.Select(rival => rival.Claim).Append(_atBids[0]), headroom);
        }

        (int served, int minimumAmps) = (0, _atBids[0].TakenAmps);
        for (int i = _bids.Length - 1; i >= 0; i--)
        {
            for (; served < _asking.Count && _asking[served].TicksToPass > _bids[i]; served++)
            {
                Claim rival = _asking[served].Claim;
                rival.Take(headroom, rival.MostIn(headroom));
                rival.Shed(squeezes, take: true);
            }

            if (i > 0 || _sharing.Length == 0)
            {
                _atBids[i].Hold(minimumAmps);
                _atBids[i].Hold(minimumAmps + _atBids[i].MostIn(headroom));
                _atBids[i].Shed(squeezes, take: false);
            }
        }

        long steadySlots = _sharing.Length == 0 ? Claim.ForEver : EvenShare.Among(_sharing, headroom);
        Array.ForEach(_sharing, claim => claim.Shed(squeezes, take: true));
        return steadySlots;
    }

    private PriceSoFar PriceUpTo(long endSlot)
    {
        var missing = new Dictionary<string, long>();
        for (int i = 0; i < _rivals.Length && !IsFinal && endSlot < _stay.EndSlot; i++)
        {
            _rivals[i].TakeReadingsThrough(endSlot - 1);
            (Stay rival, long had) = (_rivals[i].Claim.Stay, _rivals[i].Claim.HadWattMinutes);
            if (rival.EndSlot > endSlot && had != rival.CreditedBefore(endSlot))
            {
                missing[rival.Priority.Id] = rival.NeedWattMinutes - had;
            }
        }

        EnergyAtBid[] energy = [.. _bids.Zip(_atBids, (ticks, claim) => new EnergyAtBid(ticks, claim.HadWattMinutes))];
        return new PriceSoFar(endSlot, [.. energy.Where((step, i) => i == 0 || step.WattMinutes != energy[i - 1].WattMinutes)], missing)
        {
            DrawsAtZero = [.. _drawsAtZero],
            DrawsAtBid = [.. _drawsAtBid],
        };
    }

    private record struct Rival(Claim Claim, long TicksToPass, int NextReading)
    {
        public long IdleUntil { get; set; } = long.MinValue;

        public void TakeReadingsThrough(long slot)
        {
            for (Reading[] readings = Claim.Stay.Readings; NextReading < readings.Length && readings[NextReading].Slot <= slot; NextReading++)
            {
                Claim.HadWattMinutes = Claim.Stay.Corrected(Claim.HadWattMinutes, readings[NextReading]);
            }
        }
    }
}
