using Orleans.Storage;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Grain state as rows. Orleans' ADO.NET provider commits each write alone, which SQLite does too slowly.</summary>
internal sealed class RowGrainStorage(IRowStore rows) : IGrainStorage
{
    public const string Prefix = "_state|";

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        Row? row = await rows.ReadAsync(PartitionOf(stateName, grainId), KeyOf(grainId));
        grainState.State = row is null ? Activator.CreateInstance<T>() : row.As<T>();
        grainState.RecordExists = row is not null;
        grainState.ETag = row?.ETag;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.ETag = await CommitAsync(stateName, grainId, RowWrite.IfUnchanged(KeyOf(grainId), grainState.State, grainState.ETag));
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        if (grainState.ETag is not null)
        {
            await CommitAsync(stateName, grainId, RowWrite.Delete(KeyOf(grainId), grainState.ETag));
        }

        (grainState.State, grainState.RecordExists, grainState.ETag) = (Activator.CreateInstance<T>(), false, null);
    }

    public static Partition PartitionOf(string stateName, GrainId grainId) => new(Table.Markets, $"{Prefix}{grainId.Type}|{stateName}");

    /// <summary>Whose state a row is, or null if it is nobody's.</summary>
    public static (string StateName, GrainId GrainId)? StateAt(Partition partition, string key) =>
        partition.Key.StartsWith(Prefix, StringComparison.Ordinal) && partition.Key[Prefix.Length..].Split('|') is [var type, var stateName]
            ? (stateName, GrainId.Create(type, key))
            : null;

    private static string KeyOf(GrainId grainId) => grainId.Key.ToString()!;

    private async Task<string?> CommitAsync(string stateName, GrainId grainId, RowWrite write)
    {
        try
        {
            return await rows.CommitAsync(PartitionOf(stateName, grainId), [write]);
        }
        catch (RowConflictException)
        {
            throw new InconsistentStateException($"The stored state of {grainId} is not the one that was read.");
        }
    }
}
