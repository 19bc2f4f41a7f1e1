using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>The streams that wait for a device's grant or bills to change. Nothing is stored: one that is forgotten finds out when it next looks.</summary>
internal sealed class GrantWatchers(MarketInfo market, Site site)
{
    private readonly Dictionary<string, (Watchers Watchers, DeviceGrant Seen)> _waiting = [];
    private readonly Dictionary<string, long> _lastBilledRound = [];
    private long _unknownThroughRound = market.RoundOfSlot(site.PostedThrough);

    public GrantReply Watch(string device, IDeviceWatcher watcher, DateTimeOffset now)
    {
        DeviceGrant grant = site.GrantOf(device, now);
        if (_waiting.TryGetValue(device, out var earlier) && earlier.Seen != grant)
        {
            earlier.Watchers.TellAllBut(watcher);
        }

        Watchers watchers = earlier.Watchers ?? new Watchers(market.Id, device);
        watchers.Add(watcher);
        _waiting[device] = (watchers, grant);
        long noBillAfter = Math.Max(_unknownThroughRound, _lastBilledRound.GetValueOrDefault(device));
        return new GrantReply(grant, Math.Max(0, market.RoundOfSlot(site.PostedThrough)), noBillAfter);
    }

    public void TellOfChangedGrants(DateTimeOffset now)
    {
        foreach ((string device, (_, DeviceGrant seen)) in _waiting)
        {
            if (site.GrantOf(device, now) != seen)
            {
                Tell(device);
            }
        }
    }

    public void Tell(string device)
    {
        if (_waiting.Remove(device, out var waiting))
        {
            waiting.Watchers.Tell();
        }
    }

    public void TellOfBills(Bill[] bills)
    {
        foreach (Bill bill in bills)
        {
            _lastBilledRound[bill.Stay.Session.Device] = bill.Round;
            Tell(bill.Stay.Session.Device);
        }
    }

    /// <summary>A device that has just come may have bills from its last site.</summary>
    public void NoteNewLayout() => _unknownThroughRound = market.RoundOfSlot(site.Schedule.PresentSlot);
}
