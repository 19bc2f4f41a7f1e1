using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage;

/// <summary>An open store of the current format: rows for rounds and ledger, and Orleans' providers for grain state and reminders.</summary>
internal interface IGridStorage : IAsyncDisposable
{
    /// <summary>The stage of a silo's start after which its grain storage can be used. It comes before the silo joins a cluster.</summary>
    const int ReadyStage = ServiceLifecycleStage.RuntimeInitialize;

    IRowStore Rows { get; }

    /// <summary>Gives a silo its grain storage, reminder table and cluster membership.</summary>
    void Configure(ISiloBuilder silo);

    /// <summary>Tries a write. Null means that it was made, and that nothing else is known to be wrong.</summary>
    Task<StorageFault?> ProbeAsync();
}
