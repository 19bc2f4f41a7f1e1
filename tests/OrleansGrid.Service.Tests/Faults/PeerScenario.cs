using System.Security.Cryptography;
using System.Text;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Peers;
using OrleansGrid.Service.Tests.Peers;

namespace OrleansGrid.Service.Tests.Faults;

/// <summary>
/// Peers that play a round every four steps, and repeat each call until it is answered, as the SDK does. In some rounds one pays nothing.
/// In others one crashes, and comes back two steps later, when the clock has passed its deadline.
/// </summary>
internal sealed class PeerScenario(FaultyCluster cluster, int seed) : Scenario(cluster, seed)
{
    private const int Devices = 5;

    private static readonly Market Line = PeerService.Line(Devices);
    private static readonly string[] Ids = [.. Line.Devices.Select(device => device.Id)];

    private readonly Dictionary<string, ECDsa> _keys = Ids.ToDictionary(id => id, _ => ECDsa.Create(ECCurve.NamedCurves.nistP256));
    private readonly HashSet<string> _joined = [];
    private readonly HashSet<Link> _links = [.. Line.Links];
    private readonly List<Play> _plays = [];
    private int _steps;

    public override Task BeginAsync() => ImportAsync(Line);

    public override Task StepAsync() =>
        ((_steps++ + (Seed / 16)) % 4, _plays.Count) switch
        {
            (0, _) => OpenAsync(),
            (1, _) => ChangeLinkAsync(),
            (2, > 0) => FinishAsync(_plays[^1]),
            (3, > 0) => Task.WhenAll(_plays[^1].Closing, SettleAsync()),
            _ => Task.CompletedTask,
        };

    public override async Task CheckAsync()
    {
        await FinishAsync(_plays[^1]);
        var payments = new List<(string, long, decimal Amount)>();
        foreach (Play play in _plays)
        {
            Round round = await play.Closing;
            List<OutcomeRow> rows = await ReadAllAsync((silo, page) => silo.Grid.Graphs.OutcomesAsync(silo.Market, play.Number, page));
            (string, long, decimal Amount)[] due = [.. Check(play, rows).Select(entry => (entry.Device, play.Number, entry.Amount))];
            Assert.Equal((rows.Count(row => row.Selected), due.Sum(entry => entry.Amount)), ((int)round.Selected, round.Total));
            payments.AddRange(due);
        }

        await CheckBooksAsync(payments);
        _keys.Values.ToList().ForEach(key => key.Dispose());
    }

    /// <summary>Returns what the round owes to the ledger.</summary>
    private static List<(string Device, decimal Amount)> Check(Play play, List<OutcomeRow> rows)
    {
        Dictionary<string, OutcomeRow> byId = rows.ToDictionary(row => row.Id);
        Assert.Equal(Ids, byId.Keys);
        Assert.Equal(play.Links, rows.SelectMany(row => row.Links.Select(other => Between(row.Id, other))).ToHashSet());
        Assert.DoesNotContain(play.Links, link => byId[link.A].Selected && byId[link.B].Selected);
        Assert.All(rows, row => Assert.InRange(row.Payment, 0, row.Selected ? play.Bids[row.Id]!.Value : 0));
        Assert.All(play.Acknowledged, own => Assert.True(byId[own.Key].Peer!.Steps > own.Value, $"Step {own.Value} of {own.Key} is lost."));
        List<(string, decimal)> due = [.. rows.Select(row => (row.Id, row.Payment))];
        if (rows.Exists(row => row.Peer!.Dropped))
        {
            Assert.True(play.Crashed is not null, $"A peer was dropped from round {play.Number}, though no time passed in it.");
            Assert.DoesNotContain(rows, row => row.Peer!.Standing == Standing.Fined || (row.Peer.Dropped && row.Selected));
            return due;
        }

        Market played = Line with
        {
            Devices = [.. Ids.Select(id => new Device(id) { Bid = play.Bids.GetValueOrDefault(id) })],
            Links = [.. play.Links],
        };
        foreach (DeviceResult honest in SequentialCheck.Solve(played, id => byId[id].Peer!.Bid!.Colour))
        {
            OutcomeRow row = byId[honest.Id];
            bool hasCheated = honest.Id == play.Cheat && honest.Payment > 0;
            Assert.Equal(hasCheated ? honest with { Selected = false, Payment = 0 } : honest, row.ToResult());
            Assert.Equal(hasCheated, row.Peer!.Standing == Standing.Fined);
            if (hasCheated)
            {
                due.AddRange((row.Id, 2 * Line.Rules.MaxBid), (row.Peer.Conviction!.Evidence.Reporter, -Line.Rules.MaxBid));
            }
        }

        return due;
    }

    private static Link Between(string a, string b) => string.CompareOrdinal(a, b) < 0 ? new Link(a, b) : new Link(b, a);

