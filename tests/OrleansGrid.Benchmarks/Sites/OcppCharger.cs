using System.Net.WebSockets;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>An OCPP 1.6 charger with a car, which draws what it is granted. It either talks or listens.</summary>
internal sealed class OcppCharger(TimeProvider clock) : ICharger
{
    public const int WattsPerAmp = 3 * 230;

    private const int FrameBytes = 1_024;

    private readonly ClientWebSocket _socket = new() { Options = { Proxy = null } };
    private readonly byte[] _frame = new byte[FrameBytes];
    private readonly SemaphoreSlim _sending = new(1);
    private DateTimeOffset _meteredAt = clock.GetUtcNow();
    private long _calls;

    public long Calls => _calls;

    public Grant[] Grants { get; private set; } = [];

    public decimal SentWh { get; private set; }

    private int Amps => Grants is [.., var last] && clock.GetUtcNow() < last.Until ? last.Amps : 0;

    public Task ConnectAsync(Uri url, string device, string key)
    {
        _socket.Options.AddSubProtocol("ocpp1.6");
        _socket.Options.SetRequestHeader("Authorization", $"Basic {Convert.ToBase64String(Encoding.ASCII.GetBytes($"{device}:{key}"))}");
        return _socket.ConnectAsync(new UriBuilder(url) { Scheme = "ws" }.Uri, CancellationToken.None);
    }

    /// <param name="isReady">Asked between the boot and the transaction, until it says yes. Meanwhile the service's calls are answered.</param>
    public async Task PlugInAsync(Func<Task<bool>>? isReady = null)
    {
        await CallAsync("BootNotification", new { chargePointVendor = "bench", chargePointModel = "busy" });
        while (isReady is not null && !await isReady())
        {
            await ExchangeAsync(WriteHeartbeat());
        }

        await CallAsync(
            "StartTransaction",
            new
            {
                connectorId = 1,
                idTag = "car",
                meterStart = 0,
                timestamp = clock.GetUtcNow(),
            }
        );
    }

    /// <summary>Heartbeats and meter values by turns, each as soon as the last is answered.</summary>
    public async Task TalkAsync(CancellationToken until)
    {
        while (!until.IsCancellationRequested)
        {
            await ExchangeAsync(WriteHeartbeat());
            await ExchangeAsync(WriteMeterValues(_frame));
        }
    }

    /// <summary>Answers the service's calls, and makes none but those of <see cref="ReportAsync"/>.</summary>
    public async Task ListenAsync(CancellationToken until)
    {
        while (true)
        {
            int received = await ReceiveAsync(until);
            if (Answer(_frame.AsSpan(0, received)) is > 0 and int length)
            {
                await SendInTurnAsync(_frame.AsMemory(0, length));
            }
            else
            {
                _calls++;
            }
        }
    }

    public Task ReportAsync()
    {
        byte[] frame = new byte[FrameBytes];
        return SendInTurnAsync(frame.AsMemory(0, WriteMeterValues(frame)));
    }

    public Task CloseAsync() => _socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, "", CancellationToken.None);

    public void Dispose()
    {
        _socket.Dispose();
        _sending.Dispose();
    }

    private int WriteHeartbeat()
    {
        Utf8.TryWrite(_frame, $$"""[2,"{{_calls}}","Heartbeat",{}]""", out int length);
        return length;
    }

    private int WriteMeterValues(Span<byte> frame)
    {
        (DateTimeOffset now, int amps) = (clock.GetUtcNow(), Amps);
        SentWh += Math.Round((decimal)(amps * WattsPerAmp * (now - _meteredAt).TotalHours), 1);
        _meteredAt = now;
        Utf8.TryWrite(
            frame,
            $$"""
            [2,"{{_calls}}","MeterValues",{"connectorId":1,"transactionId":1,"meterValue":[{"timestamp":"{{now:O}}","sampledValue":[
            {"value":"{{SentWh}}","measurand":"Energy.Active.Import.Register","unit":"Wh"},
            {"value":"{{amps * WattsPerAmp}}","measurand":"Power.Active.Import","unit":"W"},
            {"value":"{{amps}}","measurand":"Current.Import","unit":"A"}]}]}]
            """,
            out int length
        );
        return length;
    }

    private ValueTask CallAsync(string action, object payload) => ExchangeAsync(Write(2, $"{_calls}", action, payload));

    private int Write(params object[] parts)
    {
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(parts);
        json.CopyTo(_frame, 0);
        return json.Length;
    }

    /// <summary>Sends the frame, and answers the service's own calls until the result comes.</summary>
    private async ValueTask ExchangeAsync(int length)
    {
        do
        {
            await _socket.SendAsync(_frame.AsMemory(0, length), WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None);
            length = await ReceiveAsync(CancellationToken.None);
            length = Answer(_frame.AsSpan(0, length));
        } while (length > 0);

        _calls++;
    }

    private async ValueTask<int> ReceiveAsync(CancellationToken until)
    {
        ValueWebSocketReceiveResult part;
        int length = 0;
        do
        {
            part = await _socket.ReceiveAsync(_frame.AsMemory(length), until);
            length += part.Count;
        } while (!part.EndOfMessage);

        return length;
    }

    private async Task SendInTurnAsync(ReadOnlyMemory<byte> frame)
    {
        await _sending.WaitAsync();
        await _socket.SendAsync(frame, WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None);
        _sending.Release();
    }

    /// <summary>The length of the answer to a call, or 0 for the result that was awaited.</summary>
    private int Answer(ReadOnlySpan<byte> frame)
    {
        if (frame.StartsWith("[3,"u8))
        {
            return 0;
        }

        Check.That(frame.StartsWith("[2,"u8), $"a charger got '{Encoding.UTF8.GetString(frame)}' {_socket.CloseStatusDescription}");
        var call = JsonElement.Parse(frame);
        if (call[3].TryGetProperty("csChargingProfiles", out JsonElement profile) && profile.TryGetProperty("validTo", out JsonElement until))
        {
            int amps = profile.GetProperty("chargingSchedule").GetProperty("chargingSchedulePeriod")[0].GetProperty("limit").GetInt32();
            Grants = [.. Grants, new Grant(clock.GetUtcNow(), until.GetDateTimeOffset(), amps)];
        }

        return Write(3, call[1], call[2].ValueEquals("GetConfiguration") ? new { } : new { status = "Accepted" });
    }
}
