using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage;

/// <summary>An open store of the current format: rows for rounds and ledger, and Orleans' providers for grain state and reminders.</summary>
internal interface IGridStorage : IAsyncDisposable
{
    IRowStore Rows { get; }

    /// <summary>Gives a silo its grain storage, reminder table and cluster membership.</summary>
    void Configure(ISiloBuilder silo);

    /// <summary>Tries a write. Null means that it was made, and that nothing else is known to be wrong.</summary>
    Task<StorageFault?> ProbeAsync();
}
