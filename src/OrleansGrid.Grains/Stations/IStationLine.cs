namespace OrleansGrid.Grains.Stations;

/// <summary>A silo's sockets, for the operator's tools. Each is named by any of its devices.</summary>
[Alias("orleansgrid.station-line")]
internal interface IStationLine : IGrainObserver
{
    /// <summary>Null if the socket is not here. It interleaves, so that a slow charger holds up no other's order.</summary>
    [AlwaysInterleave]
    [Alias("Command")]
    Task<CommandResult?> CommandAsync(string market, string device, StationCommand command);

    /// <summary>Null if the socket is not here.</summary>
    [Alias("LastContact")]
    Task<DateTimeOffset?> LastContactAsync(string market, string device);

    /// <summary>The latest that this silo has, oldest first, with no secrets.</summary>
    [Alias("Frames")]
    Task<StationFrame[]> FramesAsync(string market, string device);
}

internal enum CommandKind
{
    Start,
    Stop,
    Unlock,
    SoftReset,
    HardReset,
    MakeAvailable,
    MakeUnavailable,
    ReadConfiguration,
    ChangeConfiguration,
}

/// <summary>Something that the operator asks of a charger. <c>Connector</c> is 0 for the whole station.</summary>
internal sealed record StationCommand(CommandKind Kind, int Connector = 0)
{
    public string? Transaction { get; init; }

    /// <summary>Of the setting to change, or of the only one to read.</summary>
    public string? Key { get; init; }

    public string? Value { get; init; }
}

/// <summary><c>Status</c> is the charger's own word, such as Accepted or NotSupported. It is null if the charger did not answer.</summary>
internal sealed record CommandResult(string? Status, StationSetting[]? Settings = null);

/// <summary>One of a charger's settings. In 2.0.1 its key is Component.Variable. A secret has no value.</summary>
internal sealed record StationSetting(string Key, string? Value, bool ReadOnly);

/// <summary><c>From</c> is charger or service.</summary>
internal sealed record StationFrame(DateTimeOffset At, string From, string Text);
