using OrleansGrid.Cli.Replay;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Demo;

/// <summary>Keeps the street charging and the heat pumps bidding, slowly enough to watch, while the user is free to change them.</summary>
internal sealed class LaterNights(Grid grid, VirtualClock clock, MarketInfo market, Market street, HeatPumps pumps, TextWriter notes)
{
    private static readonly TimeSpan RealTimePerSlot = TimeSpan.FromSeconds(2);

    public async Task PlayAsync(CancellationToken stop)
    {
        var playback = new Playback(grid, clock, market, street)
        {
            OnRefused = refusal => notes.WriteLine($"A generated car stays away: {refusal.Message}"),
        };
        for (int night = 1; !stop.IsCancellationRequested; night++)
        {
            playback.Expect(Street.Night(night, (int)street.Rules.Seed));
            playback.Expect(Street.DayAfter(night, (int)street.Rules.Seed));
            if (night == 1)
            {
                await playback.StepToAsync(playback.NextEventSlot!.Value);
            }

            while (clock.GetUtcNow() < Street.EndOfNight(night) && !stop.IsCancellationRequested)
            {
                await playback.StepToAsync(playback.Slot + 1);
                await RunEveryGateAsync();
                await pumps.StepAsync(playback.Slot);
                await Task.Delay(RealTimePerSlot, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>Reminders keep real time, so the sites and markets that the user adds would miss their gates.</summary>
    private async Task RunEveryGateAsync()
    {
        await foreach ((string id, _) in Paging.AllAsync(grid.Markets.ListAsync))
        {
            await (await grid.Markets.GetAsync(id)).PostedThroughAsync();
        }
    }
}
