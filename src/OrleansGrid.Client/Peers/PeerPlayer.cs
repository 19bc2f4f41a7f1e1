using System.Net.ServerSentEvents;
using System.Security.Cryptography;
using System.Text;
using OrleansGrid.Client.Http;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Client.Peers;

/// <summary>Carries a <see cref="Peer"/>'s turns and evidence to the relay, and its neighbours' turns back.</summary>
internal sealed class PeerPlayer(Connection connection, EventStream events, string device)
{
    private const int SecretBytes = 32;

    private string Path => $"/devices/{device}/peer";

    public Task<PeerTerms> RegisterAsync(ECDsa key, CancellationToken cancellation) =>
        connection.SendAsync(
            Request.Put($"{Path}/key", new PublicKeyBody(PeerKeys.PublicOf(key)), PeerWire.Default.PublicKeyBody),
            PeerWire.Default.PeerTerms,
            cancellation
        );

    public Task UnregisterAsync(CancellationToken cancellation) => connection.SendAsync(Request.Delete($"{Path}/key"), cancellation);

    public async Task<RoundOutcome> PlayNextAsync(ECDsa key, decimal? bid, CancellationToken cancellation)
    {
        PeerTerms terms = await RegisterAsync(key, cancellation).ConfigureAwait(false);
        if (bid < 0 || bid > terms.MaxBid)
        {
            throw Ids.Invalid("bid", FormattableString.Invariant($"bid {bid} is outside 0 to this market's maxBid of {terms.MaxBid}"));
        }

        long played = 0;
        await foreach (SseItem<byte[]> item in events.ReadAsync("round", afterRound: null, cancellation).ConfigureAwait(false))
        {
            if (item.EventType == "round" && Connection.Parse(item.Data, Wire.Default.RoundOutcome) is var outcome && outcome.Round == played)
            {
                return outcome;
            }

            if (
                item.EventType == "open"
                && played == 0
                && await RosterAsync(Connection.Parse(item.Data, PeerWire.Default.OpenEvent).Round, cancellation).ConfigureAwait(false) is { } roster
                && roster.PublicKey == PeerKeys.PublicOf(key)
            )
            {
                played = roster.Round;
                var seat = new Seat(
                    connection.Market,
                    roster.Round,
                    device,
                    Array.ConvertAll(roster.Neighbours, entry => entry.Id),
                    terms.Ticks(terms.MaxBid)
                );
                await PlayAsync(seat, roster, key, bid is { } amount ? terms.Ticks(amount) : null, cancellation).ConfigureAwait(false);
            }
        }

        throw new OperationCanceledException(cancellation);
    }

    /// <summary>Derived from the private key, so that a peer that restarts takes the same turns again and can carry on.</summary>
    private static byte[] SecretOf(ECDsa key, Seat seat, Roster roster)
    {
        byte[] context = Encoding.UTF8.GetBytes($"orleansgrid-trials-1 {seat.Market} {seat.Round} {seat.Id} {roster.CutAt.UtcTicks}");
        try
        {
            byte[] scalar = key.ExportParameters(includePrivateParameters: true).D!;
            byte[] secret = HKDF.DeriveKey(HashAlgorithmName.SHA256, scalar, SecretBytes, info: context);
            CryptographicOperations.ZeroMemory(scalar);
            return secret;
        }
        catch (Exception e) when (e is CryptographicException or NotSupportedException)
        {
            // The key stays in its secure element.
            return RandomNumberGenerator.GetBytes(SecretBytes);
        }
    }

    /// <summary>Null if the round was cut without this device, or has closed.</summary>
    private async Task<Roster?> RosterAsync(long round, CancellationToken cancellation)
    {
        try
        {
            Request request = Request.Get($"{Path}/rounds/{round}") with { Manner = Manner.Once };
            return await PersistAsync(() => connection.SendAsync(request, PeerWire.Default.Roster, cancellation), cancellation).ConfigureAwait(false);
        }
        catch (GridException e) when (e.Error is GridError.NotFound or GridError.Conflict)
        {
            return null;
        }
    }

    private async Task PlayAsync(Seat seat, Roster roster, ECDsa key, long? bid, CancellationToken cancellation)
    {
        string round = $"{Path}/rounds/{seat.Round}";
        Dictionary<string, ECDsa?> keys = roster.Neighbours.ToDictionary(entry => entry.Id, entry => PeerKeys.Read(entry.PublicKey));
        var peer = new Peer(
            seat,
            bid,
            SecretOf(key, seat, roster),
            turn => turn.SignedWith(key),
            turn => keys[turn.Sender] is { } theirs && turn.IsSignedBy(theirs)
        );
        try
        {
            await SendAsync(round, peer.Start(), cancellation).ConfigureAwait(false);
            while (!peer.IsDone)
            {
                int step = peer.Step;
                Request request = Request.Get($"{round}/steps/{step}") with { Manner = Manner.Once };
                Inbox inbox = await PersistAsync(() => connection.SendAsync(request, PeerWire.Default.Inbox, cancellation), cancellation)
                    .ConfigureAwait(false);
                List<Outgoing> outgoing = [.. inbox.Turns.SelectMany(peer.Hear), .. inbox.Gone.SelectMany(gone => peer.Lose(gone, step))];
                if (peer.Step == step && inbox.Turns.Length + inbox.Gone.Length >= seat.Neighbours.Length && !peer.IsDone)
                {
                    throw new GridException(
                        GridError.Unexpected,
                        $"in step {step}, the service relayed a turn that its sender did not sign for this peer"
                    );
                }

                await SendAsync(round, outgoing, cancellation).ConfigureAwait(false);
            }

            await PutAsync(Request.Put($"{round}/done"), cancellation).ConfigureAwait(false);
        }
        catch (GridException e) when (e.Error == GridError.Conflict)
        {
            // The peer was dropped or fined, or the round has closed. Its outcome will say which.
        }
        finally
        {
            keys.Values.ToList().ForEach(theirs => theirs?.Dispose());
        }
    }

    private async Task SendAsync(string round, List<Outgoing> outgoing, CancellationToken cancellation)
    {
        foreach ((Turn? turn, Evidence? evidence) in outgoing)
        {
            Request request = evidence is null
                ? Request.Put($"{round}/steps/{turn!.Step}", turn, PeerWire.Default.Turn)
                : Request.Put(
                    $"{round}/evidence/{Ids.Require("accused", evidence.Accused)}",
                    new EvidenceBody(evidence.Turns),
                    PeerWire.Default.EvidenceBody
                );
            await PutAsync(request, cancellation).ConfigureAwait(false);
        }
    }

    private async Task PutAsync(Request request, CancellationToken cancellation) =>
        (
            await PersistAsync(() => connection.RespondAsync(request with { Manner = Manner.Once }, cancellation), cancellation).ConfigureAwait(false)
        ).Dispose();

    /// <summary>Giving up would cost the round, so a call is repeated until it is answered. The relay's deadline is the bound.</summary>
    private async Task<T> PersistAsync<T>(Func<Task<T>> call, CancellationToken cancellation)
    {
        for (var backoff = new Backoff(connection.Time); ; await backoff.PauseAsync(cancellation).ConfigureAwait(false))
        {
            try
            {
                return await call().ConfigureAwait(false);
            }
            catch (GridException e) when (e.Error == GridError.Unavailable || e.Status >= 500)
            {
                // Every call here is safe to repeat.
            }
        }
    }
}
