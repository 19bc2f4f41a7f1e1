namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>The true time, and the one source of chance, of a seed's run.</summary>
internal sealed class World
{
    public const int TickSeconds = 5;

    /// <summary>How far a silo's clock may be from the true time, either way.</summary>
    public const int MostSiloErrorSeconds = 2;

    public static readonly TimeSpan Tick = TimeSpan.FromSeconds(TickSeconds);
    public static readonly DateTimeOffset EndOfMonth = new(2031, 2, 1, 0, 0, 0, TimeSpan.Zero);
    public static readonly DateTimeOffset Start = EndOfMonth.AddMinutes(-15).AddSeconds(-30);

    private readonly bool[] _isPossible;
    private readonly Action<string>? _trace;

    public World(int seed, PlantedBug bug, Action<string>? trace)
    {
        (Random, Bug, _trace) = (new Random(seed), bug, trace);

        // One mishap can hide what another would show, so each seed leaves some out.
        int share = Random.Pick(30, 60, 100);
        _isPossible = Array.ConvertAll(Mishaps, _ => Random.Next(100) < share);
    }

    public Random Random { get; }

    public PlantedBug Bug { get; }

    public DateTimeOffset Now { get; set; } = Start;

    /// <summary>While the site is set up and wound down, nothing goes wrong.</summary>
    public bool IsCalm { get; set; }

    /// <summary>How often each <see cref="Mishap"/> has happened.</summary>
    public int[] Mishaps { get; } = new int[Enum.GetValues<Mishap>().Length];

    public bool IsTraced => _trace is not null;

    public DateTimeOffset In(int leastSeconds, int mostSeconds) => Now.AddSeconds(Random.Next(leastSeconds, mostSeconds + 1));

    public bool Strikes(Mishap mishap, int oneIn, string? subject = null)
    {
        bool strikes = !IsCalm && _isPossible[(int)mishap] && Random.Next(oneIn) == 0;
        if (strikes)
        {
            Count(mishap, subject);
        }

        return strikes;
    }

    /// <summary>For a mishap that is asked about once a tick.</summary>
    public bool StrikesEvery(Mishap mishap, int minutes, string? subject = null) => Strikes(mishap, minutes * 60 / TickSeconds, subject);

    public void Count(Mishap mishap, string? subject = null)
    {
        Mishaps[(int)mishap]++;
        Note(subject ?? "", mishap);
    }

    public void Note<T>(string subject, T what) => _trace?.Invoke(FormattableString.Invariant($"{Now:HH:mm:ss} {subject} {what}"));
}

/// <summary>The clock of whichever silo a grain is on.</summary>
internal sealed class SiloClock(World world) : TimeProvider
{
    private TimeSpan _error;

    public override DateTimeOffset GetUtcNow() => world.Now + _error;

    public void MoveToAnotherSilo() =>
        _error = TimeSpan.FromMilliseconds(world.Random.Next(-World.MostSiloErrorSeconds * 1_000, (World.MostSiloErrorSeconds * 1_000) + 1));
}
