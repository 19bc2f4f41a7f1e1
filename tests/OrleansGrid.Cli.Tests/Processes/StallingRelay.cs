using System.Net;
using System.Net.Sockets;
using System.Text;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>Passes connections on to a loopback port, but holds back for ever any request that has a certain text.</summary>
internal sealed class StallingRelay : IAsyncDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly TaskCompletionSource _stalled = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Task _accepting;

    public StallingRelay(int serverPort, string stallAt)
    {
        _listener.Start();
        _accepting = AcceptAsync(serverPort, Encoding.ASCII.GetBytes(stallAt));
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public Task Stalled => _stalled.Task;

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _accepting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _listener.Dispose();
        _stop.Dispose();
    }

    private async Task AcceptAsync(int serverPort, byte[] stallAt)
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync(_stop.Token), serverPort, stallAt);
        }
    }

    private async Task RelayAsync(TcpClient accepted, int serverPort, byte[] stallAt)
    {
        CancellationToken stop = _stop.Token;
        using TcpClient client = accepted;
        using var server = new TcpClient();
        await server.ConnectAsync(IPAddress.Loopback, serverPort, stop);
        _ = server.GetStream().CopyToAsync(client.GetStream(), stop);
        byte[] buffer = new byte[64 * 1024];
        while (await client.GetStream().ReadAsync(buffer, stop) is > 0 and var count)
        {
            if (buffer.AsSpan(0, count).IndexOf(stallAt) >= 0)
            {
                _stalled.TrySetResult();
                await Task.Delay(Timeout.Infinite, stop);
            }

            await server.GetStream().WriteAsync(buffer.AsMemory(0, count), stop);
        }
    }
}
