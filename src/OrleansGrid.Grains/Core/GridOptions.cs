using System.Security.Cryptography;

namespace OrleansGrid.Grains.Core;

internal sealed record GridOptions
{
    /// <summary>The markets' time. A replay swaps it; Orleans' own timeouts and reminders stay on the real clock.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>How long a graph market keeps a round's rows. Summaries, bills and the ledger are kept for ever.</summary>
    public TimeSpan KeepRounds { get; init; } = TimeSpan.FromDays(90);

    /// <summary>The first encrypts secrets, and any opens them. By default they can be opened only by this process.</summary>
    public IReadOnlyList<string> SecretKeys { get; init; } = OwnSecretKeys;

    private static string[] OwnSecretKeys { get; } = [RandomNumberGenerator.GetHexString(64)];
}
