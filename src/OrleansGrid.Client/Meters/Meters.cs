namespace OrleansGrid.Client;

/// <summary>What the operator says of a limit's meter.</summary>
public sealed record MeterSettings
{
    /// <summary>What is kept free beside the other load. Default 2.</summary>
    public int? MarginAmps { get; init; }

    /// <summary>For how long a reading is believed. Default 30.</summary>
    public int? StaleSeconds { get; init; }

    /// <summary>What the chargers may have between them, on each phase, while no reading is believed. Default 0.</summary>
    public int? SafeAmps { get; init; }

    /// <summary>How often grants are renewed, which bounds how long they outlive the service. Default 2.</summary>
    public int? RenewMinutes { get; init; }

    /// <summary>Where the service fetches readings. With none, they are posted.</summary>
    public MeterSource? Source { get; init; }
}

/// <summary>An address to poll, or an MQTT broker.</summary>
public sealed record MeterSource
{
    /// <summary>It starts with http, https, mqtt or mqtts.</summary>
    public required Uri Url { get; init; }

    /// <summary>One of <c>shelly-pro-3em</c>, <c>shelly-3em</c>, <c>homewizard</c>, <c>tasmota</c> and <c>dsmr-reader</c>.</summary>
    public string? Preset { get; init; }

    /// <summary>On a broker, the topic or, with a preset, the meter's name.</summary>
    public string? Topic { get; init; }

    /// <summary>Default admin, if there is a password.</summary>
    public string? User { get; init; }

    /// <summary>It is never returned.</summary>
    public string? Password { get; init; }

    /// <summary>Between polls. Default 2.</summary>
    public int? Seconds { get; init; }

    /// <summary>The JSON path of each phase's current.</summary>
    public IReadOnlyList<string?>? Amps { get; init; }

    /// <summary>The same for its power, which is negative on export.</summary>
    public IReadOnlyList<string?>? Watts { get; init; }

    /// <summary>The same for a meter that gives the export apart.</summary>
    public IReadOnlyList<string?>? ExportWatts { get; init; }

    /// <summary>What the currents are multiplied by.</summary>
    public decimal? AmpsScale { get; init; }

    /// <summary>What the powers are multiplied by.</summary>
    public decimal? WattsScale { get; init; }

    /// <summary>Leaves out the password.</summary>
    public override string ToString() => $"{Preset} {Url.Host}".Trim();
}

/// <summary>How a limit's meter stands.</summary>
/// <param name="ChargerAmps">What it leaves the chargers on each phase, before any cap.</param>
/// <param name="Reading">The latest since the site was loaded.</param>
/// <param name="Fault">Why it is not believed: <c>silent</c>, <c>frozen</c> or <c>absurd</c>.</param>
/// <param name="SourceFailure">Why the latest try at its source gave no reading.</param>
public sealed record MeterState(IReadOnlyList<int> ChargerAmps, MeterReading? Reading, string? Fault, string? SourceFailure);

/// <summary>What a meter gave.</summary>
/// <param name="At">When it came.</param>
/// <param name="Amps">On each phase.</param>
/// <param name="OtherAmps">That less what the chargers draw.</param>
public sealed record MeterReading(DateTimeOffset At, IReadOnlyList<decimal?> Amps, IReadOnlyList<decimal?> OtherAmps);
