using System.Text.Json.Nodes;

namespace OrleansGrid.Cli.Hardware;

/// <summary>The charging profiles that a simulated charger holds, stacked as OCPP 1.6 has it. It takes amps, and no recurring profile.</summary>
internal sealed class ChargingProfiles
{
    private const string Ceiling = "ChargePointMaxProfile";
    private const string Default = "TxDefaultProfile";
    private const string OfTransaction = "TxProfile";

    private readonly List<Profile> _all = [];

    /// <summary>Takes a <c>SetChargingProfile</c>, and says whether it could.</summary>
    public bool Set(JsonNode request, Func<int, int?> transactionOn)
    {
        (int connector, JsonNode given) = ((int)request["connectorId"]!, request["csChargingProfiles"]!);
        JsonNode schedule = given["chargingSchedule"]!;
        var profile = new Profile((int)given["chargingProfileId"]!, connector, (string)given["chargingProfilePurpose"]!, (int)given["stackLevel"]!)
        {
            Start = (DateTimeOffset?)schedule["startSchedule"],
            Seconds = (int?)schedule["duration"],
            ValidTo = (DateTimeOffset?)given["validTo"],
            Periods = [.. schedule["chargingSchedulePeriod"]!.AsArray().Select(period => ((int)period!["startPeriod"]!, (decimal)period["limit"]!))],
        };
        bool fitsConnector = profile.Purpose switch
        {
            Ceiling => connector == 0,
            OfTransaction => transactionOn(connector) is { } running && running == ((int?)given["transactionId"] ?? running),
            _ => true,
        };
        if (!fitsConnector || (string?)schedule["chargingRateUnit"] != "A" || (string?)given["chargingProfileKind"] == "Recurring")
        {
            return false;
        }

        _all.RemoveAll(old => old.Id == profile.Id || (old.Connector, old.Purpose, old.Level) == (connector, profile.Purpose, profile.Level));
        _all.Add(profile);
        return true;
    }

    /// <summary>Takes a <c>ClearChargingProfile</c>, and says whether any matched.</summary>
    public bool Clear(JsonNode request)
    {
        bool Matches(Profile profile) =>
            profile.Connector == ((int?)request["connectorId"] ?? profile.Connector)
            && profile.Purpose == ((string?)request["chargingProfilePurpose"] ?? profile.Purpose)
            && profile.Level == ((int?)request["stackLevel"] ?? profile.Level);

        return _all.RemoveAll(profile => (int?)request["id"] is { } id ? profile.Id == id : Matches(profile)) > 0;
    }

    public void EndTransaction(int connector) => _all.RemoveAll(profile => profile.Connector == connector && profile.Purpose == OfTransaction);

    /// <summary>Null where no profile limits it.</summary>
    public decimal? AmpsOn(int connector, DateTimeOffset transactionStart, DateTimeOffset now)
    {
        decimal? TopOf(string purpose, int on) =>
            _all.Where(profile => profile.Purpose == purpose && profile.Connector == on)
                .OrderByDescending(profile => profile.Level)
                .Select(profile => profile.AmpsAt(now, transactionStart))
                .FirstOrDefault(amps => amps is not null);

        return new[] { TopOf(Ceiling, 0), TopOf(OfTransaction, connector) ?? TopOf(Default, connector) ?? TopOf(Default, 0) }.Min();
    }

    private sealed record Profile(int Id, int Connector, string Purpose, int Level)
    {
        public DateTimeOffset? Start { get; init; }

        public int? Seconds { get; init; }

        public DateTimeOffset? ValidTo { get; init; }

        public required (int Second, decimal Amps)[] Periods { get; init; }

        public decimal? AmpsAt(DateTimeOffset now, DateTimeOffset transactionStart)
        {
            double second = (now - (Start ?? transactionStart)).TotalSeconds;
            return now >= ValidTo || second >= Seconds
                ? null
                : Periods.Where(period => period.Second <= second).Select(period => (decimal?)period.Amps).LastOrDefault();
        }
    }
}
