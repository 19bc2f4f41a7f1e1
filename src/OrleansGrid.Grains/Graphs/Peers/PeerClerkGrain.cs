using OrleansGrid.Grains.Graphs.Clerks;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>Does one bucket's share of a round that peers play. A call does one page of the rows that the cut wrote.</summary>
[Alias("orleansgrid.peer-clerk-grain")]
internal interface IPeerClerkGrain : IGrainWithStringKey
{
    [Alias("Seat")]
    Task<PageDone<int>> SeatAsync(Round round, string? after);

    [Alias("Tick")]
    Task<PageDone<PeerTally>> TickAsync(Round round, Guid stretch, string? after);

    /// <summary>Writes the announcements over the cut's empty outcomes. The peers are sealed first, so a repeat writes the same.</summary>
    [Alias("Record")]
    Task<PageDone<Recorded>> RecordAsync(Round round, string? after);
}

[GrainType("peer-clerk")]
internal sealed class PeerClerkGrain(PeerStore peers, OutcomeStore outcomes, MarketCatalog catalog) : Grain, IPeerClerkGrain
{
    private string Market => field ??= Keys.Of(this).Market;

    private int Bucket => Convert.ToInt32(Keys.Of(this).Id, 16);

    public async Task<PageDone<int>> SeatAsync(Round round, string? after)
    {
        Page<OutcomeRow> cut = await CutAsync(round, after);
        await peers.SeatAsync(
            Market,
            Bucket,
            await cut.Items.MapAsync(async row =>
                (PeerId.Of(Market, round, row.Id), new PeerState(row.Links, new PeerRecord(await peers.KeyAsync(Market, row.Id))))
            )
        );
        return new(cut.Items.Count, cut.Next);
    }

    public async Task<PageDone<PeerTally>> TickAsync(Round round, Guid stretch, string? after)
    {
        Page<OutcomeRow> cut = await CutAsync(round, after);
        List<PeerTally> tallies = await cut.Items.MapAsync(row => Peer(round, row.Id).TickAsync(stretch));
        return new(tallies.Aggregate(new PeerTally(0, 0), (a, b) => a + b), cut.Next);
    }

    public async Task<PageDone<Recorded>> RecordAsync(Round round, string? after)
    {
        MarketRules rules = (await catalog.GetAsync(Market)).Rules;
        Page<OutcomeRow> cut = await CutAsync(round, after);
        List<OutcomeRow> rows = await cut.Items.MapAsync(async row =>
        {
            PeerRecord record = await Peer(round, row.Id).SealAsync();
            List<PeerRecord> rivals = record.ClaimsToBeSelected ? await row.Links.MapAsync(neighbour => Peer(round, neighbour).SealAsync()) : [];
            return PeerRows.Of(row.Id, row.Links, record, rivals, rules);
        });
        await outcomes.WriteFullAsync(Market, Bucket, round.Number, round.Attempt, rows);
        decimal total = rows.SelectMany(row => row.Entries(round.Number, round.ClosedAt)).Sum(entry => entry.Amount);
        return new(new Recorded(rows.Count, rows.Count(row => row.Selected), total, Inputs: 0), cut.Next);
    }

    private Task<Page<OutcomeRow>> CutAsync(Round round, string? after) =>
        outcomes.PageAsync(Market, Bucket, round, new PageRequest(after, ClerkPages.DevicesInPage));

    private IPeerGrain Peer(Round round, string device) => GrainFactory.Peer(PeerId.Of(Market, round, device));
}