    private async Task OpenAsync()
    {
        // The first always plays, so no round is over before its rosters are read.
        string[] joining = [.. Ids.Where(id => id == Ids[0] || Random.Next(8) > 0)];
        await Ids.Where(id => joining.Contains(id) != _joined.Contains(id))
            .EachAsync(id =>
                InsistAsync(silo => silo.Grid.Peers.SetKeyAsync(silo.Market, id, joining.Contains(id) ? PeerKeys.PublicOf(_keys[id]) : null))
            );
        _joined.Clear();
        _joined.UnionWith(joining);

        (long number, int kind) = (_plays.Count + 1, Random.Next(3));
        Dictionary<string, long?> bids = joining.ToDictionary(id => id, _ => Random.Next(8) == 0 ? null : (long?)Random.Next(6));
        var play = new Play(number, [.. _links], bids, InsistAsync(silo => silo.Market.CloseRoundAsync(number)))
        {
            Cheat = kind == 0 ? bids.MaxBy(bid => bid.Value).Key : null,
            Crashed = kind == 1 ? Random.Pick(joining) : null,
        };
        _plays.Add(play);
        await Eventually.PassesAsync(() => play.Closing.IsFaulted ? Task.CompletedTask : RosterAsync(play, Ids[0]));
        await (play.Closing.IsFaulted ? play.Closing : Task.CompletedTask);
        foreach ((string id, Roster roster) in joining.Zip(await joining.MapAsync(id => RosterAsync(play, id))))
        {
            Assert.All(
                roster.Neighbours,
                other => Assert.Equal(_joined.Contains(other.Id) ? PeerKeys.PublicOf(_keys[other.Id]) : null, other.PublicKey)
            );
            play.Seats[id] = new Seat(Market.Id, number, id, [.. roster.Neighbours.Select(other => other.Id)], (long)Line.Rules.MaxBid);
        }

        int crashAt = Random.Next(4);
        Dictionary<string, Task> playing = joining.ToDictionary(id => id, id => PlayAsync(play, id, id == play.Crashed ? crashAt : null));
        play.Playing = Task.WhenAll(playing.Values);
        await (play.Crashed is { } crashed ? playing[crashed] : play.Playing);
    }

    /// <summary>A peer that has crashed starts again from its first turn.</summary>
    private Task FinishAsync(Play play) =>
        Task.WhenAll(play.Playing, play.Crashed is { } id ? PlayAsync(play, id, crashAt: null) : Task.CompletedTask);

    /// <summary>A round that is in play keeps the links that it was cut with.</summary>
    private Task ChangeLinkAsync()
    {
        string[] pair = [.. Ids.OrderBy(_ => Random.Next()).Take(2)];
        Link link = Between(pair[0], pair[1]);
        bool isNew = _links.Add(link) || !_links.Remove(link);
        return InsistAsync(silo =>
            isNew ? silo.Grid.Topology.PutLinkAsync(silo.Market, link) : silo.Grid.Topology.RemoveLinkAsync(silo.Market, link)
        );
    }

    private Task<Roster> RosterAsync(Play play, string id) => InsistAsync(silo => silo.Grid.Peers.RosterAsync(silo.Market, play.Number, id));

    private async Task PlayAsync(Play play, string id, int? crashAt)
    {
        Turn Sign(Turn turn) => (id == play.Cheat ? turn with { Ticks = 0 } : turn).SignedWith(_keys[id]);
        var peer = new Peer(play.Seats[id], play.Bids[id], Encoding.UTF8.GetBytes($"{Seed} {play.Number} {id}"), Sign, isGenuine: _ => true);
        try
        {
            var outgoing = peer.Start();
            while (true)
            {
                foreach ((Turn? turn, Evidence? evidence) in outgoing)
                {
                    if (turn is null)
                    {
                        await InsistAsync(silo => silo.Grid.Peers.JudgeAsync(silo.Market, play.Number, evidence!));
                    }
                    else if (turn.Step == crashAt)
                    {
                        return;
                    }
                    else
                    {
                        await InsistAsync(silo => silo.Grid.Peers.TakeAsync(silo.Market, play.Number, id, turn));
                        play.Acknowledged.AddOrUpdate(id, turn.Step, (_, before) => Math.Max(before, turn.Step));
                    }
                }

                if (peer.IsDone)
                {
                    await InsistAsync(silo => silo.Grid.Peers.SignOffAsync(silo.Market, play.Number, id));
                    return;
                }

                int step = peer.Step;
                Inbox inbox = await InsistAsync(silo => silo.Grid.Peers.InboxAsync(silo.Market, play.Number, id, step));
                outgoing = [.. inbox.Turns.SelectMany(peer.Hear), .. inbox.Gone.SelectMany(gone => peer.Lose(gone, step))];
            }
        }
        catch (RefusedException e) when (e.Kind == Refusal.Conflict)
        {
            // It was dropped or fined, or the round has closed. The check says whether that was right.
        }
    }

    /// <summary>What the peers know of one round. A device with no key has no entry in <c>Bids</c>.</summary>
    private sealed record Play(long Number, HashSet<Link> Links, Dictionary<string, long?> Bids, Task<Round> Closing)
    {
        public string? Cheat { get; init; }

        public string? Crashed { get; init; }

        public Dictionary<string, Seat> Seats { get; } = [];

        /// <summary>Each peer's last step that the service said it had stored.</summary>
        public System.Collections.Concurrent.ConcurrentDictionary<string, int> Acknowledged { get; } = new();

        public Task Playing { get; set; } = Task.CompletedTask;
    }
}
