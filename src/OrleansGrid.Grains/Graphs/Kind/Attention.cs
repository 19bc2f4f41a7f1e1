using System.Collections.Concurrent;
using OrleansGrid.Grains.Graphs.Devices;

namespace OrleansGrid.Grains.Graphs.Kind;

/// <summary>Tells every silo that somebody here reads a market's live outcomes, since they put off new bids while nobody does.</summary>
internal sealed class Attention(IClusterMembershipService membership, SwitchboardClient switchboards, TimeProvider time) : IMarketMemory
{
    // A stream looks every 15 seconds, so its market is renewed well within the span.
    private static readonly TimeSpan RenewAfter = Switchboard.AttentionSpan / 4;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(2);

    private readonly ConcurrentDictionary<string, Renewal> _renewals = new();

    /// <summary>Returns once the bids that were put off have been acted on. A silo that fails or takes long only leaves the read stale.</summary>
    public async Task CatchUpAsync(string market)
    {
        ClusterMembershipSnapshot cluster = membership.CurrentSnapshot;
        Renewal renewal = _renewals.AddOrUpdate(market, _ => Renew(), (_, last) => IsCurrent(last) ? last : Renew());
        await renewal.CaughtUp.Value.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        Renewal Renew() => new(cluster.Version, time.GetTimestamp(), new Lazy<Task>(() => AttendAsync(market, cluster).WaitAsync(Patience, time)));

        bool IsCurrent(Renewal last) =>
            last.Membership == cluster.Version
            && time.GetElapsedTime(last.At) < RenewAfter
            && last.CaughtUp is not { IsValueCreated: true, Value: { IsCompleted: true, IsCompletedSuccessfully: false } };
    }

    public void Forget(string market) => _renewals.TryRemove(market, out _);

    private async Task AttendAsync(string market, ClusterMembershipSnapshot cluster)
    {
        long start = time.GetTimestamp();
        ISwitchboardService[] silos =
        [
            .. cluster.Members.Values.Where(member => member.Status == SiloStatus.Active).Select(member => switchboards.On(member.SiloAddress)),
        ];
        bool isBehind = (await silos.MapAsync(silo => silo.AttendAsync(market, cluster.Version.Value))).Contains(true);
        while (isBehind && time.GetElapsedTime(start) < Patience)
        {
            await Task.Delay(Pause, time);
            isBehind = (await silos.MapAsync(silo => silo.IsBusyAsync(market))).Contains(true);
        }
    }

    private sealed record Renewal(MembershipVersion Membership, long At, Lazy<Task> CaughtUp);
}
