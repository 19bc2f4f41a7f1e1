using System.Globalization;
using System.Text.RegularExpressions;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Meters;

/// <summary>
/// Twenty chargers under 250 A beside 55 households, second by second. Readings are up to 3 s late and 1 A wrong. The same cars also
/// come to a site with no meter, whose limit on each phase is what the day's peak leaves.
/// </summary>
public sealed partial class FeederTests(ITestOutputHelper output)
{
    private const int LimitAmps = 250;
    private const int MinutesInDay = 24 * 60;
    private const int FirstMinute = 17 * 60;
    private const int MostSecondsLate = 3;
    private const int SecondsOfStep = 15;

    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    [Fact]
    public Task Beside_the_ieee_feeders_households_each_step_is_answered_and_chargers_cause_no_overload() =>
        CheckAsync(HouseholdsOfFeeder(), minutes: 5 * 60);

    [Fact]
    public Task The_same_holds_beside_wild_steps()
    {
        var random = new Random(1);
        return CheckAsync(
            [.. Enumerable.Range(0, MinutesInDay).Select(_ => EachPhase.Select(_ => random.Pick(-30m, 20, 25, 60, 150, 235)).ToArray())],
            minutes: 50
        );
    }

    /// <summary>The current on each phase in each minute of the day.</summary>
    private static decimal[][] HouseholdsOfFeeder()
    {
        const decimal AmpsForKw = 1_000m / 230 / 0.95m;
        string folder = Checkout.PublicData("feeders/ieee-european-lv");
        decimal[][] day = [.. Enumerable.Range(0, MinutesInDay).Select(_ => new decimal[3])];
        MatchCollection loads = Load().Matches(File.ReadAllText(Path.Combine(folder, "Loads.txt")));
        foreach (Match load in loads)
        {
            string profile = Path.Combine(folder, "Daily_1min_100profiles", $"load_profile_{load.Groups["shape"]}.txt");
            foreach ((int minute, string kw) in File.ReadLines(profile).Take(MinutesInDay).Index())
            {
                day[minute][load.Groups["phase"].Value[0] - '1'] += decimal.Parse(kw, CultureInfo.InvariantCulture) * AmpsForKw;
            }
        }

        Assert.Equal(55, loads.Count);
        return day;
    }

    /// <summary>Half have three phases of 16 A, and half one of 32 A.</summary>
    private static MemorySite GarageOf(Limit limit) =>
        new(
            new Market(TestSite.Planned)
            {
                Limits = [limit],
                Devices =
                [
                    .. Enumerable
                        .Range(0, 20)
                        .Select(i =>
                            TestSite.Charger($"d{i}") with
                            {
                                Phases = i % 2 == 0 ? Phases.All : EachPhase[i % 3],
                                MaxAmps = i % 2 == 0 ? 16 : 32,
                            }
                        ),
                ],
            }
        );

    /// <summary>They come in the first ten minutes, and want more than there is. Half of them bid.</summary>
    private static async Task AdmitAsync(MemorySite garage)
    {
        int next = garage.Chargers.Length;
        if (next < garage.Connectors.Count && garage.Now >= TestSite.At(next / 2.0))
        {
            await garage.Connectors[$"d{next}"].SetPreferencesAsync(new Preferences(next % 4 < 2 ? 0 : next / 20m, Kwh: 100));
            SimulatedCharger charger = await garage.AddAsync($"d{next}", is201: next % 3 == 0);
            await charger.PlugInAsync(new Car { MostAmps = next % 7 == 0 ? 10 : 32, TimeToWake = TimeSpan.FromSeconds(next % 5) });
        }
    }

    private static async Task<decimal> KwhOfFixedShareAsync(decimal[][] day, int minutes)
    {
        Cap[] caps =
        [
            .. EachPhase.Select(
                (phase, i) => new Cap(TestSite.At(-1), TestSite.At(minutes + 60), LimitAmps - (int)Math.Ceiling(day.Max(amps => amps[i])), phase)
            ),
        ];
        MemorySite garage = GarageOf(new Limit(TestSite.Root, LimitAmps) { Caps = caps });
        while (garage.Now < TestSite.At(minutes))
        {
            await AdmitAsync(garage);
            await garage.StepAsync();
        }

        return garage.Chargers.Sum(charger => charger.DeliveredKwh);
    }

