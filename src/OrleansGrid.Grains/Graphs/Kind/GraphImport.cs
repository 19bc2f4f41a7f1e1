using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Kind;

/// <summary>
/// Carries out a stored import. New devices are written in batches, and sleep until a bid, a read, a neighbour or a round needs them.
/// The others are changed by their grains. Every step can be repeated.
/// </summary>
internal sealed class GraphImport(Listings listings, SwitchboardClient switchboards, IGrainFactory grains)
{
    private const int DevicesAtOnce = 4_000;

    public async Task ApplyAsync(string market, ChangeStamp stamp, IAsyncEnumerable<Step[]> steps)
    {
        await switchboards.Here.NoteGapAsync(market);
        var changedByGrain = new List<string>();
        Task writing = Task.CompletedTask;
        try
        {
            await foreach (DeviceChange[] changes in steps.SelectMany(Step.DevicesOf).Chunk(DevicesAtOnce))
            {
                List<Found> found = await changes.MapAsync(change => FindAsync(market, change, stamp));
                Found[] known = [.. found.Where(each => !each.IsNew)];
                await known.EachAsync(each => grains.GraphDevice(market, each.Change.Id).ApplyAsync(each.Change, stamp));
                changedByGrain.AddRange(known.Select(each => each.Change.Id));

                // These are written while the next are read.
                await writing;
                writing = Task.Run(() => ListAsync(market, found, stamp));
            }
        }
        finally
        {
            await writing;
        }

        // They start together. One by one, each could overturn the outcomes of all before it.
        await changedByGrain.EachAsync(device => grains.GraphDevice(market, device).WakeAsync(stamp.Epoch));
    }

    private Task ListAsync(string market, List<Found> found, ChangeStamp stamp) =>
        listings.PutAllAsync(market, found.Where(each => each.IsNew || each.GetsDistrict).Select(each => (each.Change.Id, ListingOf(each, stamp))));

    // A known device's grain has just stored a state of its own, so its first state is needed no longer.
    private static Listing ListingOf(Found found, ChangeStamp stamp) =>
        new()
        {
            District = found.Change.District,
            FirstState = found.IsNew
                ? GraphDeviceState.Absent.Linked(found.Change) with
                {
                    Device = found.Change.Put,
                    LastChange = stamp.Number,
                }
                : null,
        };

    private async Task<Found> FindAsync(string market, DeviceChange change, ChangeStamp stamp)
    {
        // While a round closes, only a grain can keep a new device out of it.
        bool canBatch = !Epoch.IsClosing(stamp.Epoch);
        if (canBatch && stamp.Number == 1)
        {
            return new Found(change, Listing: null, IsNew: true);
        }

        Listing? listing = await listings.FindAsync(market, change.Id);
        bool isNew = listing is null ? !await listings.HasOwnStateAsync(market, change.Id) : listing.FirstState?.LastChange == stamp.Number;
        return new Found(change, listing, canBatch && isNew);
    }

    private sealed record Found(DeviceChange Change, Listing? Listing, bool IsNew)
    {
        /// <summary>A device keeps the district that it has, since a later document may hold only a corner of the graph.</summary>
        public bool GetsDistrict => Change.District is not null && Listing?.District is null;
    }
}
