using System.Globalization;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Charging.Tests.Harness.TestSite;

namespace OrleansGrid.Charging.Tests.Schedule;

/// <summary>
/// Each night is drawn, a column a slot: the amps that a car may draw as the slot ends, a dot for none, or a dash while the site is down.
/// Below are the events, each after its minute from the first gate. A slot at 16 A is 0.92 kWh.
/// Every night is also played with a restart after each event and gate.
/// </summary>
public sealed class ScheduleTests
{
    public static TheoryData<string, int, string> Nights =>
        new()
        {
            {
                "the higher bid goes first, and pays for what it kept from the other",
                16,
                """
                    a 16 16 16  . pays 0.46
                    b  .  .  . 16 pays 0
                    -0.1 book a 2.76 0.9 60
                    -0.1 book b 1.84 0.5 60
                    """
            },
            {
                "what is left goes to the next, if it can charge on that",
                24,
                """
                    a 16 16  .  . pays 0
                    b  8  8 16 16 pays 0
                    -0.1 book a 1.84 0.9 60
                    -0.1 book b 9 0 60
                    """
            },
            {
                "a car that comes within a slot waits for the gate",
                32,
                """
                    a  . 16 16  . pays 0
                    3 book a 1.84 0.9 60
                    """
            },
            {
                "a car that leaves early pays for the slot that it held, and frees the next slot",
                16,
                """
                    a 16  .  .  . pays 0.92
                    b  .  . 16 16 pays 0
                    -0.1 book a 9 0.9 60
                    -0.1 book b 9 0.5 60
                    20 unplug a
                    """
            },
            {
                "a new bid counts from the next gate",
                16,
                """
                    a 16  .  . 16 pays 0.46
                    b  . 16 16  . pays 0
                    -0.1 book a 1.84 0.9 60
                    -0.1 book b 1.84 0.5 60
                    5 bid a 0.1
                    """
            },
            {
                "a cap cuts the lowest bid at once, and lifts at the first gate after it",
                32,
                """
                    a 16 16 16 16 pays 0
                    b 16  8  8 16 pays 0
                    -0.1 book a 9 0.9 60
                    -0.1 book b 9 0 60
                    20 cap 24 40
                    """
            },
            {
                "a booking that is cancelled is never granted",
                16,
                """
                    a  .  .  .  . pays 0
                    b 16 16 16 16 pays 0
                    -0.1 book a 9 0.9 60
                    -0.1 book b 9 0.5 60
                    -0.05 unplug a
                    """
            },
            {
                "gates that are missed grant and bill nothing",
                16,
                """
                    a 16  -  . 16 pays 0.92
                    b  .  -  .  . pays 0
                    -0.1 book a 9 0.9 60
                    -0.1 book b 9 0.5 60
                    14.95 down 32
                    """
            },
        };

