using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.WholeSite;

internal sealed record StationPlan(string Id, string[] Devices, bool Is201, Ocpp.Faults Faults, int FallbackAmps);

/// <summary>What a seed's garage is made of: a metered fuse, a twin station with a limit of its own, and two single ones.</summary>
internal sealed class GaragePlan
{
    public const string Fuse = TestSite.Root;

    private const string Twin = "twin";

    public GaragePlan(int seed)
    {
        var random = new Random(seed);
        (HasEmptyFlats, HasPoorMeter) = (seed % 4 == 0, seed % 4 == 1);
        MarketRules rules = random.Pick(TestSite.UsualRules, TestSite.ByMinute, TestSite.Planned) with { SlotMinutes = random.Pick(5, 5, 15) };
        string[][] stations =
        [
            ["d0", "d1"],
            ["d2"],
            ["d3"],
        ];
        Device[] devices = [.. stations.SelectMany(ids => DevicesOf(ids, random))];
        Meter = new LimitMeter(Fuse) { SafeAmps = random.Pick(6, 10, 12) };
        Document = new Market(rules)
        {
            Currency = "EUR",
            Limits = [new Limit(Fuse, random.Next(32, 51)), new Limit(Twin, devices[0].MaxAmps!.Value) { Parent = Fuse }],
            Devices = devices,
        };

        // The allowance for a charger's clock counts from that of the site's silo. With no meter, a bill is not for what was drawn.
        TimeSpan mostClockError = (SlotTimes.GraceOf(rules) / 2) - MonthEnd.MostSiloClockError;
        Stations = Array.ConvertAll(
            stations,
            ids => new StationPlan(
                $"station-{ids[0]}",
                ids,
                Is201: random.Next(2) == 0,
                random.NextFaults(Array.Find(devices, device => device.Id == ids[0])!, mostClockError) with
                {
                    HasNoMeter = false,
                },
                FallbackAmps: ids[0] == "d3" ? random.Pick(0, 0, 6) : 0
            )
        );
    }

    public Market Document { get; }

    public LimitMeter Meter { get; }

    public StationPlan[] Stations { get; }

    /// <summary>If so, the cars have nearly the whole fuse, and pass it to each other with nothing to spare.</summary>
    public bool HasEmptyFlats { get; }

    public bool HasPoorMeter { get; }

    public int FuseAmps => Document.Limits[0].Amps;

    /// <summary>One flat has two bays.</summary>
    public static string AccountOf(string device) => device == "d3" ? "flat-d0" : $"flat-{device}";

    public StationPlan StationOf(string device) => Stations.Single(station => station.Devices.Contains(device));

    public SiteModel NewModel()
    {
        var site = new SiteFacts(MonthEnd.Start, TimeSpan.FromMinutes(Document.Rules.SlotMinutes))
        {
            TimeToCut = MonthEnd.Step,
            TimeToSeeLoad = 2 * MonthEnd.Step,
            SamplePeriod = TimeSpan.FromMinutes(1),
        };
        var meter = new MeterFacts(Meter.SafeAmps, Meter.StaleSeconds, Meter.RenewMinutes);
        return new SiteModel(
            site,
            [.. Document.Limits.Select(limit => new LimitFacts(limit.Id, limit.Parent, limit.Amps) { Meter = limit.Id == Fuse ? meter : null })],
            [
                .. Document.Devices.Select(device => new SocketFacts(
                    device.Id,
                    device.Limit!,
                    device.MaxAmps!.Value,
                    device.Phases == Phases.All ? 3 : 1
                )
                {
                    FallbackAmps = StationOf(device.Id).FallbackAmps,
                }),
            ]
        );
    }

    private static IEnumerable<Device> DevicesOf(string[] station, Random random)
    {
        (Phases phases, int amps) = (random.Pick(Phases.L1, Phases.L1, Phases.All), random.Pick(16, 32));
        return station.Select(id => TestSite.Charger(id, station.Length > 1 ? Twin : Fuse) with { Phases = phases, MaxAmps = amps });
    }
}