    [GeneratedRegex(@"Bus1=\d+\.(?<phase>[123]) .*Shape_(?<shape>\d+)")]
    private static partial Regex Load();

    private async Task CheckAsync(decimal[][] day, int minutes)
    {
        var random = new Random(0);
        var building = new Building(GarageOf(new Limit(TestSite.Root, LimitAmps)), new LimitMeter(TestSite.Root) { SafeAmps = 10 })
        {
            Reads = amps => [.. amps.Select(each => each + (random.Next(-100, 101) / 100m))],
            Lateness = () => TimeSpan.FromSeconds(random.Next(MostSecondsLate + 1)),
        };
        MemorySite garage = building.Garage;
        OverloadLog[] phases = [new(), new(), new()];
        while (garage.Now < TestSite.At(minutes))
        {
            int minute = FirstMinute + (int)Math.Max(0, (garage.Now - TestSite.Start).TotalMinutes);
            building.OtherAmps = day[minute];
            (decimal[] totals, decimal[] before) = (building.TotalAmps, building.Sum([0, 0, 0], charger => charger.Amps));
            DateTimeOffset now = garage.Now;
            await AdmitAsync(garage);
            await building.StepAsync();
            decimal[] after = building.Sum([0, 0, 0], charger => charger.Amps);
            for (int phase = 0; phase < phases.Length; phase++)
            {
                // An overload is the step's if it comes with one, and the chargers would have fitted beside the load before that.
                bool isOfStep = now.Second < SecondsOfStep && before[phase] + day[minute - 1][phase] <= LimitAmps;
                Assert.True(totals[phase] <= LimitAmps || isOfStep, $"At {now:T} the chargers took L{phase + 1} to {totals[phase]:0.0} A.");
                phases[phase].Note(totals[phase] > LimitAmps, isRead: building.Told[phase] > LimitAmps, isCut: after[phase] < before[phase]);
            }
        }

        int[] overloads = [.. phases.SelectMany(phase => phase.Seconds)];
        int slowestCut = phases.Max(phase => phase.MostSecondsToCut);
        (decimal kwh, decimal fixedKwh) = (garage.Chargers.Sum(charger => charger.DeliveredKwh), await KwhOfFixedShareAsync(day, minutes));
        decimal profilesInHour = building.Profiles * 60m / minutes / garage.Chargers.Length;
        output.WriteLine(
            $"{overloads.Length} overloads of {overloads.Sum()} s in all, the longest {overloads.Max()} s; the slowest cut {slowestCut} s after its reading. The other load's peaks: {string.Join(", ", EachPhase.Select((_, i) => $"{day.Max(amps => amps[i]):0} A"))}."
        );
        output.WriteLine($"{kwh:0.0} kWh beside {fixedKwh:0.0} for a fixed share, and {profilesInHour:0.0} profiles for each charger-hour.");
        Assert.InRange(slowestCut, 0, 5);
        Assert.True(kwh > fixedKwh);
        Assert.InRange(profilesInHour, 1, 90);
        foreach (SimulatedCharger charger in garage.Chargers)
        {
            await charger.UnplugAsync();
        }

        await building.RunUntilAsync(minutes + 16);
        garage.AssertAllWell();
        Assert.InRange(garage.Site.Bills.Sum(bill => bill.Result.Kwh), kwh - 0.1m, kwh + 0.1m);
    }

    /// <summary>The overloads of one phase, noted each second.</summary>
    private sealed class OverloadLog
    {
        private bool _wasOverloaded;
        private bool _isAnswered;
        private int? _secondsSinceRead;

        /// <summary>How long each lasted.</summary>
        public List<int> Seconds { get; } = [];

        public int MostSecondsToCut { get; private set; }

        public void Note(bool isOverloaded, bool isRead, bool isCut)
        {
            if (isOverloaded && !_wasOverloaded)
            {
                Seconds.Add(0);
                (_isAnswered, _secondsSinceRead) = (false, null);
            }

            _wasOverloaded = isOverloaded;
            if (isOverloaded)
            {
                Seconds[^1]++;
                _secondsSinceRead = _secondsSinceRead + 1 ?? (isRead ? 0 : null);
                MostSecondsToCut = _isAnswered ? MostSecondsToCut : Math.Max(MostSecondsToCut, _secondsSinceRead ?? 0);
                _isAnswered |= isCut && _secondsSinceRead is not null;
            }
        }
    }
}
