using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Cli.Replay;

/// <summary>
/// Plays the drivers and the reminders of a charging market on a virtual clock. A car is booked in the slot before its first,
/// so the grains know no more of the future than they would live.
/// </summary>
internal sealed class Playback(Grid grid, VirtualClock clock, MarketInfo market, Market document)
{
    private readonly PriorityQueue<ChargingSession, (DateTimeOffset, DateTimeOffset)> _toCome = new();
    private readonly string[] _roots = [.. document.Limits.Where(limit => limit.Parent is null).Select(limit => limit.Id)];
    private readonly TimeSpan _settlePeriod = TimeSpan.FromMinutes((double)(document.SettleMinutes ?? market.Rounds.UsualSettleMinutes!.Value));
    private DateTimeOffset _lastSettled = clock.GetUtcNow();
    private long? _nextBusySlot;

    /// <summary>The next slot in which anything happens, or null when all is billed.</summary>
    public long? NextEventSlot =>
        _toCome.TryPeek(out ChargingSession? next, out _)
            ? Math.Min(market.Slots.FirstFrom(next.Arrive), _nextBusySlot ?? long.MaxValue)
            : _nextBusySlot;

    /// <summary>A time before the document's first arrival.</summary>
    public static DateTimeOffset StartOf(Market document)
    {
        SlotGrid slots = document.Rules.Slots;
        return document.Sessions.Count == 0
            ? DateTimeOffset.UnixEpoch
            : slots.StartOf(slots.FirstFrom(document.Sessions.Min(session => session.Arrive)) - 1);
    }

    public static async Task<Playback> BeginAsync(Grid grid, VirtualClock clock, string name, Market document)
    {
        foreach (ChargingSession session in document.Sessions)
        {
            SessionOperations.RequireShortEnough(session, document.Rules);
        }

        await grid.Markets.ImportAsync(name, document with { Sessions = [] });
        var playback = new Playback(grid, clock, await grid.Markets.GetAsync(name), document);
        playback.Expect(document.Sessions);
        return playback;
    }

    public void Expect(IEnumerable<ChargingSession> sessions) =>
        _toCome.EnqueueRange(sessions.Select(session => (session, (session.Arrive, session.Depart))));

    /// <summary>Books those who arrive by the start of this slot, then runs its gate.</summary>
    public async Task StepToAsync(long slot)
    {
        DateTimeOffset time = market.Slots.StartOf(slot);
        var arrivals = new List<ChargingSession>();
        while (_toCome.TryPeek(out ChargingSession? next, out _) && next.Arrive <= time)
        {
            arrivals.Add(_toCome.Dequeue());
        }

        // Nothing happens in a gap, and a car cannot be booked from the far side of a long one.
        if (time - clock.GetUtcNow() > TimeSpan.FromDays(BookingLimits.HorizonDays))
        {
            clock.MoveTo(market.Slots.StartOf(slot - 1));
        }

        await arrivals.EachAsync(session => grid.Sessions.BookAsync(market, session));
        clock.MoveTo(time);
        _nextBusySlot = await grid.Sites.RunGatesAsync(market, _roots);
        if (time - _lastSettled >= _settlePeriod)
        {
            _lastSettled = time;
            await grid.Ledger.SettleIfAnyAsync(market);
        }
    }
}
