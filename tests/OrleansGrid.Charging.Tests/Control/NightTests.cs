using System.Numerics;
using System.Text.Json;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Control;

/// <summary>
/// Whole nights from a seed. Chargers lose orders and answers, go offline and have wrong clocks; the site crashes between any two writes,
/// and is down for a while; and so is the ledger.
/// </summary>
public sealed class NightTests(ITestOutputHelper output)
{
    private const int Minutes = 6 * 60;

    [Theory]
    [InlineData("bid", "slot", 200)]
    [InlineData("bid", "minute", 40)]
    [InlineData("planned", "minute", 80)]
    public void No_fuse_is_overloaded_and_every_stay_is_billed_once_for_no_more_than_it_drew(string score, string clearing, int nights)
    {
        (int full, int bills, int paid, int restarts) = (0, 0, 0, 0);
        for (int seed = 0; seed < nights; seed++)
        {
            Garage garage = Play(
                seed,
                mostClockErrorSeconds: 30,
                UsualRules with
                {
                    Score = score,
                    Clearing = clearing,
                    MinimumKwh = score == "planned" ? seed % 3 : 0,
                }
            );
            TestSite site = garage.Site;

            Assert.True(garage.Overloads.Count == 0, $"Seed {seed}: {garage.Overloads.FirstOrDefault()}");
            Assert.DoesNotContain(site.Alarms, alarm => alarm.Kind is Alarm.Overdraw or Alarm.NoSession);
            Assert.Equal(0, site.Store.ScheduleRows);
            site.AssertAuditPasses();
            foreach (ModelCharger charger in garage.Chargers)
            {
                Bill[] own = [.. site.Bills.Where(bill => bill.Stay.Device.Id == charger.Device.Id)];
                decimal billed = own.Sum(bill => bill.Result.Kwh);
                Assert.True(
                    billed <= charger.DrawnKwh + EstimatedKwh(own) + 0.001m,
                    $"Seed {seed}: {charger.Device.Id} drew {charger.DrawnKwh} kWh, and was billed {billed}"
                );
            }

            Assert.All(site.Bills, AssertWithinBid);
            (full, bills) = (full + (garage.WasEverFull ? 1 : 0), bills + site.Bills.Count);
            (paid, restarts) = (paid + site.Bills.Count(bill => bill.Result.Payment > 0), restarts + site.Restarts);
        }

        output.WriteLine($"{full} nights reached a limit; {bills} bills, {paid} of them above 0; {restarts} restarts");
        Assert.True(full > nights * 0.75 && paid > nights * 2.5 && restarts > nights * 10, "The nights were too quiet to show anything.");
    }

    [Fact]
    public void A_seed_replays_exactly() =>
        Assert.Equal(JsonSerializer.Serialize(Play(7, 30).Site.Bills), JsonSerializer.Serialize(Play(7, 30).Site.Bills));

    [Fact]
    public void Clocks_that_are_more_wrong_than_allowed_are_seen_to_overload() =>
        Assert.Contains(Enumerable.Range(0, 30), seed => Play(seed, mostClockErrorSeconds: 120).Overloads.Count > 0);

    private static void AssertWithinBid(Bill bill)
    {
        SessionResult result = bill.Result;
        Assert.InRange(result.Payment - (result.TimingAdjustment ?? 0), 0, (bill.Stay.Session.Bid * (result.Kwh + (result.HeldKwh ?? 0))) + 0.00001m);
    }

    /// <summary>A new bid ends a part with no last reading, so its last minute is billed by its grant. All other energy is metered.</summary>
    private static decimal EstimatedKwh(Bill[] bills) =>
        bills
            .Where(bill => bill.Stay.EarlyEnd is { UnpluggedAt: null } && bill.Result.Schedule.Count > 0)
            .Select(bill => bill.Result.Schedule[^1].Amps * UsualRules.Volts * BitOperations.PopCount((uint)bill.Stay.Device.Phases) / 60_000m)
            .Sum();

