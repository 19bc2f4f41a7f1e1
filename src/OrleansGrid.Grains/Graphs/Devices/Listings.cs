using Orleans.Storage;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>What an import left in a graph device's row of the directory.</summary>
internal sealed record Listing
{
    /// <inheritdoc cref="DeviceChange.District"/>
    public int? District { get; init; }

    /// <summary>
    /// The device's state until its grain stores one of its own. Orleans keeps each grain's state in a partition to itself,
    /// where Azure Tables cannot write it in a batch.
    /// </summary>
    public GraphDeviceState? FirstState { get; init; }
}

/// <summary>Reads and writes what is stored of graph devices, without waking them.</summary>
internal sealed class Listings(DeviceDirectory directory, IGrainStorage states, IGrainFactory grains)
{
    private static readonly Listing OnlyTheId = new();

    /// <summary>Null for a device that does not exist. The row of one that was not imported holds its id, as a JSON string.</summary>
    public async Task<Listing?> FindAsync(string market, string device) =>
        await directory.FindAsync(market, device) switch
        {
            null => null,
            { Value: [(byte)'"', ..] } => OnlyTheId,
            var row => row.As<Listing>(),
        };

    public async Task<bool> IsEmptyAsync(string market) => (await directory.ListAsync(market, new PageRequest(Limit: 1))).Items.Count == 0;

    /// <summary>A device that was removed still has one.</summary>
    public async Task<bool> HasOwnStateAsync(string market, string device)
    {
        var state = new GrainState<GraphDeviceState>();
        await states.ReadStateAsync(GraphDeviceState.Name, grains.GraphDevice(market, device).GetGrainId(), state);
        return state.RecordExists;
    }

    public Task PutAllAsync(string market, IEnumerable<(string Device, Listing Listing)> listings) => directory.AddAllAsync(market, listings);
}
