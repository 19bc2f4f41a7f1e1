using OrleansGrid.Charging.Faults;
using static OrleansGrid.Mechanisms.Problems;

namespace OrleansGrid.Charging.Schedule;

/// <summary>How much one household may book, so that what it books costs its neighbours little.</summary>
internal static class BookingLimits
{
    public const int OpenSessionsOfDevice = 1_000;
    public const int SlotsInStay = 40_000;

    /// <summary>How far ahead a stay may begin. A booking keeps its device from being rewired.</summary>
    public const int HorizonDays = 366;

    /// <summary>The same in an import, which is the operator's own and may set out a future year. It still catches a wrong century.</summary>
    public const int ImportHorizonDays = 36_525;

    public static void RequireShortEnough(ChargingSession session, MarketRules rules)
    {
        long slots = (session.Depart - session.Arrive).Ticks / TimeSpan.FromMinutes(rules.SlotMinutes).Ticks;
        if (slots > SlotsInStay)
        {
            throw SiteRefusedException.Invalid(
                "depart",
                $"depart {Time(session.Depart)} makes {Quote(session.Id)} {slots} slots long, and the most is {SlotsInStay}"
            );
        }
    }

    public static void RequireWithinHorizon(ChargingSession session, int days, DateTimeOffset now)
    {
        if (session.Arrive - now > TimeSpan.FromDays(days))
        {
            throw SiteRefusedException.Invalid(
                "arrive",
                $"arrive {Time(session.Arrive)} of {Quote(session.Id)} is more than {days} days ahead; it is now {Time(now)}"
            );
        }
    }

    public static bool Overlap(ChargingSession wanted, ChargingSession open, DateTimeOffset now) =>
        open.Arrive < wanted.Depart && (wanted.Arrive > now ? wanted.Arrive : now) < open.Depart;

    /// <summary>Refuses sessions that overlap a device's others, or that make too many with them.</summary>
    public static void RequireRoom(string device, IReadOnlyList<ChargingSession> wanted, IEnumerable<ChargingSession> open, DateTimeOffset now)
    {
        ChargingSession[] others = [.. open.ExceptBy(wanted.Select(session => session.Id), other => other.Id)];
        foreach (ChargingSession session in wanted.Where(session => session.Depart > now))
        {
            if (Array.Find(others, other => Overlap(session, other, now)) is { } taken)
            {
                throw SiteRefusedException.Conflict(
                    "arrive",
                    $"{Quote(session.Id)} overlaps {Quote(taken.Id)}, which has device {Quote(device)} from {Time(taken.Arrive)} to {Time(taken.Depart)}"
                );
            }
        }

        if (others.Length + wanted.Count > OpenSessionsOfDevice)
        {
            throw SiteRefusedException.Invalid(
                "sessions",
                $"device {Quote(device)} would have {others.Length + wanted.Count} open charging sessions, and the most is {OpenSessionsOfDevice}"
            );
        }
    }
}
