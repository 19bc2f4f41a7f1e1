using Microsoft.Extensions.DependencyInjection;
using Orleans.Providers;
using Orleans.Storage;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Harness;

/// <summary>Lets a test watch, hold up or fail a silo's grain calls and storage operations. The real ones run underneath.</summary>
internal sealed class Hooks : IIncomingGrainCallFilter
{
    public Func<IIncomingGrainCallContext, Task>? OnCall { get; set; }

    public Action<Partition>? OnRead { get; set; }

    /// <summary>Gets each commit, and the means to make it.</summary>
    public Func<Partition, IReadOnlyList<RowWrite>, Func<IReadOnlyList<RowWrite>, Task<string?>>, Task<string?>>? OnCommit { get; set; }

    public static bool IsFor(IIncomingGrainCallContext call, string grainType, string method) =>
        call.TargetId.Type.ToString() == grainType && call.MethodName == method;

    public IRowStore Around(IRowStore rows) => new HookedRows(rows, this);

    public void Attach(ISiloBuilder silo, IRowStore rows, bool grainStateToo = true)
    {
        IRowStore hooked = Around(rows);
        silo.AddIncomingGrainCallFilter(this);
        silo.Services.AddSingleton<IRowStore>(hooked);
        if (grainStateToo)
        {
            var state = new RowGrainStorage(hooked);
            silo.Services.AddSingleton<IGrainStorage>(state).AddKeyedSingleton<IGrainStorage>(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, state);
        }
    }

    public Task Invoke(IIncomingGrainCallContext context) =>
        OnCall is { } hook && context.Grain.GetType().Assembly == typeof(Grid).Assembly ? hook(context) : context.Invoke();

    /// <summary>Fails the first commit that matches, before or after it is made.</summary>
    public void FailOnce(Func<Partition, IReadOnlyList<RowWrite>, bool> matches, bool afterWriting)
    {
        int failed = 0;
        OnCommit = async (partition, writes, commit) =>
        {
            if (!matches(partition, writes) || Interlocked.Exchange(ref failed, 1) == 1)
            {
                return await commit(writes);
            }

            await (afterWriting ? commit(writes) : Task.CompletedTask);
            throw new IOException("Storage failed on purpose.");
        };
    }

    private sealed class HookedRows(IRowStore rows, Hooks hooks) : IRowStore
    {
        public Task<Row?> ReadAsync(Partition partition, string key)
        {
            hooks.OnRead?.Invoke(partition);
            return rows.ReadAsync(partition, key);
        }

        public Task<IReadOnlyList<Row>> ScanAsync(Partition partition, KeyRange range, int limit)
        {
            hooks.OnRead?.Invoke(partition);
            return rows.ScanAsync(partition, range, limit);
        }

        public Task<string?> CommitAsync(Partition partition, IReadOnlyList<RowWrite> writes) =>
            hooks.OnCommit is { } hook ? hook(partition, writes, real => rows.CommitAsync(partition, real)) : rows.CommitAsync(partition, writes);
    }
}
