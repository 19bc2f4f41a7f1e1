using System.Security.Cryptography;
using System.Text.Json;

namespace OrleansGrid.Grains.Ledger;

/// <summary>
/// Settles the entries after the last settlement's, up to and including a round and a correction.
/// Its digest covers them and the digest before, so no settled entry can change unseen.
/// </summary>
internal sealed record Settlement(
    long Number,
    decimal Total,
    long Entries,
    long ThroughRound,
    long ThroughCorrection,
    DateTimeOffset At,
    string Digest
)
{
    public static Settlement None { get; } = new(0, 0, 0, 0, 0, default, "");

    public bool Covers(LedgerEntry entry) => entry.Correction is { } correction ? correction <= ThroughCorrection : entry.Round <= ThroughRound;

    /// <summary>The settlement that follows this one, of these entries in the ledger's order.</summary>
    public async Task<Settlement> NextAsync(IAsyncEnumerable<LedgerEntry> entries, long throughRound, long throughCorrection, DateTimeOffset at)
    {
        using var digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        Append(digest, Digest, Number + 1, throughRound, throughCorrection, at.UtcTicks);
        (decimal total, long count) = (0, 0);
        await foreach (LedgerEntry entry in entries)
        {
            Append(
                digest,
                entry.Id,
                entry.Round,
                entry.Device,
                Amount.Trim(entry.Amount),
                entry.At.UtcTicks,
                entry.Session,
                entry.ReasonHash ?? entry.Reason
            );
            if (entry.Account is not null)
            {
                Append(digest, entry.Account);
            }

            (total, count) = (total + entry.Amount, count + 1);
        }

        return new Settlement(Number + 1, total, count, throughRound, throughCorrection, at, Convert.ToHexStringLower(digest.GetHashAndReset()));
    }

    private static void Append(IncrementalHash digest, params object?[] fields) => digest.AppendData(JsonSerializer.SerializeToUtf8Bytes(fields));
}
