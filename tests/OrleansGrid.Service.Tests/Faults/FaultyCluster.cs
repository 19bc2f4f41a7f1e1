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
    private int _writesUntilKill;

    public FaultyCluster(int seed)
    {
        _random = new Random(seed);
        _storage = EmbeddedStorage.Open(_folder.Root, flushToDisk: false);
        var builder = new InProcessTestClusterBuilder(Silos);
        (builder.Options.ConfigureFileLogging, builder.Options.InitializeClientOnDeploy) = (false, false);
        _cluster = builder.ConfigureSilo((_, silo) => Configure(silo)).Build();
    }

    public VirtualClock Clock { get; init; } = new(RandomMarkets.Evening.AddMinutes(-8));

    /// <summary>Each silo's clock is wrong by up to this much, either way.</summary>
    public TimeSpan MostClockError { get; init; }

    public Action<ISiloBuilder>? ConfigureSilo { get; init; }

    /// <summary>Says which partitions can be neither read nor written.</summary>
    public Func<Partition, bool>? Outage { get; set; }

    /// <summary>Hears of each write whose writer is told that it failed, though it may have been made.</summary>
    public Action<Partition>? OnFailedWrite { get; init; }

    public bool IsFaulty { get; set; }

    /// <summary>Makes a ledger write that is repeated land under a new key, as a ledger without derived keys would.</summary>
    public bool BreakLedgerIdempotence { get; init; }

    public System.Collections.Concurrent.ConcurrentDictionary<string, int> Injected { get; } = new();

    /// <summary>One for each silo.</summary>
    public IReadOnlyList<Grid> Grids => [.. _members.Select(member => member.Grid)];

    /// <summary>Whether a silo has been killed that the others still count on.</summary>
    public bool HasKilledSilo => Array.Exists(_members, member => member.Killed.IsCancellationRequested);

    public async Task StartAsync()
    {
        await _cluster.DeployAsync();
        _members = [.. _cluster.Silos.Select(MemberOf)];
    }

    /// <summary>One try, through any silo. It throws if that silo is killed meanwhile.</summary>
    public async Task<T> TryAsync<T>(Func<Grid, Task<T>> call)
    {
        Member member = AnySilo();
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
        Member victim = index is { } chosen ? _members[chosen] : AnySilo();
        await KillAsync(victim.Killed);
        await ReplaceKilledSilosAsync();
    }

    /// <summary>The silo that makes that write dies as soon as it is made. It stays a member until it is replaced.</summary>
    public void KillAfter(int writes) => Volatile.Write(ref _writesUntilKill, writes);

    public async Task ReplaceKilledSilosAsync()
    {
        foreach (Member victim in Array.FindAll(_members, member => member.Killed.IsCancellationRequested))
        {
            _members = [.. _members.Where(member => member != victim)];
            await _cluster.KillSiloAsync(victim.Handle);
            _members = [.. _members, MemberOf(await _cluster.StartAdditionalSiloAsync())];
        }
    }

    /// <summary>One that lives.</summary>
    public Member AnySilo()
    {
        lock (_random)
        {
            return _random.Pick(Array.FindAll(_members, member => !member.Killed.IsCancellationRequested));
        }
    }

    public bool Strikes(string fault, int oneIn)
    {
        lock (_random)
        {
            return IsFaulty && _random.Next(oneIn) == 0 && Count(fault) > 0;
        }
    }

    public int Count(string fault) => Injected.AddOrUpdate(fault, 1, (_, count) => count + 1);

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

    private Task KillAsync(CancellationTokenSource killed)
    {
        Count("silo killed");
        return killed.CancelAsync();
    }

    private void Configure(ISiloBuilder silo)
    {
        var killed = new CancellationTokenSource();
        silo.UseGrid(new SharedRows(_storage.Rows), new GridOptions { Clock = NewSiloClock() });
        silo.ConfigureLogging(logging => logging.ClearProviders().SetMinimumLevel(LogLevel.None));
        silo.Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = TimeSpan.FromSeconds(10));
        silo.Services.AddSingleton(killed);

        // A silo that cannot read its storage as it starts only exits, to be started again.
        bool hasStarted = false;
        silo.AddStartupTask((_, _) => Task.FromResult(hasStarted = true), ServiceLifecycleStage.Last);

        // A killed silo's threads run on in this process, so its calls and its storage are cut off, as death would.
        // While it is a member it still probes the others, since it would otherwise vote them dead.
        bool IsCutOff(IOutgoingGrainCallContext call) =>
            killed.IsCancellationRequested
            && (call.InterfaceMethod.DeclaringType!.Assembly == typeof(Grid).Assembly || !Array.Exists(_members, member => member.Killed == killed));
        silo.AddOutgoingGrainCallFilter(call => IsCutOff(call) ? throw new SiloUnavailableException() : call.Invoke());
        ConfigureSilo?.Invoke(silo);
        new Hooks
        {
            OnCall = call => killed.IsCancellationRequested ? throw new SiloUnavailableException() : DeliverAsync(call),
            OnRead = partition => FailIf(killed.IsCancellationRequested || (hasStarted && (IsOut(partition) || Strikes("read failed", oneIn: 500)))),
            OnCommit = async (partition, writes, commit) =>
            {
                FailWriteIf(partition, killed.IsCancellationRequested || IsOut(partition) || Strikes("write failed before", oneIn: 100));
                string? eTag = await commit(BreakLedgerIdempotence ? [.. writes.Select(WithFreshJournalKey)] : writes);
                bool dies = Interlocked.Decrement(ref _writesUntilKill) == 0;
                if (dies)
                {
                    await KillAsync(killed);
                }

                FailWriteIf(partition, dies || Strikes("write failed after", oneIn: partition.Table == Table.Ledger ? 10 : 100));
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

    private bool IsOut(Partition partition) => Outage?.Invoke(partition) == true && Count($"{partition.Table} out") > 0;

    private void FailWriteIf(Partition partition, bool fails)
    {
        if (fails)
        {
            OnFailedWrite?.Invoke(partition);
        }

        FailIf(fails);
    }

    private WrongClock NewSiloClock()
    {
        lock (_random)
        {
            return new WrongClock(Clock, MostClockError * ((2 * _random.NextDouble()) - 1));
        }
    }

    internal sealed record Member(InProcessSiloHandle Handle, Grid Grid, CancellationTokenSource Killed)
    {
        public IGrainFactory Grains { get; } = Handle.ServiceProvider.GetRequiredService<IGrainFactory>();

        public TimeProvider Clock { get; } = Handle.ServiceProvider.GetRequiredService<GridOptions>().Clock;
    }

    private sealed class WrongClock(TimeProvider right, TimeSpan error) : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => right.GetUtcNow() + error;
    }
}
