using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.TestingHost;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Hosting;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Server.Http;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Faults;

/// <summary>Three silos in this process on one SQLite file, with storage, messages, grains and silos that fail at random.</summary>
internal sealed class FaultyCluster : IAsyncDisposable
{
    private const int Silos = 3;

    private readonly TempFolder _folder = new();
    private readonly EmbeddedStorage _storage;
    private readonly InProcessTestCluster _cluster;
    private readonly Random _random;
    private Member[] _members = [];

    public FaultyCluster(int seed)
    {
        _random = new Random(seed);
        _storage = EmbeddedStorage.Open(_folder.Root, flushToDisk: false);
        var builder = new InProcessTestClusterBuilder(Silos);
        (builder.Options.ConfigureFileLogging, builder.Options.InitializeClientOnDeploy) = (false, false);
        _cluster = builder.ConfigureSilo((_, silo) => Configure(silo)).Build();
    }

    public VirtualClock Clock { get; } = new(RandomMarkets.Evening.AddMinutes(-8));

    public bool IsFaulty { get; set; }

    /// <summary>Makes a ledger write that is repeated land under a new key, as a ledger without derived keys would.</summary>
    public bool BreakLedgerIdempotence { get; init; }

    public System.Collections.Concurrent.ConcurrentDictionary<string, int> Injected { get; } = new();

    /// <summary>One for each silo.</summary>
    public IReadOnlyList<Grid> Grids => [.. _members.Select(member => member.Grid)];

    public async Task StartAsync()
    {
        await _cluster.DeployAsync();
        _members = [.. _cluster.Silos.Select(MemberOf)];
    }

    /// <summary>One try, through any silo. It throws if that silo is killed meanwhile.</summary>
    public async Task<T> TryAsync<T>(Func<Grid, Task<T>> call)
    {
        Member member = Pick(_members);
        return await Task.Run(() => call(member.Grid)).WaitAsync(member.Killed.Token);
    }

    public Task TryAsync(Func<Grid, Task> call) =>
        TryAsync(async grid =>
        {
            await call(grid);
            return true;
        });

    /// <summary>Repeats a call until it is acknowledged, as a client would. A refusal is an answer, and is thrown.</summary>
    public async Task<T> InsistAsync<T>(Func<Grid, Task<T>> call)
    {
        var waited = System.Diagnostics.Stopwatch.StartNew();
        for (int pause = 1; ; pause = Math.Min(2 * pause, 200))
        {
            try
            {
                return await TryAsync(call);
            }
            catch (Exception e) when (IsFault(e) && waited.Elapsed < 2 * Eventually.Patience)
            {
                await Task.Delay(pause);
            }
        }
    }

    public Task InsistAsync(Func<Grid, Task> call) =>
        InsistAsync(async grid =>
        {
            await call(grid);
            return true;
        });

    /// <summary>A failure that the API would answer with 503, as opposed to a refusal or a bug.</summary>
    public static bool IsFault(Exception e) => e is RefusedException { Kind: Refusal.Unavailable } || ProblemReplies.IsPassing(e);

