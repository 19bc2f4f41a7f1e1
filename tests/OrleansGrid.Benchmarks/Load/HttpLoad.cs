using System.Net;
using System.Text;

namespace OrleansGrid.Benchmarks.Load;

/// <summary>
/// PUT requests as fast as they are answered, each with a path and a body drawn at random.
/// Each path has a key, and each connection has paths of its own, so the last body that a path took is known.
/// </summary>
internal sealed record HttpLoad(int Port, string[] Keys, string[] Paths, string[] Bodies, TimeSpan Length, int Seed)
{
    public const int Connections = 64;

    /// <summary>The benchmark's side. The time runs from the first request until <paramref name="caughtUp"/> ends, after the last reply.</summary>
    public async Task<(HttpLoadResult Result, TimeSpan Time)> RunAsync(LoadProcess sender, Func<Task> caughtUp)
    {
        sender.Say(this);
        await sender.AwaitAsync(Cue.Ready);
        TimeSpan time = await Timing.OfAsync(async () =>
        {
            sender.Say(Cue.Start);
            await sender.AwaitAsync(Cue.Stopped);
            await caughtUp();
        });
        sender.Say(Cue.Finish);
        return (await sender.HearAsync<HttpLoadResult>(), time);
    }

    /// <summary>The sender's side. It builds its requests before the time starts, and sums up after it ends.</summary>
    public static async Task SendAsync(Conversation benchmark)
    {
        HttpLoad load = await benchmark.HearAsync<HttpLoad>();
        var service = new IPEndPoint(IPAddress.Loopback, load.Port);
        string headers = $"Host: {service}\r\nContent-Type: application/json\r\n";
        byte[][] heads =
        [
            .. load.Paths.Zip(load.Keys, (path, key) => Encoding.ASCII.GetBytes($"PUT {path} HTTP/1.1\r\n{headers}Authorization: Bearer {key}\r\n")),
        ];
        byte[][] tails = [.. load.Bodies.Select(body => Encoding.ASCII.GetBytes($"Content-Length: {body.Length}\r\n\r\n{body}"))];
        List<BareConnection> connections = await Enumerable.Range(0, Connections).MapAsync(_ => BareConnection.OpenAsync(service));
        benchmark.Say(Cue.Ready);

        await benchmark.AwaitAsync(Cue.Start);
        long start = Stopwatch.GetTimestamp();
        List<(Put Put, TimeSpan Wait)>[] answered = await Task.WhenAll(connections.Select(KeepBusyAsync));
        benchmark.Say(Cue.Stopped);

        await benchmark.AwaitAsync(Cue.Finish);
        connections.ForEach(connection => connection.Dispose());
        (Put Put, TimeSpan Wait)[] all = [.. answered.SelectMany(own => own)];
        benchmark.Say(new HttpLoadResult([.. all.Select(each => each.Put)], all.Select(each => each.Wait).Quantile(0.99)));

        async Task<List<(Put, TimeSpan)>> KeepBusyAsync(BareConnection connection, int number)
        {
            var random = new Random((load.Seed * Connections) + number);
            var own = new List<(Put, TimeSpan)>();
            do
            {
                var put = new Put((random.Next(heads.Length / Connections) * Connections) + number, random.Next(tails.Length));
                long sent = Stopwatch.GetTimestamp();
                await connection.ExchangeAsync(heads[put.Path], tails[put.Body]);
                own.Add((put, Stopwatch.GetElapsedTime(sent)));
            } while (Stopwatch.GetElapsedTime(start) < load.Length);
            return own;
        }
    }
}

/// <summary>A request, by the places of its path and its body in the load.</summary>
internal readonly record struct Put(int Path, int Body);

/// <summary>The requests to one path are in the order in which they were acknowledged.</summary>
internal sealed record HttpLoadResult(Put[] Acknowledged, TimeSpan P99);
