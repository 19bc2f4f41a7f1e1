using System.Net;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Runtime.Hosting;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Everything in one SQLite database, for one silo, in a folder that no other process may have at the same time.</summary>
internal sealed class EmbeddedStorage : IGridStorage
{
    public const string FileName = "orleansgrid.db";

    private readonly FileStream _folderLock;
    private readonly SqliteRowStore _rows;
    private readonly BackgroundCheck _check;

    private EmbeddedStorage(FileStream folderLock, SqliteRowStore rows, FolderCheck check) =>
        (_folderLock, _rows, _check) = (folderLock, rows, new BackgroundCheck(check));

    public IRowStore Rows => _rows;

    /// <summary>Opens or creates the store. <paramref name="flushToDisk"/> is off only for data that is thrown away.</summary>
    public static EmbeddedStorage Open(string folder, bool flushToDisk = true)
    {
        FileStream folderLock = Lock(folder);
        string file = Path.Combine(folder, FileName);
        try
        {
            Backup.RequireNoUnfinishedRestore(file);
            var check = new FolderCheck(folder);
            check.RequireWhole();
            return new EmbeddedStorage(folderLock, new SqliteRowStore(folder, flushToDisk), check);
        }
        catch (Exception e)
        {
            folderLock.Dispose();
            throw e is SqliteException ? new StorageRefusedException($"{file} cannot be opened: {e.Message}", e) : e;
        }
    }

    /// <summary>Creates the folder, for its owner alone, and locks it. The system lets go when the process ends, however it does.</summary>
    public static FileStream Lock(string folder)
    {
        string file = Path.Combine(folder, "lock");
        try
        {
            PrivateFolder.Create(folder);
            return new FileStream(file, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new StorageRefusedException(
                e is IOException && File.Exists(file)
                    ? $"{folder} is in use by another process. Give each service a folder of its own."
                    : $"{folder} cannot be used as a data folder: {e.Message}",
                e
            );
        }
    }

    public void Configure(ISiloBuilder silo)
    {
        // A lone silo calls nobody, so its address is only a name, and any free port will do to listen on.
        silo.UseLocalhostClustering(gatewayPort: 0);
        silo.Configure<EndpointOptions>(options => options.SiloListeningEndpoint = new IPEndPoint(IPAddress.Loopback, 0));

        // That port asks for no key, and no other silo has a reason to call it.
        silo.Configure<SiloConnectionOptions>(options =>
            options.ConfigureSiloInboundConnection(pipeline =>
                pipeline.Use(_ =>
                    connection =>
                    {
                        connection.Abort();
                        return Task.CompletedTask;
                    }
                )
            )
        );
        silo.AddReminders();
        silo.Services.AddSingleton<IMarketPurge>(new EmbeddedPurge(_rows));
        silo.Services.AddSingleton<IReminderTable>(new RowReminderTable(_rows));
        silo.Services.AddGrainStorage(Orleans.Providers.ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) => new RowGrainStorage(_rows));
    }

    public async Task<StorageFault?> ProbeAsync() => _check.Fault ?? await _rows.ProbeAsync();

    public async ValueTask DisposeAsync()
    {
        await _check.DisposeAsync();
        await _rows.DisposeAsync();
        await _folderLock.DisposeAsync();
    }
}
