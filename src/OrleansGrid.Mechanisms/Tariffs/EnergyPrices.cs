using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Tariffs;

/// <summary>Slots with one price. <c>Price</c> is what a kWh costs: the tariff's, blended with the export price for the sun's share.</summary>
internal readonly record struct PriceRun(long FirstSlot, long EndSlot, decimal TariffPrice, decimal ExportPrice, bool IsEstimate)
{
    public decimal SunShare { get; init; }

    public decimal Price => SunShare == 0 ? TariffPrice : TariffPrice + (SunShare * (ExportPrice - TariffPrice));
}

/// <summary>What a kWh costs at one site in each slot.</summary>
internal sealed class EnergyPrices
{
    private List<SunShare> _sunShares = [];

    public Tariff Tariff { get; set; } = Tariff.None;

    /// <summary>A price for every one of these slots, in order, or nothing if no price at all was known by that time.</summary>
    public List<PriceRun> Between(long firstSlot, long endSlot, MarketRules rules, DateTimeOffset knownBy)
    {
        var runs = new List<PriceRun>();
        foreach (PriceRun run in TariffBetween(firstSlot, endSlot, rules.Slots, knownBy))
        {
            for (long slot = run.FirstSlot; slot < run.EndSlot; slot = runs[^1].EndSlot)
            {
                runs.Add(run with { FirstSlot = slot, EndSlot = Math.Min(run.EndSlot, NextSunChange(slot)), SunShare = SunShareIn(slot) });
            }
        }

        return runs;
    }

    /// <summary>The same with no sun. A slot whose minutes differ in price has their mean.</summary>
    public List<PriceRun> TariffBetween(long firstSlot, long endSlot, SlotGrid slots, DateTimeOffset knownBy)
    {
        var runs = new List<PriceRun>();
        var mixed = new List<MinutePrices>();
        foreach (MinutePrices prices in Tariff.Between(firstSlot * slots.Minutes, endSlot * slots.Minutes, knownBy))
        {
            for (long minute = prices.FirstMinute; minute < prices.EndMinute;)
            {
                long slot = runs is [.., var last] ? last.EndSlot : firstSlot;
                long wholeSlots = mixed.Count == 0 ? (prices.EndMinute - minute) / slots.Minutes : 0;
                if (wholeSlots > 0)
                {
                    runs.Add(new PriceRun(slot, slot + wholeSlots, prices.Price, prices.ExportPrice, prices.IsEstimate));
                    minute += wholeSlots * slots.Minutes;
                    continue;
                }

                long endOfSlot = (slot + 1) * slots.Minutes;
                mixed.Add(prices with { FirstMinute = minute, EndMinute = Math.Min(prices.EndMinute, endOfSlot) });
                minute = mixed[^1].EndMinute;
                if (minute == endOfSlot)
                {
                    runs.Add(MeanOf(mixed, slot, slots));
                    mixed.Clear();
                }
            }
        }

        return runs;
    }

    /// <summary>The first later slot in which the sun's share changes.</summary>
    public long NextSunChange(long slot) =>
        CountBefore(slot + 1) is var begun && begun < _sunShares.Count ? _sunShares[begun].FirstSlot : long.MaxValue;

    public IEnumerable<SunShare> SunSharesBetween(long firstSlot, long endSlot) => _sunShares[CountBefore(firstSlot)..CountBefore(endSlot)];

    /// <summary>Puts these in place of all from a slot on. One that changes nothing is left out.</summary>
    public void ReplaceSunSharesFrom(long slot, IEnumerable<SunShare> shares)
    {
        int kept = CountBefore(slot);
        _sunShares.RemoveRange(kept, _sunShares.Count - kept);
        foreach (SunShare share in shares)
        {
            if (share.Share != SunShareIn(share.FirstSlot))
            {
                _sunShares.Add(share);
            }
        }
    }

    /// <summary>Forgets what no price from this slot on can need, nor any extra energy that is reported then.</summary>
    public void ForgetBefore(long slot, MarketRules rules)
    {
        _sunShares.RemoveRange(0, Math.Max(0, CountBefore(slot + 1) - 1));

        // Building a tariff takes a sort, so it waits until much can go.
        DateTimeOffset needless = Tariff.NeedlessUntil(rules.Slots.StartOf(slot) - ExtraEnergy.Memory);
        if (Tariff.Periods.Count > 0 && Tariff.Periods[Tariff.Periods.Count / 2].To <= needless)
        {
            Tariff = new Tariff(Tariff.Periods.Where(period => period.To > needless), rules.Rounds);
        }
    }

    public EnergyPrices Copy() => new() { Tariff = Tariff, _sunShares = [.. _sunShares] };

    private static PriceRun MeanOf(List<MinutePrices> parts, long slot, SlotGrid slots)
    {
        decimal Mean(Func<MinutePrices, decimal> price) => parts.Sum(part => price(part) * (part.EndMinute - part.FirstMinute)) / slots.Minutes;
        return new PriceRun(slot, slot + 1, Mean(part => part.Price), Mean(part => part.ExportPrice), parts.Exists(part => part.IsEstimate));
    }

    private decimal SunShareIn(long slot) => CountBefore(slot + 1) is > 0 and int begun ? _sunShares[begun - 1].Share : 0;

    private int CountBefore(long slot) => Sorted.CountBefore(_sunShares, slot, share => share.FirstSlot);
}
