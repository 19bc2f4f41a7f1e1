using System.Diagnostics;
using System.Text.Json;

namespace OrleansGrid.Testing;

/// <summary>The npm package aedes in a process of its own, which can be killed and started again on the same port.</summary>
internal sealed class MqttBroker : IDisposable
{
    public const string Password = "the-brokers-password";

    private readonly int _port = Ports.Free();
    private readonly Lock _turn = new();
    private Process? _node;

    public string Url => $"mqtt://127.0.0.1:{_port}";

    public async Task<MqttBroker> StartAsync()
    {
        var start = new ProcessStartInfo("node", ["broker.js", $"{_port}", Password])
        {
            WorkingDirectory = await NodePackages.InstallAsync("tests/ocpp-peers"),
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        _node = Process.Start(start)!;
        Assert.Equal("listening", await _node.StandardOutput.ReadLineAsync().WaitAsync(Eventually.Patience));
        return this;
    }

    /// <summary>While the broker is dead, the message is lost.</summary>
    public void Publish(string topic, string payload, bool retain = false)
    {
        lock (_turn)
        {
            _node?.StandardInput.WriteLine(
                JsonSerializer.Serialize(
                    new
                    {
                        topic,
                        payload,
                        retain,
                    }
                )
            );
        }
    }

    public void Kill()
    {
        lock (_turn)
        {
            _node?.Kill();
            _node?.WaitForExit();
            _node?.Dispose();
            _node = null;
        }
    }

    public void Dispose() => Kill();
}
