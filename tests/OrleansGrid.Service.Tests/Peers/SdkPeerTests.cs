using System.Security.Cryptography;
using System.Text.Json.Nodes;
using OrleansGrid.Client;
using OrleansGrid.Grains.Graphs.Rounds;
using OrleansGrid.Service.Tests.Sdk;
using OrleansGrid.Storage.Rows;
using static OrleansGrid.Service.Tests.Sdk.Clients;

namespace OrleansGrid.Service.Tests.Peers;

public sealed class SdkPeerTests : IAsyncLifetime
{
    private readonly TestService _service = new() { Options = TestService.Defaults with { Urls = [$"http://127.0.0.1:{Ports.Free()}"] } };
    private readonly ECDsa[] _keys = [.. Enumerable.Range(0, 3).Select(_ => ECDsa.Create(ECCurve.NamedCurves.nistP256))];
    private DeviceClient[] _peers = [];
    private Api _api = null!;

    public async ValueTask InitializeAsync()
    {
        _api = await (await _service.StartAsync()).ImportAsync(PeerService.Line(3));
        _peers = await Task.WhenAll(_keys.Select((_, i) => _api.DeviceAsync($"d{i}")));
        await Task.WhenAll(_peers.Zip(_keys, (peer, key) => peer.JoinPeersAsync(key, Stop)));
    }

    public async ValueTask DisposeAsync()
    {
        Array.ForEach<IDisposable>([.. _peers, .. _keys], item => item.Dispose());
        await _service.DisposeAsync();
    }

    [Fact]
    public async Task A_round_keeps_its_cut_and_its_turns_through_a_restart_of_a_peer_and_of_the_service()
    {
        using var crash = CancellationTokenSource.CreateLinkedTokenSource(Stop);
        Task<RoundOutcome>[] playing = [PlayAsync(0, 3), _peers[1].PlayRoundAsync(_keys[1], 8, crash.Token)];
        Task<Reply> closing = _api.TryAsync("PUT", "/rounds/1");

        // d2 has not started, so d0 gets as far as its reveal and no further.
        await Eventually.PassesAsync(async () => Assert.Single((await _api.GetAsync("/devices/d1/peer/rounds/1/steps/1"))["turns"]!.AsArray()));
        await _api.DeleteAsync("/links/d1/d2");
        await crash.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => playing[1]);
        await _service.RestartAsync(() => _service.Clock.MoveTo(_service.Clock.GetUtcNow().AddHours(1)));
        (await closing).AssertProblem(503);

        RoundOutcome[] first = await Task.WhenAll(playing[0], PlayAsync(1, 8), PlayAsync(2, 5));
        Assert.Equal([false, true, false], first.Select(outcome => outcome.Selected));
        Assert.InRange(first[1].Payment, 5, 6);
        Assert.Equal([("1/d1", first[1].Payment)], await _api.LedgerAsync());

        await _peers[0].LeavePeersAsync(Stop);
        Task<RoundOutcome[]> second = Task.WhenAll(PlayAsync(1, null), PlayAsync(2, 5));
        await _api.PutAsync("/rounds/2");
        Assert.Equal(
            [(2, PeerStanding.Absent, false), (2, PeerStanding.Announced, true)],
            (await second).Select(one => ((int)one.Round, one.Standing!.Value, one.Selected))
        );

        var rows = (IRowStore)_service.Services.GetService(typeof(IRowStore))!;
        async Task<int> RowsOfPlayAsync() =>
            (await rows.MergeAsync(Keys.EachBucket(Table.Rounds, _api.Market, "peers"), KeyRange.All, 10)).Rows.Count;
        Assert.NotEqual(0, await RowsOfPlayAsync());
        await _service.Grains.GetGrain<IRoundGrain>(_api.Market).TidyAsync();
        Assert.Equal(0, await RowsOfPlayAsync());
    }

    [Fact]
    public async Task A_silent_peer_is_dropped_at_its_deadline_and_the_neighbours_that_waited_for_it_finish()
    {
        Task<RoundOutcome[]> playing = Task.WhenAll(PlayAsync(0, 3), PlayAsync(1, 8));
        Task<JsonNode> closing = _api.PutAsync("/rounds/1");

        // Once d0 has revealed, only d2 is due. The clock moves only when the relay has had a tick to see that.
        await Eventually.PassesAsync(async () => Assert.Single((await _api.GetAsync("/devices/d1/peer/rounds/1/steps/1"))["turns"]!.AsArray()));
        var ticked = new TaskCompletionSource();
        _service.Hooks.OnCall = async call =>
        {
            await call.Invoke();
            _ =
                Hooks.IsFor(call, "peer", "TickAsync")
                && call.TargetId.Key.ToString()!.EndsWith("/d2", StringComparison.Ordinal)
                && ticked.TrySetResult();
        };
        await ticked.Task.WaitAsync(Eventually.Patience, Stop);
        _service.Clock.MoveTo(_service.Clock.GetUtcNow().AddSeconds(30));

        Assert.Equal([false, true], (await playing).Select(outcome => outcome.Selected));
        Assert.Equal(1, (int)(await closing)["selected"]!);
        RoundOutcome dropped = await _peers[2].WatchRoundsAsync(afterRound: 0, Stop).FirstAsync(Stop);
        Assert.Equal((PeerStanding.Dropped, false, 0m), (dropped.Standing, dropped.Selected, dropped.Payment));
        Assert.Contains("bid 11", (await FailsAsync(GridError.Invalid, () => PlayAsync(2, 11))).Message, StringComparison.Ordinal);
    }

    private Task<RoundOutcome> PlayAsync(int peer, decimal? bid) =>
        _peers[peer].PlayRoundAsync(_keys[peer], bid, Stop).WaitAsync(Eventually.Patience, Stop);
}
