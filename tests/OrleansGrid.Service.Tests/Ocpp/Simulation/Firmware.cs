using System.Text.Json.Nodes;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>A charging profile as a charger reads it off the wire. With no <c>Start</c> it is relative.</summary>
internal sealed record SentProfile(
    int Id,
    int Connector,
    string Purpose,
    int Level,
    string? Transaction,
    DateTimeOffset? Start,
    DateTimeOffset? End,
    string Unit,
    (int Second, decimal Limit, int? Phases)[] Periods
)
{
    public static SentProfile Read(JsonNode call)
    {
        JsonNode profile = (call["csChargingProfiles"] ?? call["chargingProfile"])!;
        JsonNode schedule = profile["chargingSchedule"] is JsonArray list ? list[0]! : profile["chargingSchedule"]!;
        var start = (DateTimeOffset?)schedule["startSchedule"];
        Assert.Equal(start is null ? "Relative" : "Absolute", (string?)profile["chargingProfileKind"]);
        Assert.Matches(@"^$|:\d\d\.\d{3}Z$", (string?)schedule["startSchedule"] ?? "");
        DateTimeOffset? end = (int?)schedule["duration"] is { } seconds ? start!.Value.AddSeconds(seconds) : null;
        Assert.Equal(end, (DateTimeOffset?)profile["validTo"]);
        (int Second, decimal, int?)[] periods =
        [
            .. schedule["chargingSchedulePeriod"]!
                .AsArray()
                .Select(period => ((int)period!["startPeriod"]!, (decimal)period["limit"]!, (int?)period["numberPhases"])),
        ];
        Assert.True(periods[0].Second == 0 && periods.Zip(periods.Skip(1)).All(pair => pair.First.Second < pair.Second.Second));
        return new SentProfile(
            (int)(profile["chargingProfileId"] ?? profile["id"])!,
            (int)(call["connectorId"] ?? call["evseId"])!,
            PurposeOf((string)profile["chargingProfilePurpose"]!),
            (int)profile["stackLevel"]!,
            profile["transactionId"]?.ToString(),
            start,
            end,
            (string)schedule["chargingRateUnit"]!,
            periods
        );
    }

    public static string PurposeOf(string spelt) => spelt.Contains("Max", StringComparison.Ordinal) ? "Max" : spelt;

    /// <summary>As in MicroOcpp, a start before 2010 is no start, and gives no limit.</summary>
    public decimal? LimitAt(DateTimeOffset time)
    {
        if (Start is not { } start)
        {
            return Periods[0].Limit;
        }

        return time < start || time >= End || start.Year < 2010
            ? null
            : Array.FindLast(Periods, period => start.AddSeconds(period.Second) <= time).Limit;
    }
}

/// <summary>How a charger stacks its profiles, written from the protocol's rules and sharing nothing with the service.</summary>
internal sealed class Firmware
{
    private readonly Faults _faults;
    private readonly bool _is201;
    private readonly List<SentProfile> _profiles = [];
    private readonly Dictionary<int, (string Id, SentProfile[] DefaultsAtStart)> _transactions = [];
    private readonly HashSet<int> _stalled = [];

    public Firmware(Faults faults, bool is201)
    {
        (_faults, _is201) = (faults, is201);
        if (faults.HasLeftoverProfiles)
        {
            (string unit, int perAmp) = faults.TakesOnlyWatts ? ("W", 690) : ("A", 1);
            _profiles.Add(new SentProfile(71, 0, "TxDefaultProfile", 2, null, null, null, unit, [(0, 32 * perAmp, null)]));
            _profiles.AddRange(faults.ClearsOnlyById ? [] : [new SentProfile(72, 0, "Max", 1, null, null, null, unit, [(0, 6 * perAmp, null)])]);
        }
    }

    public string? TransactionOn(int connector) => _transactions.GetValueOrDefault(connector).Id;

    public void Begin(int connector, string transaction) => _transactions[connector] = (transaction, [.. _profiles]);

    public void Rename(int connector, string transaction, string id)
    {
        if (TransactionOn(connector) == transaction)
        {
            _transactions[connector] = _transactions[connector] with { Id = id };
        }
    }

    public void End(int connector)
    {
        _transactions.Remove(connector);
        _stalled.Remove(connector);
        _profiles.RemoveAll(profile => profile.Purpose == "TxProfile" && profile.Connector == connector);
    }

    public void ForgetProfiles()
    {
        _profiles.Clear();
        foreach ((int connector, (string id, _)) in _transactions.ToArray())
        {
            Begin(connector, id);
        }
    }

