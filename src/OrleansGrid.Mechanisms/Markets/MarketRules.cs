using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Mechanisms;

/// <summary>The settings that decide a market's outcomes and prices.</summary>
public sealed record MarketRules
{
    /// <summary>The name of the mechanism for EV charging under a tree of limits.</summary>
    public const string Charging = "charging";

    /// <summary>The score that every mechanism has: the bid itself.</summary>
    public const string BidScore = "bid";

    /// <summary>The charging score under which a plan says when each car's energy is released, and bids decide only what is contested.</summary>
    public const string PlannedScore = "planned";

    /// <summary>The clearing under which the charging auction runs once a slot.</summary>
    public const string SlotClearing = "slot";

    /// <summary>The clearing under which it gives what it would with slots of one minute.</summary>
    public const string MinuteClearing = "minute";

    /// <summary>The trust under which the service runs the mechanism.</summary>
    public const string ServiceTrust = "service";

    /// <summary>The trust under which the devices run it themselves, and the service only relays.</summary>
    public const string PeersTrust = "peers";

    /// <summary><c>charging</c>, or the name of a graph mechanism such as <c>independent-set</c>.</summary>
    public required string Mechanism { get; init; }

    /// <summary>The unit in which bids are counted. Default 1; from 0.000000001.</summary>
    public decimal Tick { get; init; } = 1;

    /// <summary>The highest bid allowed: a multiple of <see cref="Tick"/>, at most 1,000,000,000 and as many ticks.</summary>
    public required decimal MaxBid { get; init; }

    /// <summary>Seeds the tie-break. Default 0.</summary>
    public ulong Seed { get; init; }

    /// <summary>What orders the bidders: <c>bid</c> (default), <c>degree</c>, <c>urgency</c> or <c>planned</c>, where the mechanism has it.</summary>
    public string Score { get; init; } = BidScore;

    /// <summary>The worth of each slot, in time order, for a mechanism that hands out slots.</summary>
    public IReadOnlyList<decimal> Rates { get; init; } = [];

    /// <summary>The length of a charging slot. Default 15; from 1 to 1,440.</summary>
    public int SlotMinutes { get; init; } = 15;

    /// <summary>How often the charging auction runs: <c>slot</c> or <c>minute</c>. Null means by the minute under <c>planned</c>, and otherwise by slot.</summary>
    public string? Clearing { get; init; }

    /// <summary>The energy of each device's first stay in a day that comes before all bids, and pays no congestion charge. Default 0.</summary>
    public decimal MinimumKwh { get; init; }

    /// <summary>The voltage from phase to neutral. Default 230; from 1 to 100,000.</summary>
    public int Volts { get; init; } = 230;

    /// <summary>Who runs the mechanism in a live market: <c>service</c> (default), or <c>peers</c> for <c>independent-set</c>.</summary>
    public string Trust { get; init; } = ServiceTrust;

    /// <summary>How long a peer may take over a turn before it is dropped. Default 30; from 1 to 3,600.</summary>
    public int TurnSeconds { get; init; } = 30;

    internal bool TrustsPeers => Trust == PeersTrust;

    internal bool IsCharging => Mechanism == Charging;

    internal bool IsPlanned => Score == PlannedScore;

    /// <summary>A minimum needs a plan under any score.</summary>
    internal bool HasPlan => IsPlanned || MinimumKwh > 0;

    internal string ClearingInForce => Clearing ?? (IsPlanned ? MinuteClearing : SlotClearing);

    internal bool ClearsByMinute => ClearingInForce == MinuteClearing;

    /// <summary>The slots that the auction hands out.</summary>
    internal SlotGrid Slots => new(ClearsByMinute ? 1 : SlotMinutes);

    /// <summary>The rounds of the ledger, each of which is also the life of a profile. Clearing by the minute cuts one into several slots.</summary>
    internal SlotGrid Rounds => new(SlotMinutes);

    internal int SlotsInRound => SlotMinutes / Slots.Minutes;

    /// <summary>The first slot of the round that a slot is in.</summary>
    internal long StartOfRound(long slot) => Rounds.Containing(Slots.StartOf(slot)) * SlotsInRound;

    internal long TicksDown(decimal bid) => (long)((bid - (bid % Tick)) / Tick);

    internal long TicksUp(decimal bid) => TicksDown(bid) + (bid % Tick == 0 ? 0 : 1);

    /// <summary>The most that a link can take from the remainders of its ends: its penalty rounded up, if it has one.</summary>
    internal long PenaltyTicks(decimal? penalty) => penalty is { } amount ? TicksUp(amount) : long.MaxValue;
}
