using System.Net;
using System.Net.Sockets;
using System.Text;

namespace OrleansGrid.Cli.Tests.Processes;

internal enum Outage
{
    None,
    RefusesWrites,
    HangsUp,
    NeverAnswers,
}

/// <summary>Stands between a silo and Azurite on loopback, and fails as it is told to.</summary>
internal sealed class TablesRelay : IDisposable
{
    // What Azure answers to an identity that may only read.
    private const string Denial = """
        {"odata.error":{"code":"AuthorizationPermissionMismatch","message":{"lang":"en-US","value":"This request is not authorized to perform this operation using this permission."}}}
        """;

    private static readonly string[] WriteMethods = ["POST /", "PUT /", "PATCH /", "MERGE /", "DELETE /"];

    private readonly TcpListener _listener = new(IPAddress.Loopback, Ports.Free());
    private readonly Azurite _azurite;
    private volatile Outage _outage;

    public TablesRelay(Azurite azurite)
    {
        _azurite = azurite;
        _listener.Start();
        _ = AcceptAsync();
    }

    public string Connection => _azurite.ConnectionAt(((IPEndPoint)_listener.LocalEndpoint).Port);

    public void Begin(Outage outage) => _outage = outage;

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync());
        }
    }

    private async Task RelayAsync(TcpClient silo)
    {
        using (silo)
        using (var tables = new TcpClient { NoDelay = true })
        {
            silo.NoDelay = true;
            await tables.ConnectAsync(IPAddress.Loopback, _azurite.Port);
            await Task.WhenAny(ForwardAsync(silo.GetStream(), tables.GetStream()), tables.GetStream().CopyToAsync(silo.GetStream()));
        }
    }

    private async Task ForwardAsync(NetworkStream silo, NetworkStream tables)
    {
        byte[] buffer = new byte[64 * 1024];
        while (await silo.ReadAsync(buffer) is > 0 and var length && _outage != Outage.HangsUp)
        {
            string text = Encoding.ASCII.GetString(buffer, 0, length);
            if (_outage == Outage.RefusesWrites && WriteMethods.Any(method => text.StartsWith(method, StringComparison.Ordinal)))
            {
                const string Head = "HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Type: application/json";
                await silo.WriteAsync(Encoding.ASCII.GetBytes($"{Head}\r\nContent-Length: {Denial.Length}\r\n\r\n{Denial}"));
                await silo.CopyToAsync(Stream.Null);
            }
            else if (_outage != Outage.NeverAnswers)
            {
                await tables.WriteAsync(buffer.AsMemory(0, length));
            }
        }
    }
}
