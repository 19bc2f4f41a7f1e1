using System.Security.Cryptography;
using System.Text;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Grains.Ledger;

/// <summary>A payment: positive when the device pays. Its id comes from its cause, so writing it again cannot double it.</summary>
internal sealed record LedgerEntry(string Id, long Round, string Device, decimal Amount, DateTimeOffset At)
{
    private const int SaltLength = 32;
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

    /// <inheritdoc cref="Owner.Account"/>
    public string? Account { get; init; }

    /// <inheritdoc cref="Owner.Life"/>
    public long? Life { get; init; }

    /// <summary>Where a reason may name a person, a settlement's digest covers this in its place, so that the reason can be erased.</summary>
    public string? ReasonHash { get; init; }

    /// <summary>It is erased with the reason, after which no guess can be held against the hash.</summary>
    public string? ReasonSalt { get; init; }

    public LedgerEntry WithErasableReason()
    {
        string salt = RandomNumberGenerator.GetHexString(SaltLength, lowercase: true);
        return this with { ReasonSalt = salt, ReasonHash = HashOf(salt, Reason!) };
    }

    public bool HasTrueReason() => ReasonHash is null || Reason is null || ReasonHash == HashOf(ReasonSalt, Reason);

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
    public static IEnumerable<LedgerEntry> ForStay(long round, DateTimeOffset at, StayRecord stay, SessionResult bill)
    {
        var congestion = new LedgerEntry(IdOfStay(round, stay), round, stay.Session.Device, bill.Payment, at)
        {
            Session = bill.Id,
            Account = stay.Account,
            Life = stay.Life,
        };
        LedgerEntry[] both = [congestion, congestion with { Id = IdOfEnergy(round, stay), Amount = bill.EnergyCost }];
        return both.Where(entry => entry.Amount != 0);
    }

    /// <summary>That of the stay's congestion charge.</summary>
    public static string IdOfStay(long round, StayRecord stay) => $"{round}/{stay.Session.Device}/{stay.Session.Id}/{stay.Part}";

    public static string IdOfEnergy(long round, StayRecord stay) => $"{IdOfStay(round, stay)}/{Energy}";

    private static string HashOf(string? salt, string reason) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(salt + reason)));
}
