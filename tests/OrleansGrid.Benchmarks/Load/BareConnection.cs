using System.Buffers.Text;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text;

namespace OrleansGrid.Benchmarks.Load;

/// <summary>HTTP/1.1 on a bare socket. <see cref="HttpClient"/> would add so much to a figure and its baseline that their ratio would near 1.</summary>
internal sealed class BareConnection(Socket socket) : IDisposable
{
    private readonly byte[] _buffer = new byte[4_096];

    public static async Task<BareConnection> OpenAsync(IPEndPoint service)
    {
        var socket = new Socket(service.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(service);
        return new BareConnection(socket);
    }

    /// <summary>Sends the two parts as one request, and reads the whole reply, which must be a success.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask ExchangeAsync(byte[] head, byte[] tail)
    {
        head.CopyTo(_buffer, 0);
        tail.CopyTo(_buffer, head.Length);
        await socket.SendAsync(_buffer.AsMemory(0, head.Length + tail.Length));
        int length = 0;
        do
        {
            int received = await socket.ReceiveAsync(_buffer.AsMemory(length));
            Check.That(received > 0, "the service closed a connection, or its reply is too long");
            length += received;
        } while (!IsWhole(_buffer.AsSpan(0, length)));

        if (!_buffer.AsSpan().StartsWith("HTTP/1.1 2"u8))
        {
            throw new WrongResultException($"{Encoding.ASCII.GetString(head).Split('\r')[0]} got {Encoding.UTF8.GetString(_buffer, 0, length)}");
        }
    }

    public void Dispose() => socket.Dispose();

    private static bool IsWhole(ReadOnlySpan<byte> reply)
    {
        int headEnd = reply.IndexOf("\r\n\r\n"u8);
        if (headEnd < 0)
        {
            return false;
        }

        ReadOnlySpan<byte> head = reply[..headEnd];
        ReadOnlySpan<byte> lengthName = "\r\nContent-Length: "u8;
        return head.IndexOf(lengthName) is >= 0 and int at && Utf8Parser.TryParse(head[(at + lengthName.Length)..], out int bodyLength, out _)
            ? reply.Length >= headEnd + "\r\n\r\n".Length + bodyLength
            : head.IndexOf("\r\nTransfer-Encoding: chunked"u8) < 0 || reply.EndsWith("\r\n0\r\n\r\n"u8);
    }
}