    [Theory]
    [MemberData(nameof(Nights))]
    public void The_night_goes_as_drawn(string what, int fuseAmps, string drawing)
    {
        string[][] lines = [.. drawing.Split('\n').Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))];
        string[][] rows = [.. lines.Where(line => line.Contains("pays"))];
        foreach (bool restarts in new[] { false, true })
        {
            TestSite site = OnFuse(fuseAmps, [.. rows.Select(row => row[0])]);
            Dictionary<string, List<string>> drawn = Play(site, new Queue<string[]>(lines.Except(rows)), slots: rows[0].Length - 3, restarts);

            Assert.All(rows, row => Assert.True(row[1..^2].SequenceEqual(drawn[row[0]]), $"{what}: {row[0]} had {string.Join(' ', drawn[row[0]])}"));
            Assert.Equal(
                rows.Select(row => Number(row[^1])),
                rows.Select(row => site.Bills.Where(bill => bill.Stay.Device.Id == row[0]).Sum(bill => bill.Result.Payment))
            );
            site.AssertAuditPasses();
            Assert.Equal(0, site.Store.ScheduleRows);
        }
    }

    [Fact]
    public void A_stay_may_begin_at_most_a_year_ahead()
    {
        TestSite site = OnFuse(16, "a");
        const double Year = 366 * 24 * 60;

        SiteRefusedException refusal = Assert.Throws<SiteRefusedException>(() => site.Book("a", 9, 1, arrive: Year + 1, depart: Year + 60));
        site.Book("a", 9, 1, arrive: Year - 1, depart: Year + 60);

        Assert.Equal((SiteRefusal.Invalid, "arrive"), (refusal.Reason, refusal.Field));
        Assert.Contains("366 days", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(At(Year - 1), Assert.Single(site.Site.Sessions.OpenOf("a", site.Now)).Arrive);
    }

    [Fact]
    public void An_ended_session_takes_a_repeat_and_refuses_new_terms_also_when_it_is_forgotten()
    {
        TestSite site = OnFuse(16, "a");
        site.Book("a", 9, 1, depart: 30);
        site.RunUntil(45);
        int sets = site.Store.Sets;

        site.Book("a", 9, 1, depart: 30);

        Assert.Equal(sets, site.Store.Sets);
        Assert.Equal(SiteRefusal.Conflict, Assert.Throws<SiteRefusedException>(() => site.Book("a", 9, 1, depart: 90)).Reason);
    }

    [Fact]
    public void An_import_may_move_sessions_into_each_others_times_and_names_one_that_a_car_has_displaced()
    {
        TestSite site = OnFuse(16, "a");
        site.Book("a", 9, 1, arrive: 0, depart: 60, id: "first");
        site.Book("a", 9, 1, arrive: 60, depart: 120, id: "second");
        site.Book("a", 9, 1, arrive: 300, depart: 360, id: "plugged");
        ChargingSession Session(string id, int arrive, int depart) => new(id, "a", At(arrive), At(depart), 9, 1);
        ChargingSession[] imported = [Session("first", 0, 90), Session("second", 90, 180), Session("third", 330, 400)];

        site.Handle(new SessionsImported(site.Devices["a"], imported, new Dictionary<string, StayRecord>()));

        Assert.Equal([At(90), At(180), At(360)], site.Site.Sessions.OpenOf("a", site.Now).Select(session => session.Depart));
        Assert.Contains("\"third\" overlaps \"plugged\"", Assert.Single(site.Alarms).Detail, StringComparison.Ordinal);
    }

    [Fact]
    public void A_device_that_is_rewired_as_its_car_plugs_in_loses_that_session_with_an_alarm_and_its_old_wiring_is_refused()
    {
        TestSite site = OnFuse(16, "a");
        site.Book("a", 9, 1, depart: 60);
        Device rewired = site.Devices["a"] with { Phases = Phases.L2 };

        site.Arrange([new Limit(Root, 16)], [rewired], rewired);
        site.Restart();

        Assert.Empty(site.Site.Sessions.OpenOf("a", site.Now));
        Assert.Equal(Alarm.NoSession, Assert.Single(site.Alarms).Kind);
        Assert.Equal(SiteRefusal.Rewiring, Assert.Throws<SiteRefusedException>(() => site.Book("a", 9, 1, depart: 60, id: "again")).Reason);
    }

    [Fact]
    public void A_slot_in_which_nobody_waits_stores_nothing()
    {
        TestSite site = OnFuse(16, "a");
        site.Book("a", 0.92m, 1, depart: 600);
        site.RunUntil(0);
        int sets = site.Store.Sets;

        site.RunUntil(585);

        Assert.Equal(sets, site.Store.Sets);
    }

    private static decimal Number(string text) => decimal.Parse(text, CultureInfo.InvariantCulture);

    private static string Cell(int amps) => amps == 0 ? "." : $"{amps}";

    private static Dictionary<string, List<string>> Play(TestSite site, Queue<string[]> events, int slots, bool restarts)
    {
        Dictionary<string, List<string>> drawn = site.Devices.Keys.ToDictionary(device => device, _ => new List<string>());
        for (double slotEnd = 14.9; slotEnd < slots * 15; slotEnd += 15)
        {
            while (events.TryPeek(out string[]? next) && (double)Number(next[0]) < slotEnd)
            {
                RunUntil((double)Number(next[0]));
                Happen(site, events.Dequeue());
            }

            bool isDown = site.Now > At(slotEnd);
            if (!isDown)
            {
                RunUntil(slotEnd);
            }

            foreach ((string device, List<string> row) in drawn)
            {
                row.Add(isDown ? "-" : Cell(site.AmpsOf(device)));
            }
        }

        site.RunUntil(slots * 15);
        return drawn;

        void RunUntil(double minute)
        {
            if (restarts)
            {
                site.Restart();
            }

            site.RunUntil(minute);
        }
    }

    private static void Happen(TestSite site, string[] words)
    {
        switch (words[1..])
        {
            case ["book", var device, var kwh, var bid, var depart]:
                site.Book(device, Number(kwh), Number(bid), (double)Number(depart));
                break;
            case ["bid", var device, var bid]:
                site.Handle(new BidChanged(site.Devices[device], Number(bid)));
                break;
            case ["unplug", var device]:
                site.Handle(new SessionUnplugged(device, device));
                break;
            case ["cap", var amps, var to]:
                site.Cap((int)Number(amps), (double)Number(to));
                break;
            case ["down", var until]:
                site.Now = At((double)Number(until));
                break;
            default:
                Assert.Fail($"No event is written as {string.Join(' ', words)}.");
                break;
        }
    }
}
