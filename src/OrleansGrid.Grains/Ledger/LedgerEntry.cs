using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Ledger;

/// <summary>A payment: positive when the device pays. Its id comes from its cause, so writing it again cannot double it.</summary>
internal sealed record LedgerEntry(string Id, long Round, string Device, decimal Amount, DateTimeOffset At)
{
    private const string Energy = "energy";
    private const string Congestion = "congestion";

    /// <summary>The charging session that was billed.</summary>
    public string? Session { get; init; }

    /// <summary>What a charging session was billed for. The id says so, and so a settlement's digest covers it.</summary>
    public string? Kind =>
        Session is null ? null
        : Id.EndsWith($"/{Energy}", StringComparison.Ordinal) ? Energy
        : Congestion;

    /// <summary>Why the operator posted a correction, or a peer was fined or rewarded.</summary>
    public string? Reason { get; init; }

    /// <summary>A correction's place among the market's corrections, counted from 1.</summary>
    public long? Correction { get; init; }

    public static LedgerEntry ForDevice(long round, DateTimeOffset at, string device, decimal amount) =>
        new($"{round}/{device}", round, device, amount, at);

    public static LedgerEntry[] ForConviction(long round, DateTimeOffset at, Conviction conviction)
    {
        (string cheat, string reporter) = (conviction.Evidence.Accused, conviction.Evidence.Reporter);
        return
        [
            new($"{round}/{cheat}/fine", round, cheat, conviction.Fine, at) { Reason = $"Fine: {conviction.Offence}" },
            new($"{round}/{reporter}/reward/{cheat}", round, reporter, -conviction.Reward, at)
            {
                Reason = $"Reward: proved that {cheat} {conviction.Offence}",
            },
        ];
    }

    /// <summary>The congestion charge and the energy of one part of a charging session, unless they are 0.</summary>
    public static IEnumerable<LedgerEntry> ForStay(long round, DateTimeOffset at, string device, int part, SessionResult bill)
    {
        var congestion = new LedgerEntry($"{round}/{device}/{bill.Id}/{part}", round, device, bill.Payment, at) { Session = bill.Id };
        LedgerEntry[] both = [congestion, congestion with { Id = $"{congestion.Id}/{Energy}", Amount = bill.EnergyCost }];
        return both.Where(entry => entry.Amount != 0);
    }
}
