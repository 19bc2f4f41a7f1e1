using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Service.Tests.Peers;

public sealed class DeadlineTests(SharedService shared) : IClassFixture<SharedService>
{
    private readonly TestService _service = shared.Service;
    private int _ticks;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_time_in_which_the_service_fails_counts_neither_against_a_turn_nor_against_evidence(bool hasAnnounced)
    {
        Market line = PeerService.Line(1);
        Api api = await _service.ImportAsync(line with { Rules = line.Rules with { TurnSeconds = 4 } });
        using HandPeer peer = await HandPeer.JoinAsync(api, "d0");
        Task<JsonNode> closing = api.PutAsync("/rounds/1");
        await peer.WaitForRoundAsync();
        Turn[] turns = [.. new[] { Move.Commit, Move.Reveal, Move.Bid, Move.Pay }.Select((move, step) => peer.Draft(step, move))];
        foreach (Turn turn in turns[..(hasAnnounced ? 4 : 3)])
        {
            await peer.TakeAsync(turn);
        }

        // Ticks are a quarter of a second apart, so those that fail make a break of over a second.
        await LetTicksPassAsync(2, areFailing: false);
        await LetTicksPassAsync(6, areFailing: true);
        _service.Clock.MoveTo(_service.Clock.GetUtcNow().AddMinutes(1));
        await LetTicksPassAsync(2, areFailing: false, until: closing);

        await peer.TakeAsync(turns[^1]);
        Assert.Equal(1, (int)(await _service.OutwaitAsync(closing))["selected"]!);
    }

    [Fact]
    public async Task Nobody_waits_for_a_device_that_was_removed_and_made_again_until_it_joins()
    {
        Api api = await _service.ImportAsync(PeerService.Line(2));
        using HandPeer removed = await HandPeer.JoinAsync(api, "d1"),
            other = await HandPeer.JoinAsync(api, "d0", "d1");
        await api.DeleteAsync("/devices/d1");
        await api.PutAsync("/devices/d1", new { });
        await api.PutAsync("/links/d0/d1");
        Task<JsonNode> closing = api.PutAsync("/rounds/1");
        await other.WaitForRoundAsync();

        Assert.Null((await api.GetAsync(other.Round))["neighbours"]![0]!["publicKey"]);
        await other.TakeAsync(other.Draft(0, Move.Pass));
        await closing;
    }

    /// <summary>The ticks after these go the same way.</summary>
    private Task LetTicksPassAsync(int count, bool areFailing, Task? until = null)
    {
        int wanted = Volatile.Read(ref _ticks) + count;
        _service.Hooks.OnCall = call =>
        {
            if (!Hooks.IsFor(call, "peer", "TickAsync"))
            {
                return call.Invoke();
            }

            Interlocked.Increment(ref _ticks);
            return areFailing ? throw new IOException("The silo failed on purpose.") : call.Invoke();
        };
        return Eventually.PassesAsync(() => Task.Run(() => Assert.True(Volatile.Read(ref _ticks) >= wanted || until?.IsCompleted == true)));
    }
}