    private static Garage Play(int seed, int mostClockErrorSeconds, MarketRules? rules = null)
    {
        var random = new Random(seed);
        Garage garage = Build(random, rules ?? UsualRules, mostClockErrorSeconds, hasFallbacks: seed % 2 == 0);
        TestSite site = garage.Site;
        site.Crashes = () => random.Next(100) == 0;
        double downAt = random.Next(Minutes);
        double upAt = downAt + random.Next(40);
        while (site.Now < At(Minutes))
        {
            garage.Pass();
            if (site.Now > At(downAt) && site.Now < At(upAt))
            {
                continue;
            }

            garage.Answer();
            site.IsLedgerDown ^= random.Next(300) == 0;
            Misbehave(random, site, random.Pick(garage.Chargers));
        }

        site.IsLedgerDown = false;
        garage.Chargers.FindAll(charger => charger.IsPlugged).ForEach(charger => charger.Connect().Unplug());
        garage.RunUntil(Minutes + 31);

        // Rows that a crash left behind go with the next bill.
        site.Crashes = () => false;
        site.Book("d0", kwh: 0, bid: 0, depart: Minutes + 32, id: "last");
        site.RunUntil(Minutes + 60);
        return garage;
    }

    /// <summary>Caps do not lower fallbacks, so a night has either those or a cap.</summary>
    private static Garage Build(Random random, MarketRules rules, int mostClockErrorSeconds, bool hasFallbacks)
    {
        Limit[] limits = [new Limit(Root, random.Next(25, 50)), new Limit("row", random.Next(16, 33)) { Parent = Root }];
        Device[] devices =
        [
            .. Enumerable
                .Range(0, 8)
                .Select(i =>
                    Charger($"d{i}", random.Pick(Root, "row")) with
                    {
                        Phases = random.Pick(Phases.L1, Phases.L1, Phases.L2, Phases.All),
                        MaxAmps = random.Pick(16, 32),
                    }
                ),
        ];
        var site = new TestSite(rules with { SlotMinutes = random.Pick(5, 15) }, limits, devices);
        if (rules.IsPlanned)
        {
            // The night gets dearer on the whole, so that most cars charge before it ends.
            site.Price([.. Enumerable.Range(0, 20).Select(hour => (hour * 60.0, (hour + 1) * 60.0, (hour + random.Next(4)) / 100m))]);
        }

        var garage = new Garage(site, limits);
        foreach (Device device in devices)
        {
            var error = TimeSpan.FromSeconds(random.Next(-mostClockErrorSeconds, mostClockErrorSeconds + 1));
            garage.Chargers.Add(new ModelCharger(site, device) { ClockError = error, CanHold = random.Next(4) > 0 }.Connect());
        }

        if (hasFallbacks)
        {
            Array.ForEach(devices[..2], device => site.Handle(new FallbackSet(device, 6)));
        }
        else
        {
            int from = random.Next(30, Minutes);
            garage.Caps.Add(new Cap(At(from), At(from + 60), random.Next(20)));
            site.Cap(garage.Caps[0].Amps, to: from + 60, from);
        }

        return garage;
    }

    private static void Misbehave(Random random, TestSite site, ModelCharger charger)
    {
        switch (random.Next(60))
        {
            case 0 or 1 when charger is { IsOnline: true, IsPlugged: false }:
                charger.CarAmps = random.Pick(int.MaxValue, int.MaxValue, int.MaxValue, 10, 0);
                charger.PlugIn(random.Bid(site.Rules), kwh: random.Next(2, 30));
                break;
            case 2 when charger is { IsOnline: true, IsPlugged: true } && random.Next(2) == 0:
                charger.Unplug();
                break;
            case 3 when charger.IsOnline && random.Next(2) == 0:
                charger.Disconnect();
                break;
            case 4:
                charger.IsDeaf = random.Next(2) == 0;
                charger.IsMute = !charger.IsDeaf;
                break;

            // A part that ends with no last reading is billed by an estimate, which is too high for a slow car.
            case 5 when charger.CarAmps == int.MaxValue && site.Site.Sessions.PresentOrNextOf(charger.Device.Id, site.Now) is not null:
                decimal bid = random.Bid(site.Rules);
                site.Insist(() => new BidChanged(charger.Device, bid));
                break;
            case >= 50:
                (charger.IsDeaf, charger.IsMute) = (false, false);
                charger.Connect();
                break;
        }
    }
}
