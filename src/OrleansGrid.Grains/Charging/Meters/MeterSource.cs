using System.Text.RegularExpressions;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Where a meter's readings are fetched from: an address to poll, or an MQTT broker.</summary>
internal sealed partial record MeterSource(Uri Url)
{
    public const int DefaultSeconds = 2;

    private const int LongestText = 1_000;

    public string? Preset { get; init; }

    public string? Topic { get; init; }

    public string? User { get; init; }

    /// <summary>As <see cref="SecretBox"/> seals it.</summary>
    public string? SealedPassword { get; init; }

    /// <summary>The address's query, if that may have a secret. <see cref="Url"/> then has none.</summary>
    public string? SealedQuery { get; init; }

    /// <summary>Between polls.</summary>
    public int Seconds { get; init; } = DefaultSeconds;

    /// <summary>The operator's own paths, each of which replaces the preset's.</summary>
    public MeterPaths Paths { get; init; } = new();

    public bool IsMqtt => Url.Scheme is "mqtt" or "mqtts";

    /// <summary>The preset's place is added to an address that has none.</summary>
    public Uri PollUrl => Url.PathAndQuery == "/" && Known?.Path is { } path ? new Uri(Url, path) : Url;

    /// <summary>With a preset, the topic may be just the meter's name.</summary>
    public string? Filter => Known is { } preset ? preset.FilterFor(Topic) : Topic;

    public MeterPaths AllPaths => Paths.Over(Known?.PathsFor(IsMqtt) ?? new MeterPaths());

    private MeterPreset? Known => MeterPreset.All.GetValueOrDefault(Preset ?? "");

    public MeterSource Sealed(string? password, SecretBox secrets)
    {
        MeterSource source = this with { SealedPassword = password is null ? null : secrets.Seal(password) };
        return SecretName().IsMatch(Url.Query)
            ? source with
            {
                Url = new Uri(Url.GetLeftPart(UriPartial.Path)),
                SealedQuery = secrets.Seal(Url.Query),
            }
            : source;
    }

    /// <summary>With its whole address again.</summary>
    public MeterSource Opened(SecretBox secrets) => SealedQuery is null ? this : this with { Url = new Uri(Url, secrets.Open(SealedQuery)) };

    public void Check(Problems problems, int staleSeconds)
    {
        FieldPath at = FieldPath.Root;
        problems.CheckAddress(
            "source.url",
            Url,
            IsMqtt || Url.Scheme is "http" or "https",
            "http, https, mqtt or mqtts, with the user and password in fields of their own"
        );
        problems.CheckRange(at, "source.seconds", IsMqtt ? null : Seconds, 1, staleSeconds / 2);
        if (Preset is not null && Known is null)
        {
            problems.Add(at, "source.preset", $"preset {Problems.Quote(Preset)} is not one of {string.Join(", ", MeterPreset.All.Keys)}");
        }
        else if (Known is { } preset && (IsMqtt ? preset.Topic : preset.Path) is null)
        {
            problems.Add(at, "source.url", $"preset {Preset} is read {(IsMqtt ? "by HTTP, not from a broker" : "from an MQTT broker, not by HTTP")}");
        }
        else if (IsMqtt ? Filter is null : Topic is not null)
        {
            problems.Add(at, "source.topic", $"topic is {(IsMqtt ? "missing, and a broker needs one" : "only for a url that starts with mqtt")}");
        }
        else if (IsMqtt && !MqttMeter.IsFilter(Filter!))
        {
            problems.Add(at, "source.topic", $"topic {Problems.Quote(Topic)} is not one topic, or one that ends in /#");
        }
        else
        {
            AllPaths.Check(problems);
        }

        if (Topic?.Length > LongestText || User?.Length > LongestText)
        {
            problems.Add(at, "source", $"topic and user may have {LongestText} characters each");
        }
    }

    // Orleans may print a call's arguments.
    public override string ToString() => Url.Host;

    [GeneratedRegex("pass|pw|token|key|secret|auth|sig", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();
}
