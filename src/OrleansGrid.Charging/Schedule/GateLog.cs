using OrleansGrid.Charging.Changes;

namespace OrleansGrid.Charging.Schedule;

/// <summary>The gates that a site has stored, and the grants that they leave standing.</summary>
internal sealed class GateLog(MarketRules rules, Bookings bookings, PendingChanges changes)
{
    private readonly Queue<long> _stored = new();
    private Dictionary<string, int> _standing = [];
    private Gate? _last;

    public bool IsEmpty => _stored.Count == 0;

    /// <summary>Lets the standing grants go on through these slots, as far as their round lasts.</summary>
    public void Extend(long firstSlot, long endSlot)
    {
        endSlot = Math.Min(endSlot, EndOfStanding());
        foreach ((string key, int amps) in firstSlot < endSlot ? _standing : [])
        {
            // A booking may be forgotten, or have some of these slots from its checkpoint.
            if (bookings.Find(key) is { } booking)
            {
                Trim[] trims = _last!.Trims?.GetValueOrDefault(key) ?? [];
                for (long slot = Math.Max(firstSlot, booking.NeedsFrom); slot < endSlot; slot++)
                {
                    booking.Stay.Give(new Grant(slot, slot + 1, amps));
                    Array.ForEach(Array.FindAll(trims, trim => trim.Slot == slot), booking.Stay.Lower);
                }
            }
        }
    }

    /// <summary>The grants of a slot as its gate has them: all, or in a round that already has a gate, those that change.</summary>
    public Dictionary<string, int> ChangesTo(Dictionary<string, int> grants, long slot)
    {
        if (slot >= EndOfStanding())
        {
            return grants;
        }

        IEnumerable<KeyValuePair<string, int>> ended = _standing.Keys.Except(grants.Keys).Select(key => KeyValuePair.Create(key, 0));
        return grants.Where(grant => _standing.GetValueOrDefault(grant.Key) != grant.Value).Concat(ended).ToDictionary();
    }

    /// <summary>Takes a gate that is being stored.</summary>
    public Gate Remember(Gate gate)
    {
        _standing = gate.Slot < EndOfStanding() ? _standing : [];
        foreach ((string key, int amps) in gate.Amps)
        {
            if (amps == 0)
            {
                _standing.Remove(key);
            }
            else
            {
                _standing[key] = amps;
            }
        }

        _stored.Enqueue(gate.Slot);
        return _last = gate;
    }

    /// <summary>The last gate again, with all that late caps have taken since.</summary>
    public Gate WithTrims()
    {
        IEnumerable<KeyValuePair<string, Trim[]>> trims = bookings.Unended.Select(booking =>
            KeyValuePair.Create(booking.Key, booking.Stay.Trims.Where(trim => trim.Slot >= _last!.Slot).ToArray())
        );
        return _last = _last! with { Trims = trims.Where(own => own.Value.Length > 0).ToDictionary() };
    }

    /// <summary>Gives the bookings what a stored gate read and released, and what it granted up to the next.</summary>
    public void Restore(Gate gate, long endSlot)
    {
        foreach ((string key, Reading reading) in gate.Readings ?? [])
        {
            Lacking(key, gate.Slot)?.Take(reading);
        }

        foreach ((string key, Release release) in (gate.Releases ?? []).SelectMany(own => own.Value, (own, release) => (own.Key, release)))
        {
            Lacking(key, release.FirstSlot)?.Stay.Releases!.ReplaceFrom(release.FirstSlot, [release]);
        }

        Remember(gate);
        Extend(gate.Slot, endSlot);
    }

    /// <summary>Drops the gates that a restore from this slot on does not need.</summary>
    public void DropBefore(long slot)
    {
        while (_stored.TryPeek(out long oldest) && oldest < rules.StartOfRound(slot))
        {
            changes.Add(new GateDropped(_stored.Dequeue()));
        }
    }

    private long EndOfStanding() => _last is null ? long.MinValue : rules.StartOfRound(_last.Slot) + rules.SlotsInRound;

    /// <summary>The booking, unless it is forgotten or has this slot from its checkpoint.</summary>
    private Booking? Lacking(string key, long slot) => bookings.Find(key) is { } booking && slot >= booking.NeedsFrom ? booking : null;
}
