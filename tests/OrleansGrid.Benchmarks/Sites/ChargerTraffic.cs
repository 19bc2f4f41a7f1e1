using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>OCPP chargers that talk as fast as they are answered, while gates close in real time.</summary>
internal static class ChargerTraffic
{
    private const int Amps = 16;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);

    public static async Task RunAsync(Plan plan)
    {
        (int count, int underRoot, int gates) = plan.Size((5_000, 100, 2), tiny: (20, 10, 1));
        TimeSpan warmUp = plan.Size(TimeSpan.FromSeconds(8), tiny: TimeSpan.FromMilliseconds(200));

        // Under each root, the dearer half of the cars fits. One-minute slots leave the least time for a gate.
        bool Wins(int charger) => charger % underRoot >= underRoot / 2;
        var document = new Market(GeneratedStreets.Rules with { SlotMinutes = plan.Size(1, tiny: 15) })
        {
            Limits = [.. Enumerable.Range(0, count / underRoot).Select(root => new Limit($"t{root}", Amps * underRoot / 2))],
            Devices =
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(i => new Device($"c{i}")
                    {
                        Limit = $"t{i / underRoot}",
                        Phases = Phases.All,
                        MaxAmps = Amps,
                    }),
            ],
        };
        var clock = new HeldClock(GeneratedStreets.Evening - (1.25 * warmUp));
        await using BenchService service = await BenchService.StartAsync(clock);
        MarketInfo market = await service.ImportAsync(document);
        ChargerOperations stations = service.Get<ChargerOperations>();

        List<OcppCharger> echoed = await Enumerable.Range(0, count).MapAsync(_ => ConnectAsync(service, BaselineRoutes.Echo, "", ""));
        double echoRate = await RateAsync(echoed, warmUp / 2, () => Task.Delay(warmUp));
        await CloseAsync(echoed);

        List<OcppCharger> chargers = await document
            .Devices.Index()
            .MapAsync(async each =>
            {
                string id = each.Item.Id;
                await stations.SetPreferencesAsync(market, id, new Preferences(Bid: ((each.Index % underRoot) + 1) / 100m, Kwh: 50));
                OcppCharger charger = await ConnectAsync(service, $"/ocpp/{market.Id}/{id}", id, await service.Grid.Keys.IssueAsync(market, id));
                await charger.PlugInAsync();
                return charger;
            });
        DateTimeOffset[] gateTimes = [.. Enumerable.Range(0, gates).Select(gate => GeneratedStreets.Evening + (gate * market.Slots.Length))];
        OcppCharger[] winners = [.. chargers.Where((_, i) => Wins(i))];
        TimeSpan grace = SlotTimes.GraceOf(market.Rules);
        clock.Release();
        double rate = await RateAsync(
            chargers,
            warmUp,
            async () =>
            {
                while (clock.GetUtcNow() < gateTimes[^1] + grace && winners.Any(charger => DelayOf(charger, gateTimes[^1]) is null))
                {
                    await Task.Delay(Poll);
                }
            }
        );

        // A grant that is for a slot lasts into the next.
        TimeSpan? DelayOf(OcppCharger charger, DateTimeOffset gate) =>
            charger
                .Grants.Where(grant => grant.Amps == Amps && grant.At >= gate && grant.Until > gate + market.Slots.Length)
                .Min(grant => grant.At - (DateTimeOffset?)gate);
        TimeSpan?[] delays = [.. gateTimes.SelectMany(gate => winners.Select(charger => DelayOf(charger, gate)))];
        Check.That(market.Counters.MissedGates == 0 && delays.All(delay => delay <= grace), "a gate was missed, or its grant came too late");
        await chargers.Index().EachAsync(each => CheckAsync(each.Item, Wins(each.Index), stations.GetAsync(market, document.Devices[each.Index].Id)));
        Check.Same([], (await service.Get<AlarmLog>().ListAsync(market.Id, new PageRequest(null, 1))).Items, "alarms");
        await CloseAsync(chargers);
        Report.AtLeast(
            $"ocpp: calls of {count:N0} chargers / echoes",
            rate / echoRate,
            1 / 3.0,
            $"{rate:N0} against {echoRate:N0} a second; no gate missed, and the last grant came {Report.Time(delays.Max()!.Value)} after its gate"
        );

        async Task<OcppCharger> ConnectAsync(BenchService to, string path, string device, string key)
        {
            var charger = new OcppCharger(clock, isEchoed: path == BaselineRoutes.Echo);
            await charger.ConnectAsync(new Uri(to.Url, path), device, key);
            return charger;
        }
    }

    private static async Task<double> RateAsync(List<OcppCharger> chargers, TimeSpan warmUp, Func<Task> measured)
    {
        using var stop = new CancellationTokenSource();
        Task talking = Task.WhenAll(chargers.Select(charger => Task.Run(() => charger.TalkAsync(stop.Token))));
        await Task.Delay(warmUp);
        long before = chargers.Sum(charger => charger.Calls);
        TimeSpan time = await Timing.OfAsync(measured);
        long calls = chargers.Sum(charger => charger.Calls) - before;
        await stop.CancelAsync();
        await talking;
        return calls / time.TotalSeconds;
    }

    private static async Task CheckAsync(OcppCharger charger, bool wins, Task<ChargerStatus> status)
    {
        decimal? meteredWh = (await status).Stored.State.Running?.Meter.Kwh * 1_000;
        Check.That(meteredWh == charger.SentWh, $"a charger sent {charger.SentWh} Wh, and the service has {meteredWh}");
        Check.That(wins || charger.Grants.All(grant => grant.Amps == 0), "a charger that was outbid got current");
    }

    private static Task CloseAsync(List<OcppCharger> chargers) =>
        chargers.EachAsync(async charger =>
        {
            await charger.CloseAsync();
            charger.Dispose();
        });

    /// <summary>Stands still while the chargers are set up, and then runs in real time.</summary>
    private sealed class HeldClock(DateTimeOffset start) : TimeProvider
    {
        private readonly Stopwatch _running = new();

        public void Release() => _running.Start();

        public override DateTimeOffset GetUtcNow() => start + _running.Elapsed;
    }
}
