using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Charging;

/// <summary>What one stay's energy costs, as prices times watt-minutes.</summary>
/// <param name="stay">The stay.</param>
/// <param name="prices">From the slot before its first, in which a head start falls, to its end; or else those of its extra energy.</param>
internal sealed class StayCosts(Stay stay, IReadOnlyList<PriceRun> prices)
{
    /// <summary>The energy that it is billed for, and how much of that had no known price.</summary>
    public (decimal Cost, long EstimatedWattMinutes) OfEnergyDrawn(long extraWattMinutes)
    {
        Sum total = Sum.Of(stay.BillableHeadStartWattMinutes, prices[0]);
        Sum latest = Sum.Of(1, prices[0]);
        (long credited, long from) = (0, stay.FirstSlot);

        // What a meter shows was drawn since its last reading is spread over the grants since then.
        foreach (Reading? reading in stay.Readings.Where(reading => reading.Slot > stay.FirstSlot && reading.Slot < stay.EndSlot).Append(null))
        {
            long end = reading?.Slot ?? stay.EndSlot;
            Sum granted = GrantedBetween(from, end, mostWattMinutes: stay.NeedWattMinutes - credited);
            long after = reading is null ? stay.BillableWattMinutes : stay.Corrected(credited + granted.WattMinutes, reading);
            after = Math.Min(after, stay.BillableWattMinutes);
            latest = granted.WattMinutes > 0 ? granted : latest;
            total += latest.ScaledTo(after - credited);
            (credited, from) = (after, end);
        }

        total += (extraWattMinutes > 0 && BeyondGrants() is { WattMinutes: > 0 } beyond ? beyond : latest).ScaledTo(extraWattMinutes);
        return (total.Cost, total.EstimatedWattMinutes);
    }

    /// <summary>
    /// What the congestion charge must add so that all that the bid won costs the stay's mean price, whenever it was drawn, and the rest
    /// what it would have with no bid. A bid then gains nothing by moving the car into cheaper hours.
    /// </summary>
    public decimal OfTiming(PriceSoFar won, long paidForWattMinutes)
    {
        (Sum atZero, Sum atBid) = (Of(won.DrawsAtZero, paidForWattMinutes), Of(won.DrawsAtBid, paidForWattMinutes));
        long gained = atBid.WattMinutes - atZero.WattMinutes;
        decimal tariffSum = prices.Sum(run => run.TariffPrice * (run.EndSlot - Math.Max(run.FirstSlot, stay.FirstSlot)));
        return atZero.Cost - atBid.Cost + (gained == 0 ? 0 : tariffSum * gained / (stay.EndSlot - stay.FirstSlot));
    }

    /// <summary>What the meter showed beyond the grants from each reading to the next, spread evenly over that time.</summary>
    private Sum BeyondGrants()
    {
        if (stay.Extra is { } extra)
        {
            return Spread(extra.WattMinutes, prices);
        }

        Sum sum = default;
        foreach ((Reading from, Reading to) in stay.Readings.Zip(stay.Readings.Skip(1)))
        {
            long beyond = to.MeterWattMinutes - from.MeterWattMinutes - stay.Granted(from.Slot, to.Slot);
            sum += beyond > 0 ? Spread(beyond, Within(from.Slot, to.Slot)) : default;
        }

        return sum;
    }

    private static Sum Spread(long wattMinutes, IEnumerable<PriceRun> runs)
    {
        Sum oneEachSlot = runs.Aggregate(default(Sum), (sum, run) => sum + Sum.Of(run.EndSlot - run.FirstSlot, run));
        return oneEachSlot.WattMinutes == 0 ? default : oneEachSlot.ScaledTo(wattMinutes);
    }

    private Sum GrantedBetween(long firstSlot, long endSlot, long mostWattMinutes)
    {
        Sum sum = default;
        foreach (PriceRun run in Within(firstSlot, endSlot))
        {
            sum += Sum.Of(Math.Min(mostWattMinutes - sum.WattMinutes, stay.Granted(run.FirstSlot, run.EndSlot)), run);
        }

        return sum;
    }

    private Sum Of(Draw[] draws, long mostWattMinutes)
    {
        Sum sum = default;
        foreach (Draw draw in draws)
        {
            foreach (PriceRun run in Within(draw.FirstSlot, draw.EndSlot))
            {
                sum += Sum.Of(Math.Min(mostWattMinutes - sum.WattMinutes, (run.EndSlot - run.FirstSlot) * draw.WattMinutesEachSlot), run);
            }
        }

        return sum;
    }

    private IEnumerable<PriceRun> Within(long firstSlot, long endSlot)
    {
        for (int i = Sorted.CountBefore(prices, firstSlot, run => run.EndSlot - 1); i < prices.Count && prices[i].FirstSlot < endSlot; i++)
        {
            yield return prices[i] with
            {
                FirstSlot = Math.Max(firstSlot, prices[i].FirstSlot),
                EndSlot = Math.Min(endSlot, prices[i].EndSlot),
            };
        }
    }

    private readonly record struct Sum(long WattMinutes, decimal Cost, long EstimatedWattMinutes)
    {
        public static Sum Of(long wattMinutes, PriceRun run) => new(wattMinutes, wattMinutes * run.Price, run.IsEstimate ? wattMinutes : 0);

        public static Sum operator +(Sum a, Sum b) =>
            new(a.WattMinutes + b.WattMinutes, a.Cost + b.Cost, a.EstimatedWattMinutes + b.EstimatedWattMinutes);

        public Sum ScaledTo(long wattMinutes) =>
            wattMinutes == WattMinutes
                ? this
                : new(wattMinutes, Cost / WattMinutes * wattMinutes, (long)((decimal)EstimatedWattMinutes * wattMinutes / WattMinutes));
    }
}
