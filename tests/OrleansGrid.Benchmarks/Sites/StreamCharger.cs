using System.Net.ServerSentEvents;
using System.Text.Json;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>A charger that takes its grants from its stream of events.</summary>
internal sealed class StreamCharger(HttpClient http, string path, TimeProvider clock) : ICharger
{
    public Grant[] Grants { get; private set; } = [];

    public async Task ListenAsync(CancellationToken until)
    {
        await using Stream events = await http.GetStreamAsync(path, until);
        await foreach (SseItem<string> next in SseParser.Create(events).EnumerateAsync(until))
        {
            if (next.EventType == "grant")
            {
                var grant = JsonElement.Parse(next.Data);
                Grants =
                [
                    .. Grants,
                    new Grant(clock.GetUtcNow(), grant.GetProperty("until").GetDateTimeOffset(), grant.GetProperty("amps").GetInt32()),
                ];
            }
        }

        throw new WrongResultException($"the stream {path} ended");
    }

    public Task ReportAsync() => Task.CompletedTask;

    public void Dispose() => http.Dispose();
}
