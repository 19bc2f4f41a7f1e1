using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>
/// Keeps the snapshot that a site's quotes come from. Any change makes a new one, and so makes every neighbour's quote be worked out again.
/// A household that keeps changing its terms may do that only now and then; its own quotes follow every change.
/// </summary>
internal sealed class SiteQuotes(Site site, TimeProvider time)
{
    public const int PromptChangesInSlot = 5;

    public static readonly TimeSpan LongestDelay = TimeSpan.FromSeconds(10);

    // Clearing by the minute, a large site changes in nearly every minute, and a quote costs as much as its minutes times its cars.
    public const int MostStaysWithPromptQuotes = 200;
    public static readonly TimeSpan LongestDelayInLargeSite = TimeSpan.FromMinutes(1);

    private readonly HashSet<string> _changedDevices = [];
    private readonly Dictionary<string, int> _changesInSlot = [];
    private readonly HashSet<string> _heldBackDevices = [];
    private (Quoter Quoter, long Version, long TakenAt)? _shared;
    private long _heldBackVersions;
    private long _slot;

    /// <summary>Notes that a device's own request raised the schedule's version by so many.</summary>
    public void NoteChange(string device, long versions)
    {
        if (_slot != site.Schedule.PresentSlot)
        {
            _slot = site.Schedule.PresentSlot;
            _changesInSlot.Clear();
        }

        _changedDevices.Add(device);
        _changesInSlot[device] = _changesInSlot.GetValueOrDefault(device) + 1;
        if (_changesInSlot[device] > PromptChangesInSlot)
        {
            _heldBackDevices.Add(device);
            _heldBackVersions += versions;
        }
    }

    public Quoter QuoterFor(string device)
    {
        long version = site.Schedule.Version;
        if (_shared is { } shared)
        {
            bool isLarge = site.Schedule.Rules.ClearsByMinute && site.Schedule.Bookings.All.Count > MostStaysWithPromptQuotes;
            bool mayLag = isLarge && !_changedDevices.Contains(device) && time.GetElapsedTime(shared.TakenAt) < LongestDelayInLargeSite;
            if (shared.Version == version || mayLag)
            {
                return shared.Quoter;
            }

            if (shared.Version + _heldBackVersions == version && time.GetElapsedTime(shared.TakenAt) < LongestDelay)
            {
                return _heldBackDevices.Contains(device) ? new Quoter(site.Snapshot()) : shared.Quoter;
            }
        }

        _shared = (new Quoter(site.Snapshot()), version, time.GetTimestamp());
        _changedDevices.Clear();
        _heldBackDevices.Clear();
        _heldBackVersions = 0;
        return _shared.Value.Quoter;
    }
}
