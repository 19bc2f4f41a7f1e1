using Microsoft.Extensions.DependencyInjection;
using Orleans.Providers;
using Orleans.Runtime.Hosting;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Testing;

/// <summary>One row store for several silos in one process. Orleans' test cluster brings the membership.</summary>
internal sealed class SharedRows(IRowStore rows) : IGridStorage
{
    public IRowStore Rows => rows;

    public void Configure(ISiloBuilder silo)
    {
        silo.AddReminders().Services.AddSingleton<IReminderTable>(new RowReminderTable(rows));
        silo.Services.AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) => new RowGrainStorage(rows));
    }

    public Task<StorageFault?> ProbeAsync() => Task.FromResult<StorageFault?>(null);

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