    public bool Clear(JsonNode call)
    {
        if ((int?)(call["id"] ?? call["chargingProfileId"]) is { } id)
        {
            return _profiles.RemoveAll(profile => profile.Id == id) > 0;
        }

        JsonNode criteria = call["chargingProfileCriteria"] ?? call;
        (int? connector, string purpose) = (
            (int?)(criteria["connectorId"] ?? criteria["evseId"]),
            SentProfile.PurposeOf((string)criteria["chargingProfilePurpose"]!)
        );
        return !_faults.ClearsOnlyById
            && _profiles.RemoveAll(profile => profile.Purpose == purpose && (connector ?? profile.Connector) == profile.Connector) > 0;
    }

    public bool Set(SentProfile profile, DateTimeOffset now)
    {
        if (BreaksProtocol(profile) || IsAgainstFaults(profile))
        {
            return false;
        }

        bool wasStalled = _stalled.Remove(profile.Connector);
        decimal? before = LimitAt(profile.Connector, now);
        _profiles.RemoveAll(old =>
            old.Id == profile.Id || (old.Purpose, old.Level, old.Connector) == (profile.Purpose, profile.Level, profile.Connector)
        );
        _profiles.Add(profile);
        bool isGrant = profile.Purpose == "TxProfile" && profile.Level > 0;
        if (isGrant ? _faults.IgnoresFirstLimitAfterPause && before == 0 && LimitAt(profile.Connector, now) > 0 : wasStalled)
        {
            _stalled.Add(profile.Connector);
        }

        return true;
    }

    public bool IsStalled(int connector) => _stalled.Contains(connector);

    /// <summary>What a transaction on a connector may draw, in the charger's unit. With no profile it is unlimited.</summary>
    public decimal? LimitAt(int connector, DateTimeOffset trueTime)
    {
        DateTimeOffset time = trueTime + _faults.ClockError;
        bool keepsOldDefaults = _faults.DefaultSparesRunningTransaction && _transactions.ContainsKey(connector);
        IReadOnlyList<SentProfile> defaults = keepsOldDefaults ? _transactions[connector].DefaultsAtStart : _profiles;
        decimal? own = Top(_profiles, "TxProfile", connector, time) ?? Top(defaults, "TxDefaultProfile", connector, time);
        return Top(_profiles, "Max", connector, time) is { } ceiling ? Math.Min(ceiling, own ?? ceiling) : own;
    }

    /// <summary>The highest level prevails and, at one level, the connector's own.</summary>
    private static decimal? Top(IReadOnlyList<SentProfile> profiles, string purpose, int connector, DateTimeOffset time)
    {
        (int Rank, decimal? Limit) best = (-1, null);
        foreach (SentProfile profile in profiles)
        {
            int rank = (2 * profile.Level) + Math.Min(1, profile.Connector);
            if (
                profile.Purpose == purpose
                && (profile.Connector == 0 || profile.Connector == connector)
                && rank > best.Rank
                && profile.LimitAt(time) is { } limit
            )
            {
                best = (rank, limit);
            }
        }

        return best.Limit;
    }

    /// <summary>As libocpp checks. In 2.0.1 a profile takes the place of another only by having its id.</summary>
    private bool BreaksProtocol(SentProfile profile)
    {
        bool Clashes(SentProfile old) =>
            old.Id != profile.Id
            && (old.Purpose, old.Level) == (profile.Purpose, profile.Level)
            && (old.Connector == profile.Connector || old.Connector * profile.Connector == 0);

        string? running = TransactionOn(profile.Connector);
        return (profile.Purpose == "Max" && (profile.Connector != 0 || profile.Start is null))
            || (profile.Purpose == "TxProfile" && (running is null || (profile.Transaction ?? (_is201 ? null : running)) != running))
            || (_is201 && _profiles.Exists(Clashes));
    }

    private bool IsAgainstFaults(SentProfile profile) =>
        _faults.RefusesAllProfiles
        || profile.Unit != (_faults.TakesOnlyWatts ? "W" : "A")
        || profile.Level > (_faults.TakesOnlyLevel0 ? 0 : 3)
        || (_faults.TakesOnePeriod && profile.Periods.Length > 1)
        || (_faults.RefusesConnector0 && profile.Connector == 0)
        || (_faults.RefusesRelativeProfiles && profile.Start is null)
        || (_faults.RefusesPhaseCount && profile.Periods[0].Phases is not null)
        || profile.Purpose switch
        {
            "Max" => _faults.RefusesCeilings,
            "TxProfile" => _faults.RefusesTransactionProfiles,
            _ => _faults.RefusesDefaultProfiles || (_faults.TakesDefaultsOnlyOnConnector0 && profile.Connector != 0),
        };
}
