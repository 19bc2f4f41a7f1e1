using System.Globalization;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>ORLEANSGRID_FLEET_SEED picks another run.</summary>
public sealed class FleetTests(ITestOutputHelper output)
{
    private const int Chargers = 200;
    private const int Feeders = 8;

    private static readonly int Seed = int.Parse(Environment.GetEnvironmentVariable("ORLEANSGRID_FLEET_SEED") ?? "1", CultureInfo.InvariantCulture);

    private readonly Random _random = new(Seed);
    private int _losses;
    private int _storageFaults;

    [Fact]
    public async Task What_200_unreliable_chargers_really_draw_never_exceeds_a_limit_across_a_restart()
    {
        await using TestService service = await new TestService().StartAsync();
        using SimulatedSite site = await SimulatedSite.OpenAsync(service, Town());
        SimulatedCharger[] fleet = await InstallAsync(site);
        FailSomeWritesOfTrees(service);

        await RunAsync(site, fleet, from: 0, to: 11);
        await service.RestartAsync(() =>
        {
            site.Dispose();
            site.Pass(site.At(18));
        });
        decimal beforeRestart = fleet.Sum(charger => charger.DeliveredKwh);
        await RunAsync(site, fleet, from: 18, to: 31);
        service.Hooks.OnCommit = null;

        decimal delivered = fleet.Sum(charger => charger.DeliveredKwh);
        int bills = (await site.Api.ListAsync("/bills")).Count;
        output.WriteLine(
            $"Seed {Seed}: {delivered:0} kWh, peak {site.PeakShare:P0} of a limit, {_losses} lost calls, {_storageFaults} failed writes, {bills} bills."
        );
        // Some cars wait at chargers that are offline.
        await site.AssertAllWellAsync([.. (await site.AlarmsAsync()).Where(alarm => alarm.Kind == "not-charging").Distinct()]);
        Assert.True(
            site.PeakShare == 1 && beforeRestart > 20 && delivered - beforeRestart > 20 && _losses > 100 && bills > 20,
            "The run was too quiet to show anything."
        );
    }

    private Market Town()
    {
        Phases[] wirings = [Phases.L1, Phases.L2, Phases.L3, Phases.All];

        // It begins while the service is down.
        Cap peak = new(SampleMarkets.Evening.AddMinutes(30), SampleMarkets.Evening.AddMinutes(40), 150);
        return new Market(SampleMarkets.Fuse.Rules with { SlotMinutes = 5 })
        {
            Limits =
            [
                new Limit("north", 250) { Caps = [peak] },
                new Limit("south", 200),
                .. Enumerable.Range(0, Feeders).Select(i => new Limit($"f{i}", 63 + (17 * (i % 2))) { Parent = i < Feeders / 2 ? "north" : "south" }),
            ],
            Devices =
            [
                .. Enumerable
                    .Range(0, Chargers)
                    .Select(i =>
                        SampleMarkets.Charger($"d{i}", $"f{i % Feeders}") with
                        {
                            Phases = _random.Pick(wirings),
                            MaxAmps = _random.Pick([16, 32]),
                        }
                    ),
            ],
        };
    }

    private async Task<SimulatedCharger[]> InstallAsync(SimulatedSite site)
    {
        Faults[] kinds =
        [
            new(),
            new(),
            new() { TakesOnlyWatts = true },
            new() { TakesOnlyLevel0 = true },
            new() { RefusesTransactionProfiles = true },
            new() { RefusesCeilings = true },
            new() { DefaultSparesRunningTransaction = true },
            new() { HasNoMeter = true },
        ];
        var plans = Enumerable
            .Range(0, Chargers)
            .Select(i =>
                (
                    Device: $"d{i}",
                    Wish: new { bid = _random.Next(200) / 100m, kwh = _random.Next(1, 12) / 2m },
                    Faults: _random.Pick(kinds) with
                    {
                        ClockError = TimeSpan.FromSeconds(_random.Next(-30, 31)),
                    },
                    Index: i
                )
            )
            .ToList();
        List<SimulatedCharger> fleet = await plans.MapAsync(async plan =>
        {
            await site.Api.PutAsync($"/devices/{plan.Device}/preferences", plan.Wish);
            await site.Api.PutAsync($"/devices/{plan.Device}/charger", new { fallbackAmps = plan.Index % 7 == 0 ? 6 : 0 });
            return await site.AddAsync(plan.Device, is201: plan.Index % 3 == 0, plan.Faults);
        });
        await site.SettleAsync();
        foreach (SimulatedCharger charger in fleet)
        {
            var own = new Random(_random.Next());
            charger.NextLoss = () => own.Next(100) is < 10 and int roll && ++_losses > 0 ? (roll < 5 ? Loss.Command : Loss.Answer) : Loss.None;
        }

        await fleet.Where(_ => _random.Next(100) < 70).ToList().EachAsync(charger => charger.PlugInAsync());
        return [.. fleet];
    }

    /// <summary>Before or after the write is made, so that trees keep waking from whatever is stored.</summary>
    private void FailSomeWritesOfTrees(TestService service)
    {
        var dice = new Random(_random.Next());
        service.Hooks.OnCommit = async (partition, writes, commit) =>
        {
            int roll;
            lock (dice)
            {
                roll = partition.Key.Contains("|tree|", StringComparison.Ordinal) ? dice.Next(100) : 100;
                _storageFaults += roll < 2 ? 1 : 0;
            }

            string? eTag = roll == 0 ? null : await commit(writes);
            return roll < 2 ? throw new IOException("Storage failed on purpose.") : eTag;
        };
    }

    private async Task RunAsync(SimulatedSite site, SimulatedCharger[] fleet, int from, int to)
    {
        for (double minute = from; minute < to; minute += 0.5)
        {
            int backInPercent = minute == from ? 90 : 20;
            await fleet
                .Select(charger => (Charger: charger, Roll: _random.Next(100)))
                .ToList()
                .EachAsync(turn =>
                    turn.Roll switch
                    {
                        < 2 => turn.Charger.Car is null ? turn.Charger.PlugInAsync() : turn.Charger.UnplugAsync(),
                        _ when turn.Charger.Socket is null => turn.Roll < backInPercent ? turn.Charger.ConnectAsync() : Task.CompletedTask,
                        < 5 => Task.Run(turn.Charger.Dispose),
                        _ => Task.CompletedTask,
                    }
                );
            await site.RunUntilAsync(minute + 0.5);
        }
    }
}