    public async Task KillAndReplaceASiloAsync(int? index = null)
    {
        Member victim = index is { } chosen ? _members[chosen] : Pick(_members);
        _members = [.. _members.Where(member => member != victim)];
        Count("silo killed");
        await victim.Killed.CancelAsync();
        await _cluster.KillSiloAsync(victim.Handle);
        _members = [.. _members, MemberOf(await _cluster.StartAdditionalSiloAsync())];
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_members.Select(member => member.Killed.CancelAsync()));
        await Task.WhenAll(_members.Select(member => _cluster.KillSiloAsync(member.Handle)));
        await _cluster.DisposeAsync();
        await _storage.DisposeAsync();
        _folder.Dispose();
    }

    private static Member MemberOf(InProcessSiloHandle handle) =>
        new(handle, handle.ServiceProvider.GetRequiredService<Grid>(), handle.ServiceProvider.GetRequiredService<CancellationTokenSource>());

    private void Configure(ISiloBuilder silo)
    {
        var killed = new CancellationTokenSource();
        silo.UseGrid(new SharedRows(_storage.Rows), new GridOptions { Clock = Clock });
        silo.ConfigureLogging(logging => logging.ClearProviders().SetMinimumLevel(LogLevel.None));
        silo.Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = TimeSpan.FromSeconds(10));
        silo.Services.AddSingleton(killed);

        // A silo that cannot read its storage as it starts only exits, to be started again.
        bool hasStarted = false;
        silo.AddStartupTask((_, _) => Task.FromResult(hasStarted = true), ServiceLifecycleStage.Last);

        // A killed silo's threads run on in this process, so its calls and its storage are cut off, as death would.
        silo.AddOutgoingGrainCallFilter(call => killed.IsCancellationRequested ? throw new SiloUnavailableException() : call.Invoke());
        new Hooks
        {
            OnCall = call => killed.IsCancellationRequested ? throw new SiloUnavailableException() : DeliverAsync(call),
            OnRead = _ => FailIf(killed.IsCancellationRequested || (hasStarted && Strikes("read failed", oneIn: 500))),
            OnCommit = async (partition, writes, commit) =>
            {
                FailIf(killed.IsCancellationRequested || Strikes("write failed before", oneIn: 100));
                string? eTag = await commit(BreakLedgerIdempotence ? [.. writes.Select(WithFreshJournalKey)] : writes);
                FailIf(Strikes("write failed after", oneIn: partition.Table == Table.Ledger ? 10 : 100));
                return eTag;
            },
        }.Attach(silo, _storage.Rows);
    }

    private static RowWrite WithFreshJournalKey(RowWrite write) =>
        write.Key.StartsWith("journal|", StringComparison.Ordinal) ? write with { Key = $"{write.Key}|{Guid.NewGuid():N}" } : write;

    private static void FailIf(bool fails)
    {
        if (fails)
        {
            throw new IOException("Injected fault.");
        }
    }

    private static Func<Task> RepeatOf(IIncomingGrainCallContext call)
    {
        if (call.Grain is ISwitchboardService silo)
        {
            (string market, Letter[] letters) = ((string)call.Request.GetArgument(0)!, (Letter[])call.Request.GetArgument(1)!);
            return () => silo.TellAsync(market, letters);
        }

        var envelope = (Envelope)call.Request.GetArgument(0)!;
        IGraphDeviceGrain receiver = ((IGraphDeviceGrain)call.Grain).AsReference<IGraphDeviceGrain>();
        return () => receiver.TellAsync(envelope).AsTask();
    }

    private async Task DeliverAsync(IIncomingGrainCallContext call)
    {
        bool isSignal = call.MethodName == nameof(IGraphDeviceGrain.TellAsync);
        FailIf(Strikes("message lost", oneIn: isSignal ? 30 : 1_000));
        await call.Invoke();
        if (isSignal && Strikes("message repeated", oneIn: 30))
        {
            // A copy that comes late, after newer ones.
            Func<Task> repeat = RepeatOf(call);
            Task.Delay(20).ContinueWith(_ => repeat(), TaskScheduler.Default).Unwrap().Ignore();
        }

        if (call.Grain is Grain && Strikes("grain deactivated", oneIn: 200))
        {
            call.TargetContext.Deactivate(new DeactivationReason(DeactivationReasonCode.ApplicationRequested, "Injected fault."));
        }

        FailIf(Strikes("reply lost", oneIn: isSignal ? 30 : 1_000));
    }

    private bool Strikes(string fault, int oneIn)
    {
        lock (_random)
        {
            return IsFaulty && _random.Next(oneIn) == 0 && Count(fault) > 0;
        }
    }

    private int Count(string fault) => Injected.AddOrUpdate(fault, 1, (_, count) => count + 1);

    private Member Pick(Member[] members)
    {
        lock (_random)
        {
            return _random.Pick(members);
        }
    }

    private sealed record Member(InProcessSiloHandle Handle, Grid Grid, CancellationTokenSource Killed);
}
