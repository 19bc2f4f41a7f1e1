using OrleansGrid.Grains.Graphs.Devices;

namespace OrleansGrid.Service.Tests.Graphs;

public sealed class PacerTests
{
    [Fact]
    public async Task Every_turn_comes_and_none_before_an_earlier_one()
    {
        var pacer = new Pacer();

        // Bursts of every size, from several threads, so that turns are asked for just as the pacer goes idle.
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(TakeTurnsAsync)))
            .WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken);

        async Task TakeTurnsAsync()
        {
            for (int burst = 0; burst < 2_000; burst++)
            {
                Task[] turns = [.. Enumerable.Range(0, 1 + (burst % 50)).Select(_ => pacer.WaitAsync())];
                await turns[^1];
                Assert.All(turns, turn => Assert.True(turn.IsCompleted));
            }
        }
    }
}
