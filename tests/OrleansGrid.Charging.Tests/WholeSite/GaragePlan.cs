using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>A parking place with its connector. With no <c>Holder</c> it is shared, and each driver shows a tag.</summary>
internal sealed class Bay(Device device, ChargerSettings settings, StationPlace? place, string? holder)
{
    public Device Device => device;

    public ChargerSettings Settings => settings;

    public StationPlace? Place => place;

    public string? Holder => holder;

    /// <summary>A charger with several connectors cannot be kept below its fallback.</summary>
    public bool CanHold => place is null;

    /// <summary>Of whoever parked there last.</summary>
    public Preferences? Preferences { get; set; }
}

/// <summary>A seed's garage: a twin station on a cable of its own and two single chargers, on a fuse that may also feed a building.</summary>
internal sealed record GaragePlan(MarketRules Rules, Limit[] Limits, LimitMeter? Meter, Bay[] Bays)
{
    public const string Twin = "twin";

    public static string[] Accounts { get; } = ["flat-0", "flat-1", "flat-2", "flat-3"];

    public static GaragePlan Draw(Random random)
    {
        MarketRules rules = random.Pick(TestSite.UsualRules, TestSite.UsualRules, TestSite.Planned);
        rules =
            random.Next(2) == 0
                ? rules with
                {
                    SlotMinutes = random.Pick(1, 5, 5),
                }
                : rules with
                {
                    SlotMinutes = random.Pick(5, 15),
                    Clearing = MarketRules.MinuteClearing,
                };
        LimitMeter? meter = random.Next(2) == 0 ? null : new LimitMeter(SiteHost.Root) { SafeAmps = random.Pick(0, 6, 12) };
        Limit[] limits =
        [
            new Limit(SiteHost.Root, meter is null ? random.Next(16, 41) : random.Next(30, 64)),
            new Limit(Twin, random.Pick(16, 20, 32)) { Parent = SiteHost.Root },
        ];
        int fallbacksLeft = (meter?.SafeAmps ?? 12) / 6;
        Bay[] bays = new Bay[Accounts.Length];
        for (int i = 0; i < bays.Length; i++)
        {
            int fallbackAmps = random.Next(4) == 0 && fallbacksLeft-- > 0 ? 6 : 0;
            bays[i] = DrawBay(random, i, fallbackAmps);
        }

        return new GaragePlan(rules, limits, meter, bays);
    }

    public SiteModel ToModel() =>
        new(
            new SiteFacts(World.Start, Rules.Rounds.Length) { Volts = Rules.Volts },
            Array.ConvertAll(
                Limits,
                limit => new LimitFacts(limit.Id, limit.Parent, limit.Amps)
                {
                    Meter = limit.Id == Meter?.Limit ? new MeterFacts(Meter.SafeAmps) : null,
                }
            ),
            Array.ConvertAll(
                Bays,
                bay => new SocketFacts(bay.Device.Id, bay.Device.Limit!, bay.Device.MaxAmps!.Value, bay.Device.Phases == Phases.All ? 3 : 1)
                {
                    FallbackAmps = bay.Settings.FallbackAmps,
                    CanHold = bay.CanHold,
                }
            )
        );

    public SiteLayout ToLayout(PlantedBug bug) =>
        new(SiteHost.Root, Limits, Bays.ToDictionary(bay => bay.Device.Id, bay => bay.Device.Limit!))
        {
            Meters = Meter is null ? [] : [bug == PlantedBug.StaleMeterBelieved ? Meter with { StaleSeconds = 3_600 } : Meter],
        };

    private static Bay DrawBay(Random random, int number, int fallbackAmps)
    {
        bool isTwin = number < 2;
        bool isShared = random.Next(2) == 0;
        var device = new Device($"d{number}")
        {
            Limit = isTwin ? Twin : SiteHost.Root,
            Phases = random.Pick(Phases.L1, Phases.L1, Phases.L2, Phases.All, Phases.All),
            MaxAmps = random.Pick(16, 32),
        };
        var settings = new ChargerSettings(fallbackAmps)
        {
            NeedsTag = isShared,
            Rotation = device.Phases == Phases.All && random.Next(2) == 0 ? new Rotation(Phases.L2, Phases.L3, Phases.L1) : null,
        };
        return new Bay(device, settings, isTwin ? new StationPlace(Twin, number + 1) : null, isShared ? null : Accounts[number]);
    }
}
