using System.Collections.Concurrent;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>
/// Takes signals to the devices that are not on this silo's switchboard. The first goes by a grain call, which wakes the device
/// and shows where it lives. Later ones are gathered for that silo while the last lot is on its way.
/// </summary>
internal sealed class Courier(MarketInfo market, IGrainFactory grains, SwitchboardClient silos)
{
    private readonly ConcurrentDictionary<string, Postbag> _homes = new();
    private readonly ConcurrentDictionary<string, Postbag> _postbags = new();

    public async Task<Receipt> TellAsync(string device, Envelope envelope)
    {
        if (_homes.TryGetValue(device, out Postbag? home))
        {
            if (await home.PostAsync(new Letter(device, envelope)) is { } delivered)
            {
                market.Counters.CountSignalToOtherSilo();
                return delivered;
            }

            _homes.TryRemove(device, out _);
        }

        market.Counters.CountSignalMessage();
        Receipt receipt = await grains.GraphDevice(market.Id, device).TellAsync(envelope);
        if (receipt.Silo is { } silo && silo != silos.Own)
        {
            market.Counters.CountSignalToOtherSilo();
            _homes[device] = _postbags.GetOrAdd(silo, address => new Postbag(market, silos.On(SiloAddress.FromParsableString(address))));
        }

        return receipt;
    }
}
