using System.Globalization;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>
/// Each night is played twice with the same cars: once on sound chargers, and once on chargers whose misbehaviours are drawn from all
/// known kinds. ORLEANSGRID_FLEET_NIGHTS picks the seeds, as in 0-999. A single one prints its frames.
/// </summary>
public sealed class FleetNightTests(ITestOutputHelper output)
{
    private const int Minutes = 4 * 60;

    private static readonly int[] Seeds =
    [
        .. (Environment.GetEnvironmentVariable("ORLEANSGRID_FLEET_NIGHTS") ?? "0-19")
            .Split('-')
            .Select(end => int.Parse(end, CultureInfo.InvariantCulture)),
    ];

    [Fact]
    public async Task Faulty_chargers_keep_the_limits_are_billed_for_what_they_gave_and_give_nearly_as_much_as_sound_ones()
    {
        var nights = new List<Night>();
        var failures = new List<string>();
        for (int seed = Seeds[0]; seed <= Seeds[^1]; seed++)
        {
            MemorySite sound = await PlayAsync(seed, isFaulty: false);
            MemorySite faulty = await PlayAsync(seed, isFaulty: true, Seeds.Length == 1 ? output.WriteLine : null);
            failures.AddRange(
                FailuresOf(sound, isFaulty: false).Concat(FailuresOf(faulty, isFaulty: true)).Select(failure => $"Seed {seed}: {failure}")
            );
            foreach ((SimulatedCharger well, SimulatedCharger ill) in Seeds.Length == 1 ? sound.Chargers.Zip(faulty.Chargers) : [])
            {
                output.WriteLine(
                    $"{ill.Device.Id}: gave {ill.DeliveredKwh:0.00} kWh of {well.DeliveredKwh:0.00}, billed {faulty.BilledKwh(ill.Device.Id):0.00}"
                );
            }

            SimulatedCharger[] metered = Array.FindAll(faulty.Chargers, charger => !charger.Station.Faults.HasNoMeter);
            decimal billed = metered.Sum(charger => faulty.BilledKwh(charger.Device.Id));
            nights.Add(new Night(seed, KwhOf(sound.Chargers), KwhOf(faulty.Chargers), KwhOf(metered), billed, faulty.PeakShare == 1));
        }

        decimal share = ShareOf(nights);
        decimal billedShare = nights.Sum(night => night.BilledKwh) / nights.Sum(night => night.MeteredKwh);
        List<Night> withMeters = nights.FindAll(night => night.MeteredKwh == night.Kwh);
        output.WriteLine($"{nights.Count} nights: {share:P2} of the sound chargers' energy, and {billedShare:P2} of what was metered is billed.");
        output.WriteLine($"Under 95%: {nights.Count(night => ShareOf([night]) < 0.95m)} nights.");
        output.WriteLine($"{withMeters.Count} nights with all chargers metered: {ShareOf(withMeters):P2}. The poorest of those:");
        output.WriteLine(
            string.Join(", ", withMeters.OrderBy(night => ShareOf([night])).Take(8).Select(night => $"{night.Seed} ({ShareOf([night]):P0})"))
        );
        Assert.True(failures.Count == 0, string.Join('\n', failures));
        Assert.InRange(share, 0.95m, 1.05m);
        Assert.InRange(billedShare, 0.98m, 1.01m);
        Assert.True(nights.Count(night => night.WasFull) > nights.Count / 2, "The nights were too quiet to show anything.");
    }

    private static decimal ShareOf(List<Night> nights) => nights.Sum(night => night.Kwh) / Math.Max(0.001m, nights.Sum(night => night.SoundKwh));

    private static decimal KwhOf(SimulatedCharger[] chargers) => chargers.Sum(charger => charger.DeliveredKwh);

    /// <summary>A charger with no meter is billed for its grants, so there is no reading to hold its bill to.</summary>
    private static IEnumerable<string> FailuresOf(MemorySite site, bool isFaulty)
    {
        site.Site.AssertAuditPasses();
        string[] expected = isFaulty ? [Alarm.NotCharging, Alarm.ChargerFault, Alarm.SuspectMeter] : [Alarm.NotCharging];
        List<string> failures =
        [
            .. site.Overloads.Take(1),
            .. site.Site.Alarms.Where(alarm => !expected.Contains(alarm.Kind)).Take(1).Select(alarm => $"{alarm}"),
        ];
        foreach (SimulatedCharger charger in site.Chargers)
        {
            string device = charger.Device.Id;
            decimal oneReading = charger.Device.MaxAmps!.Value * 230m * charger.Wiring.Length * charger.Station.SampleSeconds / 3_600_000;
            decimal oneStep = charger.Station.Faults.CountsInHundredsOfWh ? 0.1m : 0;
            if (!charger.Station.Faults.HasNoMeter && site.BilledKwh(device) > charger.DeliveredKwh + Math.Max(oneReading, oneStep))
            {
                failures.Add($"{device} gave {charger.DeliveredKwh:0.000} kWh, and was billed {site.BilledKwh(device)}");
            }

            failures.AddRange(site.OpenSessionsOf(device).Select(session => $"{session} of {device} has outlived its car"));
        }

        return failures.Select(failure => $"{(isFaulty ? "faulty" : "sound")}: {failure}");
    }

