using System.Text.Json.Serialization;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>A utility's OpenADR 3 server, and how its events map to the market's limits.</summary>
/// <remarks><c>ClientSecret</c> is empty once it has been sealed, which it is before it is sent or stored.</remarks>
internal sealed record UtilitySettings(Uri Url, string ClientId, string ClientSecret)
{
    public const int DefaultPollSeconds = 60;
    public const int LongestText = 4_096;
    public const int MostTargets = 1_000;
    public const int LongestName = 128;

    /// <summary>As <see cref="SecretBox"/> seals it.</summary>
    public string? SealedSecret { get; init; }

    /// <summary>What its ven object and its reports are called, if not by the client's id.</summary>
    public string? VenName { get; init; }

    public Uri? TokenUrl { get; init; }

    public string? Scope { get; init; }

    public string? ProgramId { get; init; }

    public int PollSeconds { get; init; } = DefaultPollSeconds;

    /// <summary>Targets that are not themselves the id of a limit.</summary>
    public UtilityTarget[] Targets { get; init; } = [];

    /// <summary>The limit for events that name no target.</summary>
    public string? DefaultLimit { get; init; }

    /// <summary>How many phases a limit in kW is shared over.</summary>
    public int PhaseCount { get; init; } = 3;

    [JsonIgnore]
    public string Name => VenName ?? ClientId[..Math.Min(ClientId.Length, LongestName)];

    public UtilitySettings Sealed(SecretBox secrets) => this with { ClientSecret = "", SealedSecret = secrets.Seal(ClientSecret) };

    public void Check(Problems problems)
    {
        FieldPath at = FieldPath.Root;
        foreach ((string field, Uri? url) in new[] { ("url", Url), ("tokenUrl", TokenUrl) })
        {
            if (url is not null)
            {
                problems.CheckAddress(
                    field,
                    url,
                    AddressGuard.IsPrivateToSend(url) && url.Query.Length == 0,
                    "https, or http on loopback, with no user, password or query"
                );
            }
        }

        (string, string?)[] texts = [("clientId", ClientId), ("clientSecret", ClientSecret), ("scope", Scope), ("programId", ProgramId)];
        foreach ((string field, string? text) in texts)
        {
            if (text?.Length is 0 or > LongestText)
            {
                problems.Add(at, field, $"{field} has {text.Length} characters, and must have 1 to {LongestText}");
            }
        }

        problems.CheckRange(at, "the length of venName", VenName?.Length, 1, LongestName);
        problems.CheckRange(at, "pollSeconds", PollSeconds, 3, 3_600);
        problems.CheckRange(at, "phaseCount", PhaseCount, 1, 3);
        problems.CheckRange(at, "targets", Targets.Length, 0, MostTargets);
    }

    // Orleans may print a call's arguments.
    public override string ToString() => Url.Host;
}

internal sealed record UtilityTarget(string Target, string Limit);
