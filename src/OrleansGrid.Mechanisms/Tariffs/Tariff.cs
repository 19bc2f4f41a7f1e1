using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms.Tariffs;

/// <summary>Minutes, counted from the Unix epoch, with one price. An estimate stands in for a price that is not known.</summary>
internal readonly record struct MinutePrices(long FirstMinute, long EndMinute, decimal Price, decimal ExportPrice, bool IsEstimate);

/// <summary>
/// Prices with when each became known, so that any plan or bill can be worked out again from what was known then.
/// A later price replaces an earlier one, except in a round that has begun. It never changes, so threads can share it.
/// </summary>
internal sealed class Tariff
{
    public const int MinutesInDay = 1_440;

    private static readonly SlotGrid Minutes = new(1);

    // Stretch i lasts from _edges[i] to _edges[i + 1]. Its prices are in the order in which they became known.
    private readonly long[] _edges;
    private readonly List<TariffPeriod>?[] _prices;
    private readonly DateTimeOffset[] _newsTimes;

    public Tariff(IEnumerable<TariffPeriod> periods, SlotGrid rounds)
    {
        Periods = [.. periods.OrderBy(KnownAt)];
        _newsTimes = [.. Periods.Select(KnownAt).Distinct()];
        long FirstOpenMinute(TariffPeriod period) => rounds.FirstFrom(KnownAt(period)) * rounds.Minutes;
        _edges = [.. Periods.SelectMany(period => EdgesOf(period, FirstOpenMinute(period))).Distinct().Order()];
        _prices = new List<TariffPeriod>?[Math.Max(0, _edges.Length - 1)];
        foreach (TariffPeriod period in Periods)
        {
            for (int i = StretchOf(Minutes.FirstFrom(period.From)), end = StretchOf(Minutes.FirstFrom(period.To)); i < end; i++)
            {
                if (_prices[i] is null || _edges[i] >= FirstOpenMinute(period))
                {
                    (_prices[i] ??= []).Add(period);
                }
            }
        }
    }

    public static Tariff None { get; } = new([], Minutes);

    /// <summary>In the order in which they became known.</summary>
    public IReadOnlyList<TariffPeriod> Periods { get; }

    /// <summary>When a price next becomes known, after this time.</summary>
    public DateTimeOffset? NewsAfter(DateTimeOffset time) =>
        Sorted.CountBefore(_newsTimes, time.UtcTicks + 1, news => news.UtcTicks) is var past && past < _newsTimes.Length ? _newsTimes[past] : null;

    /// <summary>The prices that were known by a time, in order and with gaps where none was.</summary>
    public IEnumerable<MinutePrices> Known(long firstMinute, long endMinute, DateTimeOffset knownBy)
    {
        for (int i = Math.Max(0, StretchOf(firstMinute)); i < _prices.Length && _edges[i] < endMinute; i++)
        {
            if (PriceOf(i, knownBy) is { } known)
            {
                yield return known with
                {
                    FirstMinute = Math.Max(firstMinute, known.FirstMinute),
                    EndMinute = Math.Min(endMinute, known.EndMinute),
                };
            }
        }
    }

    /// <summary>A price for every one of these minutes, or nothing if no price at all was known by that time.</summary>
    public List<MinutePrices> Between(long firstMinute, long endMinute, DateTimeOffset knownBy)
    {
        var prices = new List<MinutePrices>();
        long minute = firstMinute;
        foreach (MinutePrices known in Known(firstMinute, endMinute, knownBy))
        {
            Estimate(minute, known.FirstMinute, knownBy, prices);
            prices.Add(known);
            minute = known.EndMinute;
        }

        Estimate(minute, endMinute, knownBy, prices);
        return prices;
    }

    /// <summary>The periods that end by this time can play no part in anything from <paramref name="from"/> on, not even as estimates.</summary>
    public DateTimeOffset NeedlessUntil(DateTimeOffset from)
    {
        long minute = Minutes.Containing(from);
        long? knownUntil = LastKnownBefore(minute, from)?.EndMinute;
        return knownUntil is { } end ? Minutes.StartOf(Math.Max(0, Math.Min(end, minute) - MinutesInDay)) : DateTimeOffset.MinValue;
    }

    private static DateTimeOffset KnownAt(TariffPeriod period) => period.KnownAt ?? DateTimeOffset.MinValue;

    private static long[] EdgesOf(TariffPeriod period, long firstOpenMinute)
    {
        (long first, long end) = (Minutes.FirstFrom(period.From), Minutes.FirstFrom(period.To));
        return [first, Math.Clamp(firstOpenMinute, first, end), end];
    }

    private int StretchOf(long minute) => Sorted.CountBefore(_edges, minute + 1, edge => edge) - 1;

    private MinutePrices? PriceOf(int stretch, DateTimeOffset knownBy)
    {
        for (int i = (_prices[stretch]?.Count ?? 0) - 1; i >= 0; i--)
        {
            if (_prices[stretch]![i] is var period && KnownAt(period) <= knownBy)
            {
                return new MinutePrices(_edges[stretch], _edges[stretch + 1], period.Price, period.ExportPrice ?? 0, IsEstimate: false);
            }
        }

        return null;
    }

    private MinutePrices? LastKnownBefore(long minute, DateTimeOffset knownBy)
    {
        for (int i = Math.Min(_prices.Length - 1, StretchOf(minute - 1)); i >= 0; i--)
        {
            if (PriceOf(i, knownBy) is { } known)
            {
                return known;
            }
        }

        return null;
    }

    /// <summary>
    /// Fills a gap with the last known 24 hours, again and again. Where those have gaps too the last known price stands in,
    /// and with none before the gap, the first after it.
    /// </summary>
    private void Estimate(long firstMinute, long endMinute, DateTimeOffset knownBy, List<MinutePrices> prices)
    {
        if (firstMinute >= endMinute)
        {
            return;
        }

        void Add(MinutePrices model, long first, long end)
        {
            if (first < end)
            {
                prices.Add(model with { FirstMinute = first, EndMinute = end, IsEstimate = true });
            }
        }

        if (LastKnownBefore(firstMinute, knownBy) is not { } last)
        {
            foreach (MinutePrices next in Known(endMinute, long.MaxValue, knownBy).Take(1))
            {
                Add(next, firstMinute, endMinute);
            }

            return;
        }

        for (long minute = firstMinute; minute < endMinute;)
        {
            long shift = (((minute - last.EndMinute) / MinutesInDay) + 1) * MinutesInDay;
            long endOfDay = Math.Min(endMinute, last.EndMinute + shift);
            foreach (MinutePrices earlier in Known(minute - shift, endOfDay - shift, knownBy))
            {
                Add(last, minute, earlier.FirstMinute + shift);
                Add(earlier, earlier.FirstMinute + shift, minute = earlier.EndMinute + shift);
            }

            Add(last, minute, endOfDay);
            minute = endOfDay;
        }
    }
}
