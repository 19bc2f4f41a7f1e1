using System.Numerics;
using OrleansGrid.Charging.Clocks;

namespace OrleansGrid.Charging.Metering;

/// <summary>Why a car is offered less than it could win.</summary>
internal enum Restraint
{
    /// <summary>It takes less than it was offered, so it is offered what it takes and a margin.</summary>
    Slow,

    /// <summary>It takes nothing, and has its least current to wake on.</summary>
    Waking,

    /// <summary>It did not wake, or has stopped. It has only room that nobody wants, until it is tried again.</summary>
    Resting,
}

/// <summary>A current that a charger has confirmed. It has had some current <c>Since</c>, and this much since <c>ChangedAt</c>.</summary>
internal sealed record Offer(int Amps, DateTimeOffset Since, DateTimeOffset ChangedAt, DateTimeOffset Until);

/// <summary>What a car can take, where that is less than its charger can give.</summary>
internal sealed record CarRating(int? Amps, int? PhaseCount);

/// <summary>Holds what one car draws against what it is offered, and says how much it is worth offering.</summary>
internal sealed record CarWatch
{
    private const int MarginAmps = 2;
    private const int ProbeAmps = 4;

    // Below this, on one phase, a car only keeps its battery or its cabin in order.
    private const int TrickleAmps = 3;

    // Cars draw a little less than they are offered, and the voltage is not exact.
    private const decimal Tolerance = 0.15m;

    private static readonly TimeSpan QuietBeforeWaking = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan QuietAfterDrawing = TimeSpan.FromSeconds(45);
    private static readonly TimeSpan FirstTimeToWake = TimeSpan.FromSeconds(100);
    private static readonly TimeSpan LongestTimeToWake = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan TimeToRamp = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan ProbePeriod = TimeSpan.FromMinutes(30);
    private static readonly TimeSpan FirstRest = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan LongestRest = TimeSpan.FromHours(2);

    public Offer? Offer { get; init; }

    /// <summary>The last that showed it drawing.</summary>
    public SeenDraw? Drew { get; init; }

    /// <summary>The end of the latest draw that it has been given.</summary>
    public DateTimeOffset? SeenThrough { get; init; }

    /// <summary>The end of the latest draw that showed it taking nothing of an offer.</summary>
    public DateTimeOffset? QuietThrough { get; init; }

    /// <summary>Since when its charger has said that it takes nothing.</summary>
    public DateTimeOffset? SaysQuietSince { get; init; }

    /// <summary>Its time to wake counts from here at the earliest.</summary>
    public DateTimeOffset TriedAt { get; init; }

    public bool IsWaking { get; init; }

    /// <summary>Null unless it is resting.</summary>
    public DateTimeOffset? RetryAt { get; init; }

    /// <summary>How often it has been put to rest since it last drew.</summary>
    public int Rests { get; init; }

    /// <summary>Whether it stopped by itself under an offer, as a full car does.</summary>
    public bool HasStopped { get; init; }

    public int? SlowAmps { get; init; }

    public DateTimeOffset ProbeAt { get; init; }

    /// <summary>When it last came to be worth more than it was.</summary>
    public DateTimeOffset? FreedAt { get; init; }

    /// <summary>The most that it has been measured to draw on a phase.</summary>
    public int? PeakAmps { get; init; }

    public bool WasSlow { get; init; }

    /// <summary>For a charger that gives no current: how many phases its power has shown the car to use.</summary>
    public int? PhaseCountByPower { get; init; }

    public PhaseWatch Phases { get; init; } = new();

    public Restraint? Restraint =>
        this switch
        {
            { RetryAt: not null } => Metering.Restraint.Resting,
            { IsWaking: true } => Metering.Restraint.Waking,
            { SlowAmps: not null } => Metering.Restraint.Slow,
            _ => null,
        };

    /// <summary>The most that is worth offering while it takes part, if that is less than its charger's most.</summary>
    public int? MostAmps(Device device) => IsWaking ? LeastAmpsOf(device) : SlowAmps;

    public static int LeastAmpsOf(Device device) => Math.Max(1, device.MinAmps);

    public bool IsNews(SeenDraw draw) => !(draw.To <= SeenThrough);

    /// <summary>What was known of the cars at its charger, put right by what this one has shown.</summary>
    public CarRating? RatingAfter(CarRating? before)
    {
        int? amps = before?.Amps;
        if (WasSlow && PeakAmps is not null)
        {
            amps = PeakAmps;
        }
        else if (PeakAmps > amps)
        {
            amps = null;
        }

        int? count = Phases.Known is { } known ? BitOperations.PopCount((uint)known) : before?.PhaseCount;
        var rating = new CarRating(amps, count == Allowance.PhaseCount ? null : count);
        return rating is (null, null) ? null : rating;
    }

    /// <summary>Its charger has confirmed an order.</summary>
    public CarWatch Offered(int amps, DateTimeOffset until, DateTimeOffset now)
    {
        if (amps == 0)
        {
            return this with { Offer = null };
        }

        Offer? live = Offer?.Until > now ? Offer : null;
        return this with { Offer = new Offer(amps, live?.Since ?? now, live?.Amps == amps ? live.ChangedAt : now, until) };
    }

    /// <summary>Its charger has changed its word on whether the car draws.</summary>
    public CarWatch Told(bool? drawing, bool hasMeter, DateTimeOffset now)
    {
        // Some chargers say "Charging" whenever they offer current, so only a change of the car's mind counts beside a meter.
        bool hasWoken = drawing == true && (SaysQuietSince is not null || !hasMeter);
        CarWatch told = this with { SaysQuietSince = drawing == false ? now : null };
        if (!hasWoken)
        {
            return told;
        }

        return told.Awake(now) with
        {
            TriedAt = now,
            Drew = hasMeter ? Drew : new SeenDraw(now, now, 0),
        };
    }

