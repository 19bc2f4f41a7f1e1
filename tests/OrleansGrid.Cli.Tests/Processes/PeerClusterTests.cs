using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Client;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>SDK peers on three real silos on Azurite. ORLEANSGRID_CLUSTER_KILLS sets how many rounds they play, each with a kill.</summary>
public sealed class PeerClusterTests(Azurite azurite) : IClassFixture<Azurite>
{
    private const int Peers = 5;
    private const int MaxBid = 10;

    /// <summary>Each peer commits, reveals, bids and announces.</summary>
    private const int FewestTurns = 4 * Peers;

    private static readonly int Kills = int.Parse(
        Environment.GetEnvironmentVariable("ORLEANSGRID_CLUSTER_KILLS") ?? "2",
        CultureInfo.InvariantCulture
    );

    private static readonly Mechanisms.Link[] Ring = [.. Enumerable.Range(0, Peers).Select(i => new Mechanisms.Link($"d{i}", $"d{(i + 1) % Peers}"))];

    private ServeProcess[] _silos = [];
    private int _turnsUntilKill;

    private Api AnySilo => Random.Shared.Pick(_silos).Api;

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task Peers_finish_every_round_in_which_the_silo_that_took_a_turn_is_killed_before_it_is_heard_to_answer()
    {
        _silos = [.. Enumerable.Range(0, 3).Select(_ => new ServeProcess("serve", "--tables", azurite.Connection, "--silo-port", $"{Ports.Free()}"))];
        ECDsa[] keys = [.. Enumerable.Range(0, Peers).Select(_ => ECDsa.Create(ECCurve.NamedCurves.nistP256))];
        var services = new List<ServiceProvider>();
        try
        {
            await Task.WhenAll(_silos.Select(silo => silo.StartAsync()));
            var market = new
            {
                mechanism = "independent-set",
                trust = "peers",
                maxBid = MaxBid,
                turnSeconds = 3_600,
                devices = Ring.Select(link => new { id = link.A }),
                links = Ring.Select(link => new[] { link.A, link.B }),
            };
            await Eventually.PassesAsync(() => AnySilo.PostAsync("/import", market));
            foreach (Mechanisms.Link link in Ring)
            {
                await Eventually.PassesAsync(async () => services.Add(await ServicesOfAsync(link.A)));
            }

            DeviceClient[] peers = [.. services.Select(own => own.GetRequiredService<DeviceClient>())];
            await Task.WhenAll(peers.Zip(keys, (peer, key) => peer.JoinPeersAsync(key, TestContext.Current.CancellationToken)));
            var payments = new List<(string, decimal)>();
            for (int round = 1; round <= Kills; round++)
            {
                await Task.WhenAll(_silos.Where(silo => silo.HasExited).Select(silo => silo.StartAsync()));
                payments.AddRange(await PlayAsync(round, peers, keys));
            }

            ServeProcess alive = _silos.First(silo => !silo.HasExited);
            await Eventually.PassesAsync(() => alive.Api.PutAsync("/settlements/1"));
            Assert.NotEmpty(payments);
            Assert.Equal(
                payments.Order(),
                (await alive.Api.ListAsync("/ledger")).Select(entry => ((string)entry["id"]!, (decimal)entry["amount"]!)).Order()
            );
            await alive.AssertAuditPassesAsync("m");
        }
        finally
        {
            services.ForEach(own => own.Dispose());
            Array.ForEach(keys, key => key.Dispose());
            await Task.WhenAll(_silos.Select(silo => silo.DisposeAsync().AsTask()));
        }
    }

    /// <summary>Returns the entries that the ledger must have for it.</summary>
    private async Task<IEnumerable<(string, decimal)>> PlayAsync(int round, DeviceClient[] peers, ECDsa[] keys)
    {
        var random = new Random(round);
        int[] bids = [.. peers.Select(_ => random.Next(1, MaxBid + 1))];
        _turnsUntilKill = random.Next(1, FewestTurns);
        using var patience = new CancellationTokenSource(2 * Eventually.Patience);
        Task<RoundOutcome>[] playing = [.. peers.Select((peer, i) => peer.PlayRoundAsync(keys[i], bids[i], patience.Token))];
        try
        {
            // One at a time as they end, since the rest would wait for ever on a peer that failed.
            await foreach (Task ended in Task.WhenEach(playing.Append(Eventually.PassesAsync(() => AnySilo.PutAsync($"/rounds/{round}")))))
            {
                await ended;
            }
        }
        finally
        {
            await patience.CancelAsync();
        }

        RoundOutcome[] outcomes = await Task.WhenAll(playing);
        Dictionary<string, JsonNode> rows = [];
        await Eventually.PassesAsync(async () =>
            rows = (await AnySilo.ListAsync($"/rounds/{round}/outcomes")).ToDictionary(row => (string)row["id"]!)
        );
        var played = new Mechanisms.Market(new() { Mechanism = "independent-set", MaxBid = MaxBid })
        {
            Devices = [.. bids.Select((bid, i) => new Mechanisms.Device($"d{i}") { Bid = bid })],
            Links = Ring,
        };
        Assert.Contains(_silos, silo => silo.HasExited);
        Assert.All(outcomes, outcome => Assert.Equal((round, PeerStanding.Announced), ((int)outcome.Round, outcome.Standing)));
        Assert.Equal(
            SequentialCheck.Solve(played, id => (int)rows[id]["peer"]!["bid"]!["step"]!).Select(row => (row.Selected, row.Payment)),
            outcomes.Select(outcome => (outcome.Selected, outcome.Payment))
        );
        return outcomes.Select((outcome, i) => ($"{round}/d{i}", outcome.Payment)).Where(entry => entry.Payment != 0);
    }

    private async Task<ServiceProvider> ServicesOfAsync(string device)
    {
        string key = (string)(await AnySilo.PostAsync($"/devices/{device}/keys"))["key"]!;
        return new ServiceCollection()
            .AddOrleansGridDevice(options => (options.Url, options.Market, options.Device, options.Key) = (new Uri(_silos[0].Url), "m", device, key))
            .AddHttpMessageHandler(() => new Balancer(this))
            .Services.BuildServiceProvider();
    }

    /// <summary>Sends each request to any silo that runs. It kills the one that takes the chosen turn, and loses its answer.</summary>
    private sealed class Balancer(PeerClusterTests test) : DelegatingHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            ServeProcess silo = Random.Shared.Pick(Array.FindAll(test._silos, silo => !silo.HasExited));
            request.RequestUri = new Uri(silo.Url + request.RequestUri!.PathAndQuery);
            HttpResponseMessage response = await base.SendAsync(request, cancellationToken);
            bool isTurn = request is { Content: not null, RequestUri.Segments: [.., "steps/", _] } && response.IsSuccessStatusCode;
            if (isTurn && Interlocked.Decrement(ref test._turnsUntilKill) == 0)
            {
                response.Dispose();
                await silo.KillAsync();
                throw new HttpRequestException("The silo was killed.");
            }

            return response;
        }
    }
}
