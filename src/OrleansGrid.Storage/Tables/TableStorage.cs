using System.Net;
using Azure;
using Azure.Data.Tables;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Tables;

/// <summary>Where one silo of a cluster is reached by the others.</summary>
internal sealed record SiloEndpoint(IPAddress Address, int Port);

/// <summary>Everything in Azure Tables, shared by the silos of a cluster.</summary>
internal sealed class TableStorage(TableServiceClient service, string prefix, SiloEndpoint endpoint) : IGridStorage
{
    public const string DefaultPrefix = "OrleansGrid";

    internal const string VersionKey = "version";
    internal static readonly Partition Format = new(Table.Markets, "_format");

    /// <summary>The version while a restore writes. Every release refuses one so high.</summary>
    internal const long BeingRestored = int.MaxValue;

    internal const string MembersTable = "Silos";
    internal const string GrainsTable = "Grains";
    internal const string RemindersTable = "Reminders";

    /// <summary>All but the members, who belong to one life of one cluster.</summary>
    internal static readonly string[] DataTables = [.. Enum.GetNames<Table>(), GrainsTable, RemindersTable];

    internal const string ClusterName = "orleansgrid";

    /// <summary>Where the readiness check tries the storage. It holds no data.</summary>
    internal static readonly Partition Health = new(Table.Markets, "_health");

    private readonly TableRowStore _rows = new(service, prefix);

    public IRowStore Rows => _rows;

    /// <summary>Retries that end well inside a grain call's timeout, and no telemetry headers.</summary>
    public static TableClientOptions ClientOptions() =>
        new()
        {
            Retry =
            {
                MaxRetries = 3,
                Delay = TimeSpan.FromMilliseconds(200),
                MaxDelay = TimeSpan.FromSeconds(2),
                NetworkTimeout = TimeSpan.FromSeconds(6),
            },
            Diagnostics = { IsTelemetryEnabled = false },
        };

    public static TableServiceClient Connect(string connection)
    {
        try
        {
            return new TableServiceClient(connection, ClientOptions());
        }
        catch (Exception e) when (e is ArgumentException or InvalidOperationException or FormatException)
        {
            // The SDK's message may quote the account key.
            throw new StorageRefusedException(
                "The tables' connection string is not valid: it needs AccountName and AccountKey, or TableEndpoint and SharedAccessSignature."
            );
        }
    }

    public static async Task<TableStorage> OpenAsync(TableServiceClient service, string prefix, SiloEndpoint endpoint)
    {
        var tables = new TableSet(service, prefix);
        var storage = new TableStorage(service, prefix, endpoint);
        await tables.ReachAsync(async () =>
        {
            await storage._rows.CreateTablesAsync();
            await storage.RequireUsableAsync(tables.Where);
        });
        return storage;
    }

    public static void RequireReadable(Row? stamp, string where)
    {
        if (stamp?.As<long>() == BeingRestored)
        {
            throw new StorageRefusedException($"{where} holds a restore that has not finished. Wait for it, or run that restore again.");
        }

        StoredFormat.RequireReadable(stamp?.As<long>() ?? 0, where);
    }

    public void Configure(ISiloBuilder silo)
    {
        silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = ClusterName);
        silo.Services.AddSingleton<IMarketPurge>(new TablePurge(service, prefix, _rows));
        silo.ConfigureEndpoints(endpoint.Address, endpoint.Port, gatewayPort: 0);
        silo.UseAzureStorageClustering(options => (options.TableServiceClient, options.TableName) = (service, prefix + MembersTable));
        silo.Configure<SiloOptions>(options => options.SiloName = ClusterGeneration.NewSiloName());
        silo.UseAzureTableReminderService(options => (options.TableServiceClient, options.TableName) = (service, prefix + RemindersTable));
        silo.AddAzureTableGrainStorageAsDefault(options =>
        {
            (options.TableServiceClient, options.TableName, options.GrainStorageSerializer) = (service, prefix + GrainsTable, new StoredFormat());
            options.InitStage = IGridStorage.ReadyStage;
        });
    }

    public async Task<StorageFault?> ProbeAsync()
    {
        try
        {
            await _rows.CommitAsync(Health, [RowWrite.Put("probe", true)]);
            return null;
        }
        catch (RequestFailedException e) when (e.Status > 0)
        {
            return new StorageFault(StorageFaultKind.Unwritable, $"Azure Tables refuses writes with {e.Status} {e.ErrorCode}".TrimEnd(), e);
        }
        catch (Exception e)
        {
            // The network, the SDK's retries and each kind of identity all have exceptions of their own.
            return new StorageFault(StorageFaultKind.Unreachable, "Azure Tables cannot be reached", e.GetBaseException());
        }
    }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    /// <summary>Stamps the tables with this format, after which no older release opens them, unless one is still running on them.</summary>
    private async Task RequireUsableAsync(string where)
    {
        Row? stamp = await _rows.ReadAsync(Format, VersionKey);
        RequireReadable(stamp, where);
        await new MemberCheck(service.GetTableClient(prefix + MembersTable), ClusterGeneration.HeartbeatPeriod).RequireNoStrangerAsync(where);
        if (stamp?.As<long>() == StoredFormat.Version)
        {
            return;
        }

        try
        {
            await _rows.CommitAsync(Format, [RowWrite.IfUnchanged(VersionKey, StoredFormat.Version, stamp?.ETag)]);
        }
        catch (RowConflictException)
        {
            // Another silo is starting too, and may be of any release.
            await RequireUsableAsync(where);
        }
    }
}
