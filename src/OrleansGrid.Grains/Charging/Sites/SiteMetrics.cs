using OrleansGrid.Charging;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>A site as its last gate or change left it. It is a copy, so a scrape reads it without calling the grain.</summary>
internal sealed class SiteMetrics
{
    private readonly Allowance _allowance;
    private readonly Tariff _tariff;
    private readonly long _slot;
    private readonly long _openSlot;
    private readonly long? _unpostedSlot;
    private readonly int[] _granted = new int[Allowance.PhaseCount];
    private readonly int[] _reserved = new int[Allowance.PhaseCount];

    public SiteMetrics(MarketInfo market, Site site, DateTimeOffset now)
    {
        Meters = [.. site.Meters.All];
        foreach (ChargerState state in site.Control.States(now))
        {
            Chargers[(int)state]++;
        }

        (Market, Root, _slot) = (market, site.Layout.Root, site.Schedule.PresentSlot);
        _openSlot = site.Schedule.OpenSlot;
        _unpostedSlot = site.Schedule.Unbilled.Count > 0 ? site.PostedThrough + 1 : null;
        Supply supply = site.Schedule.Supply;

        // A site that was made in this slot has its limits only from the next.
        LimitTree present = supply.TreeIn(_slot);
        _allowance = (present.PlaceOf(Root) == LimitTree.Nowhere ? supply.TreeIn(_slot + 1) : present).AllowanceOf(Root);
        _tariff = supply.Prices.Tariff;
        Array.ForEach(supply.LastReserved, reserved => Add(_reserved, reserved.Phases, reserved.Amps));
        foreach (Booking booking in site.Schedule.Bookings.Unended)
        {
            (Stay stay, int amps) = (booking.Stay, booking.AmpsIn(_slot));
            Add(_granted, stay.Phases, amps);
            Cars[(int)StateOf(stay, amps)]++;
        }
    }

    public MarketInfo Market { get; }

    public string Root { get; }

    /// <summary>How many there are in each <see cref="CarState"/>.</summary>
    public int[] Cars { get; } = new int[Enum.GetValues<CarState>().Length];

    /// <summary>How many there are in each <see cref="ChargerState"/>.</summary>
    public int[] Chargers { get; } = new int[Enum.GetValues<ChargerState>().Length];

    /// <summary>These are no copies. Their latest readings may be read from any thread.</summary>
    public WatchedLimit[] Meters { get; }

    public DateTimeOffset? PricedUntil => _tariff.Periods.Max(period => (DateTimeOffset?)period.To);

    /// <summary>A site with no cars runs no gates, so it is never late, and its caps go by the clock alone.</summary>
    private bool IsIdle => Cars.Sum() == 0;

    /// <summary>Of a kWh, or the one that stands in for it. Null if no price is known.</summary>
    public decimal? PriceAt(DateTimeOffset now)
    {
        long minute = new SlotGrid(1).Containing(now);
        return _tariff.Between(minute, minute + 1, now).Select(prices => (decimal?)prices.Price).FirstOrDefault();
    }

    public IEnumerable<PhaseLoad> LoadsAt(DateTimeOffset now)
    {
        long slot = IsIdle ? Math.Max(_slot, Market.Slots.Containing(now)) : _slot;
        return Enumerable
            .Range(0, Allowance.PhaseCount)
            .Select(phase => new PhaseLoad($"L{phase + 1}", _granted[phase], _reserved[phase], _allowance.At(slot)[phase]));
    }

    /// <summary>How long a gate has been due without running, or has had bills that are not in the ledger.</summary>
    public double LagSecondsAt(DateTimeOffset now)
    {
        long? owed = _unpostedSlot ?? (IsIdle ? null : _openSlot);
        return owed is { } slot ? Math.Max(0, (now - Market.Slots.StartOf(slot)).TotalSeconds) : 0;
    }

    private static void Add(int[] sums, Phases phases, int amps)
    {
        for (int phase = 0; phase < sums.Length; phase++)
        {
            sums[phase] += Allowance.Includes(phases, phase) ? amps : 0;
        }
    }

    private CarState StateOf(Stay stay, int amps)
    {
        if (amps > 0)
        {
            return CarState.Charging;
        }

        if (stay.FirstSlot > _slot)
        {
            return CarState.Booked;
        }

        return stay.MissingWattMinutes > 0 ? CarState.Waiting : CarState.Full;
    }
}

internal enum CarState
{
    Booked,
    Waiting,
    Charging,
    Full,
}

internal readonly record struct PhaseLoad(string Phase, int GrantedAmps, int ReservedAmps, int AllowedAmps)
{
    public bool IsOverload => GrantedAmps + ReservedAmps > AllowedAmps;

    /// <summary>A limit of 0 A counts as 1 A, which keeps the ratio finite.</summary>
    public double Utilization => (double)(GrantedAmps + ReservedAmps) / Math.Max(1, AllowedAmps);
}
