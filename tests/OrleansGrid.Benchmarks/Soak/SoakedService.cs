using OrleansGrid.Benchmarks.Load;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Soak;

/// <summary>The bytes that a process holds after a full collection.</summary>
internal readonly record struct Memory(long Heap, long WorkingSet);

/// <summary>The service in a process of its own, so that all of that memory is the service's. Its clock moves when the soak says so.</summary>
internal sealed class SoakedService : IAsyncDisposable
{
    public const string Option = "--service";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly Process _process;
    private readonly Conversation _service;

    public SoakedService(DateTimeOffset start)
    {
        _process = Process.Start(
            new ProcessStartInfo(ThisProgram.Path, [Option])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,

                // The soak reads the alarms itself.
                Environment = { [$"Logging__LogLevel__{typeof(AlarmLog).FullName}"] = "None" },
            }
        )!;
        (_service, Clock) = (new Conversation(_process.StandardOutput, _process.StandardInput), new VirtualClock(start));
    }

    private enum Request
    {
        Move,
        Rest,
        Weigh,
        Stop,
    }

    /// <summary>The same time as the service has.</summary>
    public VirtualClock Clock { get; }

    /// <summary>The started process's side.</summary>
    public static async Task ServeAsync()
    {
        var soak = new Conversation(Console.In, Console.Out);
        var clock = new VirtualClock(await soak.HearAsync<DateTimeOffset>());
        await using BenchService service = await BenchService.StartAsync(clock, flushToDisk: false);
        soak.Say(service.Url);
        while (true)
        {
            switch (await soak.HearAsync<Request>())
            {
                case Request.Move:
                    clock.MoveTo(await soak.HearAsync<DateTimeOffset>());
                    soak.Say(Cue.Ready);
                    break;
                case Request.Rest:
                    string[] markets = await soak.HearAsync<string[]>();

                    // Orleans pools replies by thread, so each call from the thread that heard this would leave one more in another's pool.
                    soak.Say(await Task.Run(() => markets.MapAsync(market => RestAsync(service, market))));
                    break;
                case Request.Weigh:
                    soak.Say(Weigh());
                    break;
                default:
                    return;
            }
        }
    }

    /// <summary>Returns its address.</summary>
    public Task<Uri> StartAsync()
    {
        _service.Say(Clock.GetUtcNow());
        return _service.HearAsync<Uri>();
    }

    public Task MoveToAsync(DateTimeOffset time)
    {
        Clock.MoveTo(time);
        _service.Say(Request.Move);
        _service.Say(time);
        return _service.AwaitAsync(Cue.Ready);
    }

    /// <summary>Runs these markets' gates, and waits until every charger has confirmed its order. Says when each next has work to do.</summary>
    public Task<DateTimeOffset?[]> RestAsync(IEnumerable<string> markets)
    {
        _service.Say(Request.Rest);
        _service.Say(markets);
        return _service.HearAsync<DateTimeOffset?[]>();
    }

    public Task<Memory> WeighAsync()
    {
        _service.Say(Request.Weigh);
        return _service.HearAsync<Memory>();
    }

    public async ValueTask DisposeAsync()
    {
        if (!_process.HasExited)
        {
            // It is asked, so that it removes its data.
            _service.Say(Request.Stop);
            await _process.WaitForExitAsync().WaitAsync(Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            _process.Kill();
        }

        _process.Dispose();
    }

    private static async Task<DateTimeOffset?> RestAsync(BenchService service, string id)
    {
        MarketInfo market = await service.Grid.Markets.GetAsync(id);
        ISiteGrain site = service.Grains.Site(id, Garage.Fuse);
        var waited = Stopwatch.StartNew();
        while ((await Garage.Bays.MapAsync(site.ConnectorAsync)).Exists(bay => bay is { Order: not null, Confirmed: false }))
        {
            Check.That(waited.Elapsed < Patience, $"a charger of {id} did not confirm its order");
            await Task.Delay(1);
        }

        return await site.NextBusySlotAsync() is { } slot ? market.Slots.StartOf(slot) : null;
    }

    private static Memory Weigh()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();

        // It gives back what is free, so that the working set does not depend on when the last collection happened to come.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return new Memory(GC.GetTotalMemory(forceFullCollection: false), Environment.WorkingSet);
    }
}