    private static async Task<MemorySite> PlayAsync(int seed, bool isFaulty, Action<string>? trace = null)
    {
        (var random, var mishaps) = (new Random(seed), new Random(~seed));
        var site = new MemorySite(Garage(random)) { Trace = trace };
        string[][] stations =
        [
            ["d0", "d1"],
            ["d2", "d3"],
            ["d4"],
            ["d5"],
        ];
        foreach (string[] devices in stations)
        {
            Faults faults = isFaulty ? mishaps.NextFaults(site.Site.Devices[devices[0]], SlotTimes.GraceOf(site.Site.Rules) / 2) : Faults.None;
            trace?.Invoke($"{devices[0]}: {site.Site.Devices[devices[0]]} {faults}");
            await InstallAsync(site, random, devices, faults);
        }

        ILookup<int, Func<Task>> script = site
            .Chargers.SelectMany(charger => VisitsOf(site, charger, random).ToArray())
            .ToLookup(each => each.Step, each => each.Act);
        site.Site.Crashes = () => isFaulty && mishaps.Next(500) == 0;
        for (int step = 0; site.Now < TestSite.At(Minutes); step++)
        {
            foreach (Func<Task> act in script[step])
            {
                await act();
            }

            await (isFaulty ? MisbehaveAsync(site, mishaps) : Task.CompletedTask);
            await site.StepAsync();
        }

        await EndNightAsync(site);
        return site;
    }

    /// <summary>Two twin stations, the first with a limit of its own, and two chargers that are one device each.</summary>
    private static Market Garage(Random random)
    {
        MarketRules rules = random.Pick(TestSite.UsualRules, TestSite.ByMinute, TestSite.Planned) with { SlotMinutes = random.Pick(5, 15) };
        int capFrom = random.Next(30, Minutes);
        Cap[] caps = random.Next(2) == 0 ? [] : [new Cap(TestSite.At(capFrom), TestSite.At(capFrom + 30), random.Next(10, 25))];
        (Phases Phases, int Amps)[] wirings =
        [
            .. Enumerable.Range(0, 4).Select(_ => (random.Pick(Phases.L1, Phases.L1, Phases.All), random.Pick(16, 32))),
        ];
        int[] stationOf = [0, 0, 1, 1, 2, 3];
        return new Market(rules)
        {
            Limits = [new Limit(TestSite.Root, random.Next(25, 50)) { Caps = caps }, new Limit("twin", wirings[0].Amps) { Parent = TestSite.Root }],
            Devices =
            [
                .. stationOf.Select(
                    (station, i) =>
                        TestSite.Charger($"d{i}", station == 0 ? "twin" : TestSite.Root) with
                        {
                            Phases = wirings[station].Phases,
                            MaxAmps = wirings[station].Amps,
                        }
                ),
            ],
        };
    }

    private static async Task InstallAsync(MemorySite site, Random random, string[] devices, Faults faults)
    {
        bool isRotated = site.Site.Devices[devices[0]].Phases == Phases.All;
        bool hasCap = site.Site.Site.Layout.Limits[0].Caps.Count > 0;
        foreach (string device in devices)
        {
            // Caps do not lower fallbacks, so a night has either those or a cap.
            var settings = new ChargerSettings(FallbackAmps: device is "d2" or "d5" && !hasCap && random.Next(3) == 0 ? 6 : 0)
            {
                Rotation = isRotated && random.Next(2) == 0 ? new Rotation(Phases.L2, Phases.L3, Phases.L1) : null,
            };
            await site.Connectors[device].ConfigureAsync(settings);
        }

        SimulatedStation station = await site.AddStationAsync(
            devices.Length > 1 ? $"twin-{devices[0]}" : devices[0],
            devices,
            is201: random.Next(2) == 0,
            faults
        );
        foreach (SimulatedCharger charger in station.Connectors.Where(_ => isRotated))
        {
            charger.Wiring = [Phases.L2, Phases.L3, Phases.L1];
        }
    }

    private static IEnumerable<(int Step, Func<Task> Act)> VisitsOf(MemorySite site, SimulatedCharger charger, Random random)
    {
        const int StepsInMinute = 6;
        for (int step = random.Next(3, 60 * StepsInMinute); step < Minutes * StepsInMinute; step += random.Next(2, 40 * StepsInMinute))
        {
            Car car = random.NextCar();
            Preferences? preferences = random.Next(3) == 0 ? null : new Preferences(random.Bid(site.Site.Rules), random.Next(5, 30));
            yield return (step, () => Task.WhenAll(site.Connectors[charger.Device.Id].SetPreferencesAsync(preferences), charger.PlugInAsync(car)));
            step += random.Next(45 * StepsInMinute, 200 * StepsInMinute);
            yield return (step, charger.UnplugAsync);
        }
    }

    /// <summary>About once a night each charger goes offline for some minutes, and one has a fault. One call in a hundred is lost.</summary>
    private static async Task MisbehaveAsync(MemorySite site, Random random)
    {
        SimulatedCharger charger = random.Pick(site.Chargers);
        SimulatedStation station = charger.Station;
        station.NextLoss = () =>
            random.Next(200) switch
            {
                0 => Loss.Command,
                1 => Loss.Answer,
                _ => Loss.None,
            };
        switch (random.Next(1_200))
        {
            case < 4:
                station.Dispose();
                break;
            case 4:
                charger.Fault = "GroundFailure";
                break;
            case < 12:
                site.Connectors[charger.Device.Id].Restart();
                break;
            case < 200:
                charger.Fault = null;
                await (station.Wire is null ? station.ConnectAsync() : Task.CompletedTask);
                break;
        }
    }

    private static async Task EndNightAsync(MemorySite site)
    {
        foreach (SimulatedCharger charger in site.Chargers)
        {
            (charger.Fault, charger.NextLoss) = (null, () => Loss.None);
            await (charger.Station.Wire is null ? charger.ConnectAsync() : Task.CompletedTask);
            await charger.UnplugAsync();
        }

        await site.RunUntilAsync(Minutes + 2);
        site.Site.RunUntil(Minutes + 31);
    }

    private sealed record Night(int Seed, decimal SoundKwh, decimal Kwh, decimal MeteredKwh, decimal BilledKwh, bool WasFull);
}
