using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Demo;

/// <summary>Keeps the street charging and the heat pumps bidding, slowly enough to watch, while the user is free to change them.</summary>
internal sealed class LaterNights(Grid grid, VirtualClock clock, MarketInfo market, StreetHardware hardware, HeatPumps pumps, int seed)
{
    // A charger has 15 s to confirm an order, so each order gets two whole steps of real time.
    private static readonly TimeSpan Step = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RealTimePerStep = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan PumpPeriod = TimeSpan.FromMinutes(1);

    private readonly List<ChargingSession> _toCome = [];
    private readonly List<ChargingSession> _parked = [];

    public async Task PlayAsync(CancellationToken stop)
    {
        for (int night = 1; !stop.IsCancellationRequested; night++)
        {
            TariffPeriod[] prices = [.. Street.PricesOfNight(night), .. Street.PricesOfNight(night + 1)];
            await StreetHardware.UnlessRemovedAsync(() => grid.Tariffs.PutAsync(market, prices));
            _toCome.AddRange(Street.Night(night, seed).Concat(Street.DayAfter(night, seed)).Where(car => car.Depart > clock.GetUtcNow().AddHours(1)));
            while (clock.GetUtcNow() < Street.EndOfNight(night) && !stop.IsCancellationRequested)
            {
                await StepAsync();
                await Task.Delay(RealTimePerStep, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            await StreetHardware.UnlessRemovedAsync(() => grid.Ledger.SettleIfAnyAsync(market));
        }
    }

    private async Task StepAsync()
    {
        DateTimeOffset now = clock.GetUtcNow() + Step;
        clock.MoveTo(now);
        _parked.FindAll(car => car.Depart <= now).ForEach(car => hardware.Unplug(car.Device));
        _parked.RemoveAll(car => car.Depart <= now);
        foreach (ChargingSession car in _toCome.FindAll(car => car.Arrive <= now))
        {
            _toCome.Remove(car);
            _parked.Add(car);
            await hardware.PlugInAsync(car);
        }

        await hardware.StepAsync();
        if (now.UtcTicks % PumpPeriod.Ticks < Step.Ticks)
        {
            await StreetHardware.UnlessRemovedAsync(() => pumps.StepAsync(now.UtcTicks / PumpPeriod.Ticks));
            await RunEveryGateAsync();
        }
    }

    /// <summary>Reminders keep real time, so the sites and markets that the user adds would miss their gates.</summary>
    private async Task RunEveryGateAsync()
    {
        await foreach ((string id, _) in Paging.AllAsync(page => grid.Markets.ListAsync(page, _ => true)))
        {
            await StreetHardware.UnlessRemovedAsync(async () => await (await grid.Markets.GetAsync(id)).PostedThroughAsync());
        }
    }
}
