using OrleansGrid.Benchmarks.Load;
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
        DateTimeOffset start = GeneratedStreets.Evening - (1.25 * warmUp);
        var clock = new HeldClock(start);
        await using BenchService service = await BenchService.StartAsync(clock);
        MarketInfo market = await service.ImportAsync(document);
        ChargerOperations chargers = service.Get<ChargerOperations>();
        List<Station> stations = await document
            .Devices.Index()
            .MapAsync(async each =>
            {
                string id = each.Item.Id;
                await chargers.SetPreferencesAsync(market, id, new Preferences(Bid: ((each.Index % underRoot) + 1) / 100m, Kwh: 50));
                return new Station($"/ocpp/{market.Id}/{id}", id, await service.Grid.Keys.IssueAsync(market, id), HasCar: true, Wins(each.Index));
            });
        GatedSlot[] slots =
        [
            .. Enumerable
                .Range(0, gates)
                .Select(gate => GeneratedStreets.Evening + (gate * market.Slots.Length))
                .Select(gate => new GatedSlot(gate, gate + market.Slots.Length, Amps)),
        ];
        TimeSpan grace = SlotTimes.GraceOf(market.Rules);
        var load = new ChargerLoad(service.Url.Port, [.. stations], start, warmUp, slots[^1].Gate + grace, slots[^1]);
        ChargerLoad baseline = load with
        {
            Stations = [.. stations.Select(station => station with { Path = BaselineRoutes.LeastOcpp, HasCar = false })],
            End = start + (2 * warmUp),
            LastSlot = null,
        };

        using var sender = LoadProcess.Start(LoadKind.Chargers);
        TimeSpan?[] delays = [];
        double before = await baseline.RunAsync(sender);
        double rate = await load.RunAsync(sender, clock, CheckAsync);
        double after = await baseline.RunAsync(sender);

        // The better of the two, so that neither a cold start nor a slow spell of the machine flatters the service.
        Report.AtLeast(
            $"ocpp: calls of {count:N0} chargers / least replies",
            rate / Math.Max(before, after),
            1 / 3.0,
            $"{rate:N0} a second against {before:N0} before and {after:N0} after; no gate missed, and the last grant came {Report.Time(delays.Max()!.Value)} after its gate"
        );

        async Task CheckAsync(ChargerLog[] logs)
        {
            delays = [.. slots.SelectMany(slot => logs.Where((_, i) => Wins(i)).Select(log => slot.DelayOf(log.Grants)))];
            Check.That(market.Counters.MissedGates == 0 && delays.All(delay => delay <= grace), "a gate was missed, or its grant came too late");
            await stations
                .Zip(logs)
                .EachAsync(async each => CheckCharger(each.First, each.Second, await chargers.GetAsync(market, each.First.Device)));
            Check.Same([], (await service.Get<AlarmLog>().ListAsync(market.Id, new PageRequest(null, 1))).Items, "alarms");
        }
    }

    private static void CheckCharger(Station station, ChargerLog log, ChargerStatus status)
    {
        decimal? meteredWh = status.Stored.State.Running?.Meter.Kwh * 1_000;
        Check.That(meteredWh == log.SentWh, $"a charger sent {log.SentWh} Wh, and the service has {meteredWh}");
        Check.That(station.Wins || log.Grants.All(grant => grant.Amps == 0), "a charger that was outbid got current");
    }
}
