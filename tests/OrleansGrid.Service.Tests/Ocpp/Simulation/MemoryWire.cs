using System.Text.Json;
using System.Text.Json.Nodes;
using OrleansGrid.Charging.Clocks;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Steering;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Does for a station what its socket does, in memory. Every message still goes as JSON, in its version's spelling.</summary>
internal sealed class MemoryWire : IStationWire, ICharger
{
    private static readonly TimeSpan SyncPeriod = TimeSpan.FromSeconds(30);

    private readonly SimulatedStation _station;
    private readonly Dialect _dialect;
    private readonly TimeProvider _clock;
    private DateTimeOffset _syncAt;
    private DateTimeOffset _waitsUntil;

    public MemoryWire(SimulatedStation station, Hardware hardware, TimeProvider clock, Func<Alarm, Task> record, string host = "host")
    {
        (_station, _dialect, _clock) = (station, station.Is201 ? Dialect.Ocpp201 : Dialect.Ocpp16, clock);
        var connection = new Connection(Guid.NewGuid(), host, _dialect.Protocol, clock.GetUtcNow());
        Session = new StationSession(hardware, new Line(this, _dialect.Requests, Volts: 230, clock), connection, record);
    }

    public StationSession Session { get; }

    public bool Repeats { get; set; }

    public Action<JsonNode>? OnResult { get; set; }

    /// <summary>Sees each frame, for a test that has gone wrong.</summary>
    public Action<string>? Trace { get; init; }

    /// <summary>What happens while a call of the service's is on its way.</summary>
    public Func<Task> OnItsWay { get; init; } = () => Task.CompletedTask;

    /// <summary>Whether the service has said that the station has another connection.</summary>
    public bool IsReplaced { get; private set; }

    /// <summary>Whether the service is still waiting for an answer that was lost.</summary>
    public bool IsWaiting => _clock.GetUtcNow() < _waitsUntil;

    /// <summary>Whether its last turn ended with nothing more to do.</summary>
    public bool IsAtRest => _clock.GetUtcNow() < _syncAt;

    public async Task<JsonNode> CallAsync(string action, object payload)
    {
        JsonElement call = JsonSerializer.SerializeToElement(payload, ChargerSocket.Json);
        JsonNode answer = await AnswerAsync(action, call);
        OnResult?.Invoke(answer);
        if (Repeats)
        {
            Assert.Equal(answer.ToJsonString(), (await AnswerAsync(action, call)).ToJsonString());
        }

        return answer;
    }

    public async Task<Answer> CallAsync(OcppCall request, TimeSpan patience)
    {
        await OnItsWay();
        JsonNode call = JsonSerializer.SerializeToNode(request.Payload, OcppJson.Options)!;
        object? result = _station.Answer(request.Action, call);
        Trace?.Invoke($"{_station.Identity} < {request.Action} {call.ToJsonString()} {JsonSerializer.Serialize(result)}");
        if (result is null)
        {
            _waitsUntil = _clock.GetUtcNow() + patience;
            throw new TimeoutException();
        }

        return new Answer(JsonSerializer.SerializeToElement(result, ChargerSocket.Json));
    }

    /// <summary>Takes one turn if it has been woken or its time has come. Returns whether it did.</summary>
    public async Task<bool> SteerIfDueAsync(bool isWoken)
    {
        DateTimeOffset now = _clock.GetUtcNow();
        if (IsWaiting || (IsAtRest && !isWoken))
        {
            return false;
        }

        _syncAt = now;
        try
        {
            bool? hasMore = await Session.SteerAsync();
            IsReplaced = hasMore is null;
            if (hasMore == false)
            {
                // What is due by another silo's clock waits for the next tick.
                _syncAt = Times.Later(Times.Earlier(Session.DueAt ?? DateTimeOffset.MaxValue, now + SyncPeriod), now.AddTicks(1));
            }
        }
        catch (TimeoutException)
        {
            // It takes another turn when its patience has run out.
        }

        return true;
    }

    public void Dispose() => Assert.True(Session.CloseAsync(_clock.GetUtcNow()).IsCompletedSuccessfully);

    private async Task<JsonNode> AnswerAsync(string action, JsonElement call)
    {
        Trace?.Invoke($"{_station.Identity} > {action} {call}");
        object result = await _dialect.AnswerAsync(Session, action, call);
        _syncAt = Session.Answered() == Followup.None ? _syncAt : default;
        return JsonSerializer.SerializeToNode(result, OcppJson.Options)!;
    }
}
