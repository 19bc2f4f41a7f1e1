using OrleansGrid.Charging.Schedule;
using OrleansGrid.Cli.Replay;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Demo;

/// <summary>Keeps the street charging and the heat pumps bidding, slowly enough to watch, while the user is free to change them.</summary>
internal sealed class LaterNights(Grid grid, VirtualClock clock, MarketInfo market, Market street, HeatPumps pumps, TextWriter notes)
{
    private static readonly TimeSpan RealTimePerRound = TimeSpan.FromSeconds(2);

    public async Task PlayAsync(CancellationToken stop)
    {
        var playback = new Playback(grid, clock, market, street)
        {
            OnRefused = refusal => notes.WriteLine($"A generated car stays away: {refusal.Message}"),
        };
        for (int night = 1; !stop.IsCancellationRequested; night++)
        {
            await grid.Tariffs.PutAsync(market, [.. Street.PricesOfNight(night), .. Street.PricesOfNight(night + 1)]);
            playback.Expect(Street.Night(night, (int)street.Rules.Seed));
            playback.Expect(Street.DayAfter(night, (int)street.Rules.Seed));
            if (night == 1)
            {
                await playback.StepToAsync(playback.NextEventSlot!.Value);
            }

            while (clock.GetUtcNow() < Street.EndOfNight(night) && !stop.IsCancellationRequested)
            {
                await PlayRoundAsync(playback);
                await pumps.StepAsync(market.RoundOfSlot(playback.Slot) + market.RoundZero);
                await Task.Delay(RealTimePerRound, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>It stops a little into the next round, where the grants of the minute before have run out.</summary>
    private async Task PlayRoundAsync(Playback playback)
    {
        long nextRound = market.Rules.StartOfRound(playback.Slot) + market.Rules.SlotsInRound;
        while (playback.Slot < nextRound)
        {
            await playback.StepToAsync(playback.Slot + 1);
            await RunEveryGateAsync();
        }

        clock.MoveTo(clock.GetUtcNow() + SlotTimes.StreamOverlap);
    }

    /// <summary>Reminders keep real time, so the sites and markets that the user adds would miss their gates.</summary>
    private async Task RunEveryGateAsync()
    {
        await foreach ((string id, _) in Paging.AllAsync(page => grid.Markets.ListAsync(page, _ => true)))
        {
            await (await grid.Markets.GetAsync(id)).PostedThroughAsync();
        }
    }
}