    /// <param name="draw">What its meter has shown.</param>
    /// <param name="orderedAmps">The latest order at that time, which may be a cut that is not yet confirmed.</param>
    /// <param name="device">Its charger.</param>
    /// <param name="volts">The market's.</param>
    public CarWatch Seen(SeenDraw draw, int orderedAmps, Device device, int volts)
    {
        int offered = draw.From >= Offer?.Since && draw.To <= Offer.Until ? Math.Min(Offer.Amps, orderedAmps) : 0;
        CarWatch next = this with { SeenThrough = draw.To };
        if (draw.Watts < Math.Min(TrickleAmps, LeastAmpsOf(device) / 2m) * volts)
        {
            return offered > 0 ? next with { QuietThrough = draw.To } : next;
        }

        // An average can be of the time before the car stopped.
        next = (draw.From <= SaysQuietSince ? next : next.Awake(draw.To) with { Rests = 0, HasStopped = false }) with
        {
            Drew = draw,
        };
        if (device.Phases == Mechanisms.Phases.All && draw.Phases is { } live and not Mechanisms.Phases.None)
        {
            next = next with { Phases = Phases.With(live, draw.To) };
        }

        bool isSteady = offered > 0 && Drew?.To >= Offer!.Since && draw.From >= Offer.ChangedAt && draw.To - Offer.ChangedAt >= TimeToRamp;
        return next.WithRate(draw, isSteady ? offered : null, device, volts);
    }

    /// <summary>Draws the conclusions that time alone brings.</summary>
    public CarWatch Judged(Device device, DateTimeOffset now)
    {
        CarWatch next = this;
        if (SlowAmps is { } slow && now >= ProbeAt)
        {
            next = next with { SlowAmps = slow + ProbeAmps < device.MaxAmps ? slow + ProbeAmps : null, ProbeAt = now + ProbePeriod, FreedAt = now };
        }

        TimeSpan quiet = QuietFor(now);
        if (RetryAt is not null || quiet < QuietBeforeWaking)
        {
            return next;
        }

        bool hasDrawn = Drew?.To >= Offer!.Since && Rests == 0;
        if (quiet < (hasDrawn ? QuietAfterDrawing : Doubled(FirstTimeToWake, LongestTimeToWake)))
        {
            return IsWaking ? next : next with { IsWaking = true };
        }

        return next with
        {
            IsWaking = true,
            RetryAt = now + Doubled(FirstRest, LongestRest),
            Rests = Rests + 1,
            HasStopped = HasStopped || hasDrawn,
        };
    }

    /// <summary>Lets a resting car take part again, for its least current.</summary>
    public CarWatch Retried(DateTimeOffset now) => this with { RetryAt = null, TriedAt = now };

    private CarWatch Awake(DateTimeOffset at) => IsWaking ? this with { IsWaking = false, RetryAt = null, FreedAt = at } : this;

    /// <summary>Twice as long for each rest so far.</summary>
    private TimeSpan Doubled(TimeSpan first, TimeSpan longest) => TimeSpan.FromTicks(Math.Min(longest.Ticks, first.Ticks << Math.Min(Rests, 8)));

    /// <summary>For how long it is known to have taken nothing of its offer. Silence shows nothing.</summary>
    private TimeSpan QuietFor(DateTimeOffset now)
    {
        if (Offer is null)
        {
            return TimeSpan.Zero;
        }

        DateTimeOffset since = Times.Later(Offer.Since, TriedAt);
        TimeSpan byMeter = QuietThrough - Times.Later(since, Drew?.To ?? since) ?? TimeSpan.Zero;
        if (SaysQuietSince is not { } said || Drew?.From > said)
        {
            return byMeter;
        }

        TimeSpan byWord = Times.Earlier(now, Offer.Until) - Times.Later(since, said);
        return byWord > byMeter ? byWord : byMeter;
    }

    private CarWatch WithRate(SeenDraw draw, int? steadyOffer, Device device, int volts)
    {
        int phaseCount = PhaseCountByPower ?? BitOperations.PopCount((uint)device.Phases);
        decimal amps = draw.Amps ?? draw.Watts / (volts * phaseCount);
        int whole = (int)Math.Min(decimal.Round(amps), device.MaxAmps!.Value);
        bool isMeasured = draw.Amps is not null || BitOperations.IsPow2((int)device.Phases);
        CarWatch next = isMeasured ? this with { PeakAmps = Math.Max(PeakAmps ?? 0, whole) } : this;
        if (amps >= SlowAmps - 1)
        {
            return next with { SlowAmps = null, FreedAt = draw.To };
        }

        if (steadyOffer is not { } offered)
        {
            return next;
        }

        // By power alone, a car on one phase of three looks slow. It is found out when it takes all of the lower offer on fewer phases.
        decimal phasesFilled = draw.Watts / (volts * offered);
        int nearest = (int)decimal.Round(phasesFilled);
        if (!isMeasured && offered <= SlowAmps && nearest >= 1 && nearest < phaseCount && Math.Abs(phasesFilled - nearest) < Tolerance)
        {
            return next with { PhaseCountByPower = nearest, SlowAmps = null, FreedAt = draw.To };
        }

        int enough = Math.Max(LeastAmpsOf(device), whole + MarginAmps);
        bool isSlow = whole + MarginAmps < offered && amps < (1 - Tolerance) * offered;
        return isSlow && enough < (SlowAmps ?? device.MaxAmps)
            ? next with
            {
                SlowAmps = enough,
                WasSlow = true,
                ProbeAt = draw.To + ProbePeriod,
            }
            : next;
    }
}
