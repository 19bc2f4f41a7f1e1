using OrleansGrid.Client.Http;

namespace OrleansGrid.Client;

/// <summary>What the operator can ask of a whole charger. It uses the connection of the <see cref="OperatorClient"/> that made it.</summary>
/// <remarks>
/// A charger that refuses a command is no failure: its <see cref="ChargerAnswer"/> says so. One that is not connected is a
/// <see cref="GridError.Conflict"/>, and one that does not answer is <see cref="GridError.Unavailable"/>. No command is retried for you.
/// </remarks>
public abstract class ChargerTools
{
    private protected ChargerTools(Connection connection, string path) => (Connection, Path) = (connection, path);

    private protected Connection Connection { get; }

    private protected string Path { get; }

    /// <summary>Restarts the whole charger. A soft reset lets it end its transactions first.</summary>
    public Task<ChargerAnswer> ResetAsync(bool hard = false, CancellationToken cancellationToken = default) =>
        CommandAsync(Request.Put($"{Path}/reset", new ResetBody(hard), Wire.Default.ResetBody) with { Method = HttpMethod.Post }, cancellationToken);

    /// <summary>Takes a station, or a device's connector, out of use, or puts it back.</summary>
    public Task<ChargerAnswer> SetAvailableAsync(bool available, CancellationToken cancellationToken = default) =>
        CommandAsync(Request.Put($"{Path}/availability", new AvailabilityBody(available), Wire.Default.AvailabilityBody), cancellationToken);

    /// <summary>The charger's own settings, or the one with this key.</summary>
    public Task<ChargerAnswer> GetConfigurationAsync(string? key = null, CancellationToken cancellationToken = default) =>
        CommandAsync(Request.Get($"{Path}/configuration{(key is null ? "" : $"?key={Uri.EscapeDataString(key)}")}"), cancellationToken);

    /// <summary>Changes one of the charger's own settings. In OCPP 2.0.1 a key is Component.Variable.</summary>
    public Task<ChargerAnswer> ChangeConfigurationAsync(string key, string value, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(key);
        if (key.Trim('.').Length == 0 || key.AsSpan().ContainsAny('/', '\\'))
        {
            throw Ids.Invalid("key", $"key \"{key}\" is not the name of a setting");
        }

        string path = $"{Path}/configuration/{Uri.EscapeDataString(key)}";
        return CommandAsync(Request.Put(path, new SettingBody(value), Wire.Default.SettingBody), cancellationToken);
    }

    /// <summary>The last few hundred frames in both directions, oldest first, without passwords and id tags.</summary>
    public IAsyncEnumerable<ChargerFrame> ListFramesAsync(CancellationToken cancellationToken = default) =>
        Connection.ListAsync($"{Path}/frames", Wire.Default.PageChargerFrame, cancellationToken);

    // A charger may take longer to answer than the usual timeouts allow.
    private protected Task<ChargerAnswer> CommandAsync(Request request, CancellationToken cancellation) =>
        Connection.SendAsync(request with { Manner = Manner.LongAndOnce }, Wire.Default.ChargerAnswer, cancellation);
}

/// <summary>The OCPP side of one device: one connector of a station, or a charger that is no station.</summary>
public sealed class ChargerClient : ChargerTools
{
    internal ChargerClient(Connection connection, string path)
        : base(connection, path) { }

    /// <summary>How it stands now.</summary>
    public Task<ChargerState> GetAsync(CancellationToken cancellationToken = default) =>
        Connection.SendAsync(Request.Get(Path), Wire.Default.ChargerState, cancellationToken);

    /// <summary>Replaces its settings. What its firmware takes is learnt anew.</summary>
    public Task PutAsync(ChargerSettings settings, CancellationToken cancellationToken = default) =>
        Connection.SendAsync(Request.Put(Path, settings, Wire.Default.ChargerSettings), cancellationToken);

    /// <summary>Starts a transaction for the car that is there, or opens a charging session for one that has none.</summary>
    public Task<ChargerAnswer> StartAsync(CancellationToken cancellationToken = default) =>
        CommandAsync(Request.Post($"{Path}/start"), cancellationToken);

    /// <summary>Ends the transaction and the charging session.</summary>
    public Task<ChargerAnswer> StopAsync(CancellationToken cancellationToken = default) =>
        CommandAsync(Request.Post($"{Path}/stop"), cancellationToken);

    /// <summary>Frees the cable.</summary>
    public Task<ChargerAnswer> UnlockAsync(CancellationToken cancellationToken = default) =>
        CommandAsync(Request.Post($"{Path}/unlock"), cancellationToken);
}

/// <summary>One OCPP connection with its connectors.</summary>
public sealed class StationClient : ChargerTools
{
    internal StationClient(Connection connection, string path)
        : base(connection, path) { }

    /// <summary>Creates or changes it. It keeps its key.</summary>
    public Task PutAsync(StationSettings settings, CancellationToken cancellationToken = default) =>
        Connection.SendAsync(Request.Put(Path, settings, Wire.Default.StationSettings), cancellationToken);

    /// <summary>Its settings, and how each of its connectors stands.</summary>
    public Task<StationState> GetAsync(CancellationToken cancellationToken = default) =>
        Connection.SendAsync(Request.Get(Path), Wire.Default.StationState, cancellationToken);

    /// <summary>Removes it with its key and its own limit. Its devices stay.</summary>
    public Task RemoveAsync(CancellationToken cancellationToken = default) => Connection.SendAsync(Request.Delete(Path), cancellationToken);

    /// <summary>Makes its password, which is shown once and replaces the last. This call is never retried for you.</summary>
    public async Task<string> IssueKeyAsync(CancellationToken cancellationToken = default) =>
        (await Connection.SendAsync(Request.Post($"{Path}/keys"), Wire.Default.IssuedKey, cancellationToken).ConfigureAwait(false)).Key;
}
