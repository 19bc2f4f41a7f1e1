namespace OrleansGrid.Testing;

/// <summary>What one account has drawn at one socket.</summary>
internal sealed class DrawnEnergy
{
    public double Kwh { get; set; }

    public double UnreportedKwh { get; set; }
}

/// <summary>A socket in the model: what it draws, for whom, and how lately the service could tell it anything.</summary>
internal sealed class ModelSocket
{
    // A grant outlasts its round or its renewal by a minute, and a clock may be half a minute slow.
    private static readonly TimeSpan GrantOverrun = TimeSpan.FromSeconds(90);

    private readonly SiteFacts _site;
    private readonly List<(DateTimeOffset From, DateTimeOffset To)> _unheard = [];
    private DrawnEnergy? _drawing;
    private DateTimeOffset _healthSince;

    public ModelSocket(SocketFacts facts, IEnumerable<LimitFacts> path, SiteFacts site)
    {
        (Facts, _site, _healthSince, HeardThrough) = (facts, site, site.Start, site.Start);
        IEnumerable<TimeSpan> renewals = path.Select(limit => limit.Meter)
            .OfType<MeterFacts>()
            .Select(meter => TimeSpan.FromMinutes(meter.RenewMinutes));
        LongestGrant = renewals.Append(site.Round).Min() + GrantOverrun;
    }

    public SocketFacts Facts { get; }

    public TimeSpan LongestGrant { get; }

    public PhaseAmps Amps { get; private set; }

    public SocketHealth Health { get; private set; }

    /// <summary>It has had the time to act on all that the service knew by then.</summary>
    public DateTimeOffset HeardThrough { get; private set; }

    /// <summary>By account, with an empty name for nobody.</summary>
    public Dictionary<string, DrawnEnergy> Drawn { get; } = [];

    public DrawnEnergy DrawnBy(string? account) =>
        Drawn.TryGetValue(account ?? "", out DrawnEnergy? drawn) ? drawn : Drawn[account ?? ""] = new DrawnEnergy();

    public void Draw(PhaseAmps amps, string? account) => (Amps, _drawing) = (amps, amps.Total > 0 ? DrawnBy(account) : null);

    public void Become(SocketHealth health, DateTimeOffset now)
    {
        if (health == Health)
        {
            return;
        }

        if (Health == SocketHealth.OutOfReach)
        {
            _unheard.Add((_healthSince, now));
        }

        (Health, _healthSince) = (health, now);
    }

    public bool HasBeenInReachSince(DateTimeOffset time) => Health == SocketHealth.InReach && _healthSince <= time;

    public void Pass(DateTimeOffset from, DateTimeOffset to)
    {
        _drawing?.Kwh += Amps.Total * _site.Volts * (to - from).TotalHours / 1_000;
        if (HasBeenInReachSince(to - _site.TimeToCut))
        {
            HeardThrough = to - _site.TimeToCut;
        }
    }

    /// <summary>For how long it was out of reach between two times.</summary>
    public TimeSpan UnheardBetween(DateTimeOffset from, DateTimeOffset to) =>
        TimeSpan.FromTicks(_unheard.Sum(gap => Math.Max(0, Math.Min(gap.To.UtcTicks, to.UtcTicks) - Math.Max(gap.From.UtcTicks, from.UtcTicks))));

    public double MostKwhIn(TimeSpan time) => Facts.MaxAmps * Facts.PhaseCount * _site.Volts * time.TotalHours / 1_000;
}
