using OrleansGrid.Client.Http;

namespace OrleansGrid.Client;

/// <summary>The meter of one limit. It uses the connection of the <see cref="OperatorClient"/> that made it.</summary>
/// <remarks>A client that is made with the meter's own key can call <see cref="PostReadingAsync"/>, and nothing else.</remarks>
public sealed class MeterClient
{
    private readonly Connection _connection;
    private readonly string _limitPath;

    internal MeterClient(Connection connection, string limitPath) => (_connection, _limitPath) = (connection, limitPath);

    private string Path => $"{_limitPath}/meter";

    /// <summary>Gives the limit a meter, or changes it. It keeps its key.</summary>
    public Task PutAsync(MeterSettings settings, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Put(Path, settings, Wire.Default.MeterSettings), cancellationToken);

    /// <summary>Its latest reading, and what that leaves the chargers.</summary>
    public Task<MeterState> GetAsync(CancellationToken cancellationToken = default) =>
        _connection.SendAsync(Request.Get(Path), Wire.Default.MeterState, cancellationToken);

    /// <summary>Takes it away, which gives the chargers the whole limit.</summary>
    public Task RemoveAsync(CancellationToken cancellationToken = default) => _connection.SendAsync(Request.Delete(Path), cancellationToken);

    /// <summary>Makes the key that posts its readings, which is shown once and replaces the last. This call is never retried for you.</summary>
    public async Task<string> IssueKeyAsync(CancellationToken cancellationToken = default) =>
        (await _connection.SendAsync(Request.Post($"{Path}/keys"), Wire.Default.IssuedKey, cancellationToken).ConfigureAwait(false)).Key;

    /// <summary>Gives all that flows through the limit now. It is never retried for you, since it would then be an old one.</summary>
    /// <param name="amps">On L1 to L3, chargers included. It is negative on export, and null for a phase that is not measured.</param>
    /// <param name="cancellationToken">Gives up.</param>
    public Task PostReadingAsync(IEnumerable<decimal?> amps, CancellationToken cancellationToken = default) =>
        _connection.SendAsync(
            Request.Put($"{_limitPath}/readings", new ReadingBody([.. amps]), Wire.Default.ReadingBody) with
            {
                Method = HttpMethod.Post,
                Manner = Manner.Once,
            },
            cancellationToken
        );
}
