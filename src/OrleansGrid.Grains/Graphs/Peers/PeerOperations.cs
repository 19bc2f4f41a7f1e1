using System.Security.Cryptography;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Graphs.Peers;

/// <summary>What a peer needs to know before it bids.</summary>
internal sealed record PeerTerms(decimal Tick, decimal MaxBid, int TurnSeconds, decimal Fine, decimal Reward);

/// <summary>A peer and its neighbours as a round was cut. One with no key is absent from it.</summary>
internal sealed record Roster(long Round, DateTimeOffset CutAt, string? PublicKey, IReadOnlyList<RosterEntry> Neighbours);

internal sealed record RosterEntry(string Id, string? PublicKey);

/// <summary>The neighbours' turns in one step, and those that have none and never will. Any other neighbour is late: ask again.</summary>
internal sealed record Inbox(IReadOnlyList<Turn> Turns, IReadOnlyList<string> Gone);

/// <summary>The offence for which a peer is fined, and what this reporter earns: nothing, unless it was the first.</summary>
internal sealed record Verdict(string Offence, decimal Reward);

/// <summary>All that a peer asks of the service: keys, the relay, and the principal's verdict on evidence.</summary>
internal sealed class PeerOperations(PeerStore store, RoundStore rounds, IGrainFactory grains)
{
    public async Task<PeerTerms> SetKeyAsync(MarketInfo market, string device, string? publicKey)
    {
        MarketRules rules = RequirePeers(market).Rules;
        using ECDsa? key = publicKey is null
            ? null
            : PeerKeys.Read(publicKey)
                ?? throw RefusedException.Invalid(
                    "publicKey",
                    $"publicKey {Problems.Quote(publicKey)} is not the SubjectPublicKeyInfo of a P-256 key in base64"
                );
        _ = await market.Device(Ids.Require("device", device)).FindAsync() ?? throw RefusedException.NoSuch("device", device);
        await store.SetKeyAsync(market.Id, device, key is null ? null : PeerKeys.PublicOf(key));
        return new PeerTerms(rules.Tick, rules.MaxBid, rules.TurnSeconds, PeerRules.Fine(rules), PeerRules.Reward(rules));
    }

    public async Task<Roster> RosterAsync(MarketInfo market, long round, string device)
    {
        (PeerId id, PeerState state, Round cut) = await SeatAsync(market, round, device);
        List<RosterEntry> neighbours = await state.Links.MapAsync(async neighbour => new RosterEntry(
            neighbour,
            await KeyOfAsync(id with { Device = neighbour })
        ));
        return new Roster(round, cut.ClosedAt, state.Record.PublicKey, neighbours);
    }

    public async Task TakeAsync(MarketInfo market, long round, string device, Turn turn) =>
        await grains.Peer((await SeatAsync(market, round, device)).Id).TakeAsync(turn);

    public async Task<Inbox> InboxAsync(MarketInfo market, long round, string device, int step)
    {
        (PeerId id, PeerState state, _) = await SeatAsync(market, round, device);
        List<Heard> heard = await state.Links.MapAsync(neighbour => grains.Peer(id with { Device = neighbour }).TurnAsync(step));
        return new Inbox([.. heard.Select(one => one.Turn).OfType<Turn>()], [.. state.Links.Where((_, i) => heard[i].Gone)]);
    }

    public async Task SignOffAsync(MarketInfo market, long round, string device) =>
        await grains.Peer((await SeatAsync(market, round, device)).Id).SignOffAsync();

    public async Task<Verdict> JudgeAsync(MarketInfo market, long round, Evidence evidence)
    {
        (PeerId reporter, PeerState state, _) = await SeatAsync(market, round, evidence.Reporter);
        if (!state.Links.Contains(evidence.Accused))
        {
            throw RefusedException.Invalid(
                "accused",
                $"{Problems.Quote(evidence.Accused)} is not a neighbour of {Problems.Quote(evidence.Reporter)} in round {round}"
            );
        }

        Problems.Require(problems => problems.CheckRange(FieldPath.Root, "turns", evidence.Turns.Length, 1, Evidence.MostTurns));
        await evidence.Turns.Index().EachAsync(item => RequireGenuineAsync(reporter, evidence, item.Index));
        Conviction conviction = Conviction.Of(evidence, market.Rules)
            ?? throw RefusedException.Invalid("turns", $"these turns prove no offence by {Problems.Quote(evidence.Accused)}");

        // A peer ignores a cheat that it has reported, which the cheat could pass off as an offence. So this is read after the turns.
        if ((await store.ReadAsync(reporter)).State?.Record is not { Conviction: null })
        {
            throw RefusedException.Conflict(
                "device",
                $"device {Problems.Quote(evidence.Reporter)} is fined in round {round}, and cannot give evidence"
            );
        }

        Conviction standing = await grains.Peer(reporter with { Device = evidence.Accused }).ConvictAsync(conviction);
        return new Verdict(standing.Offence, standing.Evidence.Reporter == evidence.Reporter ? standing.Reward : 0);
    }

    private static MarketInfo RequirePeers(MarketInfo market) =>
        market.Rules.TrustsPeers
            ? market
            : throw RefusedException.Conflict(
                "trust",
                $"market {Problems.Quote(market.Id)} has trust {market.Rules.Trust}, so its devices are not peers"
            );

    /// <summary>A signature is not enough: a reporter could sign, afterwards, a turn of its own that the accused never saw.</summary>
    private async Task RequireGenuineAsync(PeerId reporter, Evidence evidence, int index)
    {
        Turn turn = evidence.Turns[index];
        PeerId sender = reporter with { Device = turn.Sender };
        bool isOfThePair = turn.Sender == evidence.Accused || turn.Sender == evidence.Reporter;
        if (!isOfThePair || !turn.Says(await store.TurnAsync(sender, turn.Step)) || !PeerKeys.Signed(await KeyOfAsync(sender), turn))
        {
            throw RefusedException.Invalid(
                $"turns[{index}]",
                $"step {turn.Step} of {Problems.Quote(turn.Sender)} is not a signed turn that passed between these two peers in this round"
            );
        }
    }

    private async Task<string?> KeyOfAsync(PeerId id) => (await grains.Peer(id).FindAsync())?.Record.PublicKey;

    private async Task<(PeerId Id, PeerState State, Round Cut)> SeatAsync(MarketInfo market, long round, string device)
    {
        (RoundHead head, _) = await rounds.HeadAsync(RequirePeers(market).Id);
        if (head.Open is not { } cut || cut.Number != round)
        {
            throw RefusedException.Conflict("round", $"round {round} is not in play");
        }

        var id = PeerId.Of(market.Id, cut, Ids.Require("device", device));
        PeerState? state = await grains.Peer(id).FindAsync();
        return (id, state ?? throw new RefusedException(Refusal.NotFound, "device", $"device {Problems.Quote(device)} is not in round {round}"), cut);
    }
}
