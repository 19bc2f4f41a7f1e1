namespace OrleansGrid.Cli.Hardware;

/// <summary>One socket of a simulated charger, with the car that may be on it.</summary>
/// <param name="number">Counted from 1.</param>
/// <param name="phaseCount">How many phases it has, from its own L1 on.</param>
/// <param name="maxAmps">Its rating.</param>
internal sealed class SimulatedSocket(int number, int phaseCount, int maxAmps)
{
    public const int Volts = 230;
    private const int LeastAmps = 6;

    public int Number => number;

    public int PhaseCount => phaseCount;

    /// <summary>What the car's battery still takes. Null with no car.</summary>
    public decimal? NeededWh { get; set; }

    public string? Fault { get; set; }

    public bool IsOutOfUse { get; set; }

    /// <summary>A tag that has been shown, or that a remote start brought, and that has started nothing yet.</summary>
    public ShownTag? Tag { get; set; }

    /// <summary>Why the transaction is to end, in OCPP's word.</summary>
    public string? StopReason { get; set; }

    public (int Id, DateTimeOffset Start)? Transaction { get; set; }

    /// <summary>Whether the car that is there has had its transaction ended.</summary>
    public bool IsFinished { get; set; }

    public decimal RegisterWh { get; private set; }

    public decimal OfferedAmps { get; private set; }

    public decimal Amps => NeededWh > 0 && Fault is null ? OfferedAmps : 0;

    public decimal Watts => Amps * Volts * phaseCount;

    public string Status =>
        this switch
        {
            { Fault: not null } => "Faulted",
            { Transaction: null, IsOutOfUse: true } => "Unavailable",
            { NeededWh: null } => "Available",
            { Transaction: null } => IsFinished ? "Finishing" : "Preparing",
            { OfferedAmps: 0 } => "SuspendedEVSE",
            _ => Amps > 0 ? "Charging" : "SuspendedEV",
        };

    /// <summary>Lets time pass at the present current, and then takes up what the profiles allow.</summary>
    public void Run(TimeSpan passed, ChargingProfiles profiles, DateTimeOffset now)
    {
        decimal drawn = Math.Min(NeededWh ?? 0, Watts * (decimal)passed.TotalHours);
        (RegisterWh, NeededWh) = (RegisterWh + drawn, NeededWh - drawn);
        decimal allowed = Transaction is { } running ? Math.Min(maxAmps, profiles.AmpsOn(number, running.Start, now) ?? maxAmps) : 0;
        OfferedAmps = allowed < LeastAmps ? 0 : allowed;
    }
}

/// <summary>A remote start's tag needs no asking.</summary>
internal sealed record ShownTag(string Id, bool IsAuthorized);
