using System.Buffers;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Formatter;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>
/// A meter on a broker. One topic has JSON. Under a filter that ends in <c>/#</c> each topic has one bare value, and those that come
/// together are given as one object, by the rest of their topics.
/// </summary>
internal sealed class MqttMeter : IMeterTransport
{
    private const string Wildcard = "/#";
    private const int UsualPort = 1_883;
    private const int UsualTlsPort = 8_883;
    private const int LargestPayloadBytes = 64 * 1024;
    private const int MostTopics = 500;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan TimeForBurst = TimeSpan.FromMilliseconds(200);

    private readonly MeterSource _source;
    private readonly NetworkCredential? _user;
    private readonly TimeSpan _oldestValue;
    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();
    private readonly Dictionary<string, (string Value, DateTimeOffset At)> _values = [];

    /// <summary>A null says that the connection has gone.</summary>
    private readonly Channel<Message?> _messages = Channel.CreateBounded<Message?>(
        new BoundedChannelOptions(MostTopics) { FullMode = BoundedChannelFullMode.DropOldest }
    );

    public MqttMeter(MeterSource source, NetworkCredential? user, TimeSpan oldestValue)
    {
        (_source, _user, _oldestValue) = (source, user, oldestValue);
        _client.ApplicationMessageReceivedAsync += received => Take(received.ApplicationMessage);
        _client.DisconnectedAsync += gone => Task.FromResult(gone.ClientWasConnected && _messages.Writer.TryWrite(null));
    }

    private string Filter => _source.Filter!;

    public static bool IsFilter(string filter) =>
        (filter.EndsWith(Wildcard, StringComparison.Ordinal) ? filter[..^Wildcard.Length] : filter) is [_, ..] name
        && !name.AsSpan().ContainsAny('#', '+', '\0');

    public async Task<JsonElement> NextAsync(CancellationToken cancellation)
    {
        if (!_client.IsConnected)
        {
            await ConnectAsync(cancellation);
        }

        List<Message?> burst = [await _messages.Reader.ReadAsync(cancellation)];
        bool hasBareValues = Filter.EndsWith(Wildcard, StringComparison.Ordinal);
        await Task.Delay(hasBareValues ? TimeForBurst : TimeSpan.Zero, cancellation);
        while (burst.Count < MostTopics && _messages.Reader.TryRead(out Message? more))
        {
            burst.Add(more);
        }

        if (burst[^1] is not { } latest)
        {
            throw new OutgoingException("the broker has gone");
        }

        return hasBareValues
            ? Gathered(burst.OfType<Message>())
            : new OutgoingReply($"topic {Problems.Quote(Filter)}", HttpStatusCode.OK, latest.Payload).Json();
    }

    public void Dispose() => _client.Dispose();

    /// <summary>A retained message is of some time ago.</summary>
    private Task<bool> Take(MqttApplicationMessage message) =>
        Task.FromResult(
            !message.Retain
                && message.Payload.Length <= LargestPayloadBytes
                && _messages.Writer.TryWrite(new Message(message.Topic, message.Payload.ToArray()))
        );

    private JsonElement Gathered(IEnumerable<Message> burst)
    {
        DateTimeOffset now = TimeProvider.System.GetUtcNow();
        foreach (string topic in _values.Keys.Where(topic => now - _values[topic].At > _oldestValue || _values.Count > MostTopics).ToList())
        {
            _values.Remove(topic);
        }

        foreach (Message message in burst.Where(message => message.Topic.Length >= Filter.Length))
        {
            _values[message.Topic[(Filter.Length - 1)..]] = (Encoding.UTF8.GetString(message.Payload).Trim().Trim('"'), now);
        }

        return JsonSerializer.SerializeToElement(_values.ToDictionary(each => each.Key, each => each.Value.Value));
    }

    private async Task ConnectAsync(CancellationToken cancellation)
    {
        try
        {
            using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            patience.CancelAfter(Patience);
            IPAddress[] addresses = await AddressGuard.ResolveAsync(_source.Url.IdnHost, patience.Token);
            IPAddress address = Array.Find(addresses, each => each.AddressFamily == AddressFamily.InterNetwork) ?? addresses[0];
            if (
                (await _client.ConnectAsync(OptionsFor(address), patience.Token)).ResultCode
                is not MqttClientConnectResultCode.Success
                    and var refusal
            )
            {
                throw new OutgoingException($"the broker refused the connection: {refusal}");
            }

            if (
                (await _client.SubscribeAsync(Filter, cancellationToken: patience.Token)).Items.Any(item =>
                    item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2
                )
            )
            {
                throw new OutgoingException($"the broker refused topic {Problems.Quote(Filter)}");
            }
        }
        catch (Exception e) when (e is MqttCommunicationException or SocketException or OperationCanceledException or OutgoingException)
        {
            // Or it would stay connected with no subscription.
            await _client.TryDisconnectAsync();
            throw e as OutgoingException
                ?? new OutgoingException(
                    $"the broker cannot be reached: {(e.GetBaseException() as SocketException)?.SocketErrorCode.ToString() ?? "it does not answer as one"}"
                );
        }
    }

    private MqttClientOptions OptionsFor(IPAddress address)
    {
        bool isTls = _source.Url.Scheme == "mqtts";
        int usualPort = isTls ? UsualTlsPort : UsualPort;
        MqttClientOptionsBuilder options = new MqttClientOptionsBuilder()
            .WithEndPoint(new IPEndPoint(address, _source.Url.Port > 0 ? _source.Url.Port : usualPort))
            // Every broker speaks this version, and takes an id this short.
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithClientId($"grid{Guid.NewGuid():N}"[..23])
            .WithKeepAlivePeriod(Patience + Patience)
            .WithTlsOptions(tls => tls.UseTls(isTls).WithTargetHost(_source.Url.IdnHost));
        return (_user is null ? options : options.WithCredentials(_user.UserName, _user.Password)).Build();
    }

    private sealed record Message(string Topic, byte[] Payload);
}
