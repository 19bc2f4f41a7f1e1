using OrleansGrid.Grains.Graphs.Devices;

namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>Every silo's tally of one market, under one version of the cluster's membership.</summary>
internal sealed record Census(MembershipVersion Membership, SiloAddress[] Silos, SiloTally[] Tallies)
{
    public bool IsBusy => Array.Exists(Tallies, tally => tally.Busy > 0);

    public bool IsAtRest =>
        !IsBusy
        && Array.TrueForAll(Tallies, tally => tally.Unsure == 0)
        && Tallies.Aggregate(0UL, (sum, tally) => unchecked(sum + tally.Balance)) == 0;

    public long NewInputs => Tallies.Sum(tally => (long)tally.NewInputs);

    /// <summary>Whether the same silos have kept track of every device since an earlier census.</summary>
    public bool IsUnbrokenSince(Census earlier) =>
        Membership == earlier.Membership && Tallies.Select(tally => tally.Gaps).SequenceEqual(earlier.Tallies.Select(tally => tally.Gaps));

    public bool IsStillSince(Census earlier) =>
        IsUnbrokenSince(earlier) && !IsBusy && Tallies.Select(tally => tally.Turns).SequenceEqual(earlier.Tallies.Select(tally => tally.Turns));
}

/// <summary>Asks the silos about a market's devices. It answers null where it cannot speak for all of them, and a round then asks each device.</summary>
internal sealed class SiloCensus(IClusterMembershipService membership, SwitchboardClient switchboards)
{
    /// <summary>Reads the membership table, so that a silo that came and went unnoticed still counts as a break.</summary>
    public Task<Census?> FirstAsync(string market, long epoch) =>
        UnlessFailingAsync(async () =>
        {
            await membership.Refresh();
            return await AskAsync(market, epoch);
        });

    public Task<Census?> AgainAsync(string market, long epoch) => UnlessFailingAsync(() => AskAsync(market, epoch));

    /// <summary>Has every silo set its changes aside for this epoch, and answers with the census that it took first.</summary>
    public Task<Census?> TakeChangesAsync(string market, long epoch) =>
        UnlessFailingAsync(async () =>
        {
            if (await AskAsync(market, epoch) is not { } census)
            {
                return null;
            }

            await census.Silos.EachAsync(silo => switchboards.On(silo).TakeChangesAsync(market, epoch));
            return census;
        });

    private static async Task<Census?> UnlessFailingAsync(Func<Task<Census?>> ask)
    {
        try
        {
            return await ask();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            return null;
        }
    }

    private async Task<Census?> AskAsync(string market, long epoch)
    {
        ClusterMembershipSnapshot cluster = membership.CurrentSnapshot;
        ClusterMember[] living = [.. cluster.Members.Values.Where(member => member.Status != SiloStatus.Dead)];
        if (Array.Exists(living, member => member.Status != SiloStatus.Active))
        {
            return null;
        }

        SiloAddress[] silos = [.. living.Select(member => member.SiloAddress).Order()];
        return new Census(cluster.Version, silos, [.. await silos.MapAsync(silo => switchboards.On(silo).TallyAsync(market, epoch))]);
    }
}
