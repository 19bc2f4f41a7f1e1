using System.Text.Json;

namespace OrleansGrid.Benchmarks.Load;

/// <summary>One end of the talk between a benchmark and its load's process, in lines of JSON.</summary>
internal class Conversation(TextReader heard, TextWriter said)
{
    public void Say<T>(T message)
    {
        said.WriteLine(JsonSerializer.Serialize(message));
        said.Flush();
    }

    /// <summary>Blocks a thread of its own, because the pool's threads are the service's, and a socket's thread carries the load.</summary>
    public async Task<T> HearAsync<T>()
    {
        string? line = await Task.Factory.StartNew(heard.ReadLine, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return JsonSerializer.Deserialize<T>(line ?? throw new EndOfStreamException("the other process of the load has ended"))!;
    }

    public async Task AwaitAsync(Cue cue) => Check.That(await HearAsync<Cue>() == cue, $"the load is out of step at {cue}");
}

internal enum Cue
{
    Ready,
    Start,
    Stopped,
    Finish,
}
