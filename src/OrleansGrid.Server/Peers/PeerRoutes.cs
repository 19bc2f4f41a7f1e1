using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Mechanisms.Peers;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Peers;

internal sealed record PublicKeyBody(string PublicKey);

internal sealed record EvidenceBody(Turn[] Turns);

/// <summary>What a device's key reaches in a market that trusts its peers.</summary>
internal static class PeerRoutes
{
    private static readonly string[] PublicKeyKeys = ["publicKey"];
    private static readonly string[] EvidenceKeys = ["turns"];

    public static void Map(RouteGroupBuilder peer)
    {
        peer.MapPut("/key", PutKeyAsync)
            .Takes<PublicKeyBody>()
            .Is("PutPeerKey", "Sets the public key with which the device signs, from the next round that opens.");
        peer.MapDelete("/key", (Call call, string device) => call.Grid.Peers.SetKeyAsync(call.Market, device, null).NoContentAsync())
            .Is("DeletePeerKey", "Takes the device out of the rounds to come, so that nobody waits for it.");
        peer.MapGet("/rounds/{round}", (Call call, string device, string round) =>
                call.Grid.Peers.RosterAsync(call.Market, Call.NumberOf("round", round), device)
            )
            .Is("GetRoster", "The peer's neighbours and their keys, in the round in play.");
        peer.MapPut("/rounds/{round}/steps/{step}", PutTurnAsync)
            .Takes<Turn>()
            .Is("PutTurn", "Stores the peer's signed turn, and relays it to its neighbours.");
        peer.MapGet("/rounds/{round}/steps/{step}", GetInboxAsync)
            .Is("GetInbox", "The neighbours' turns in this step. It waits up to 2 s for those that are late.");
        peer.MapPut("/rounds/{round}/evidence/{accused}", PutEvidenceAsync)
            .Takes<EvidenceBody>()
            .Is("PutEvidence", "Submits signed turns that prove a neighbour's offence.");
        peer.MapPut("/rounds/{round}/done", (Call call, string device, string round) =>
                call.Grid.Peers.SignOffAsync(call.Market, Call.NumberOf("round", round), device).NoContentAsync()
            )
            .Is("SignOff", "Says that the peer has no more evidence, so that the round need not wait for it.");
    }

    private static async Task<PeerTerms> PutKeyAsync(Call call, string device) =>
        await call.Grid.Peers.SetKeyAsync(
            call.Market,
            device,
            await call.Request.JsonAsync(PublicKeyKeys, body => body.Text("publicKey") ?? throw body.Missing("publicKey"))
        );

    private static async Task<NoContent> PutTurnAsync(Call call, string device, string round, string step)
    {
        Turn turn = await call.Request.JsonAsync(TurnReader.Keys, TurnReader.Read);
        return turn.Step == StepOf(step)
            ? await call.Grid.Peers.TakeAsync(call.Market, Call.NumberOf("round", round), device, turn).NoContentAsync()
            : throw new InvalidInputException("step", $"step {turn.Step} differs from {step} in the path");
    }

    private static Task<Inbox> GetInboxAsync(Call call, string device, string round, string step, [FromServices] WaitingRoom room) =>
        room.WaitAsync(call.Request.HttpContext, () => call.Grid.Peers.InboxAsync(call.Market, Call.NumberOf("round", round), device, StepOf(step)));

    private static async Task<Verdict> PutEvidenceAsync(Call call, string device, string round, string accused)
    {
        List<Turn> turns = await call.Request.JsonAsync(EvidenceKeys, body =>
            body.List("turns", (value, at) => TurnReader.Read(new JsonFields(value, at, TurnReader.Keys)))
        );
        return await call.Grid.Peers.JudgeAsync(call.Market, Call.NumberOf("round", round), new Evidence(accused, device, [.. turns]));
    }

    private static int StepOf(string text)
    {
        long step = Call.NumberOf("step", text);
        Problems.Require(problems => problems.CheckRange(FieldPath.Root, "step", step, 0, Seat.MostSteps - 1));
        return (int)step;
    }
}
