using System.Text.Json;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Documents;

/// <summary>Reads the market document, and the parts of it that are also request bodies. <see cref="MarketCheck"/> judges the values.</summary>
internal static class MarketReader
{
    public static readonly string[] DeviceKeys = ["id", "name", "bid", "limit", "phases", "minAmps", "maxAmps"];
    public static readonly string[] LimitKeys = ["id", "name", "parent", "amps", "caps", "otherLoad"];
    public static readonly string[] SessionKeys = ["id", "name", "device", "arrive", "depart", "kwh", "bid", "now"];

    private static readonly string[] CapKeys = ["from", "to", "amps", "phase"];
    private static readonly string[] PriceKeys = ["from", "to", "price", "exportPrice", "knownAt"];
    private static readonly string[] MarketKeys =
    [
        "mechanism",
        "name",
        "tick",
        "maxBid",
        "seed",
        "score",
        "rates",
        "slotMinutes",
        "clearing",
        "minimumKwh",
        "currency",
        "tariff",
        "volts",
        "roundMinutes",
        "settleMinutes",
        "timeZone",
        "trust",
        "turnSeconds",
        "devices",
        "links",
        "limits",
        "sessions",
        "id",
        "$schema",
    ];

    /// <summary>Reads a document. <paramref name="mechanism"/>, if given, stands in for the document's own.</summary>
    public static Market Read(string json, string? mechanism = null) =>
        JsonFields.Parse(
            json,
            MarketKeys,
            fields => new Market(ReadRules(fields, mechanism))
            {
                Name = fields.Text("name"),
                RoundMinutes = fields.Number("roundMinutes"),
                SettleMinutes = fields.Number("settleMinutes"),
                TimeZone = fields.Text("timeZone")?.Trim(),
                Currency = fields.Text("currency")?.Trim().ToUpperInvariant(),
                Tariff = ReadPrices(fields, "tariff"),
                Devices = Items(fields, "devices", DeviceKeys, ReadDevice),
                Links = fields.List("links", ReadLink),
                Limits = Items(fields, "limits", LimitKeys, ReadLimit),
                Sessions = Items(
                    fields,
                    "sessions",
                    SessionKeys,
                    (session, id) =>
                        ReadSession(
                            session,
                            id,
                            session.Text("device") ?? throw session.Missing("device"),
                            session.Time("arrive") ?? throw session.Missing("arrive")
                        )
                ),
            }
        );

    public static Device ReadDevice(JsonFields fields, string id)
    {
        var device = new Device(id)
        {
            Name = fields.Text("name"),
            Bid = fields.Number("bid"),
            Limit = fields.Text("limit"),
            MaxAmps = fields.Whole("maxAmps"),
        };
        Phases phases = Phases.None;
        foreach (Phases phase in fields.List("phases", (value, at) => ReadPhase(JsonFields.TextOf(value, at), at.Dot(""))))
        {
            phases |= phases.HasFlag(phase) ? throw new InvalidInputException(fields.PathOf("phases"), $"phase {phase} is repeated") : phase;
        }

        return device with
        {
            Phases = phases,
            MinAmps = fields.Whole("minAmps") ?? device.MinAmps,
        };
    }

    public static Limit ReadLimit(JsonFields fields, string id) =>
        new(id, fields.Whole("amps") ?? throw fields.Missing("amps"))
        {
            Name = fields.Text("name"),
            Parent = fields.Text("parent"),
            Caps = fields.List("caps", (value, at) => ReadCap(new JsonFields(value, at, CapKeys))),
            OtherLoad = fields.List("otherLoad", (value, at) => ReadOtherLoad(new JsonFields(value, at, CapKeys))),
        };

    public static List<TariffPeriod> ReadPrices(JsonFields owner, string key) =>
        owner.List(key, (value, at) => ReadPrice(new JsonFields(value, at, PriceKeys)));

    public static ChargingSession ReadSession(JsonFields fields, string id, string device, DateTimeOffset arrive) =>
        new(
            id,
            device,
            arrive,
            fields.Time("depart") ?? throw fields.Missing("depart"),
            fields.Number("kwh") ?? throw fields.Missing("kwh"),
            fields.Number("bid") ?? throw fields.Missing("bid")
        )
        {
            Name = fields.Text("name"),
            Now = fields.Switch("now") ?? false,
        };

    public static Cap ReadCap(JsonFields fields, DateTimeOffset? defaultFrom = null) =>
        new(
            fields.Time("from") ?? defaultFrom ?? throw fields.Missing("from"),
            fields.Time("to") ?? throw fields.Missing("to"),
            fields.Whole("amps") ?? throw fields.Missing("amps"),
            PhaseOf(fields)
        );

    private static OtherLoad ReadOtherLoad(JsonFields fields) =>
        new(
            fields.Time("from") ?? throw fields.Missing("from"),
            fields.Time("to") ?? throw fields.Missing("to"),
            fields.Number("amps") ?? throw fields.Missing("amps"),
            PhaseOf(fields)
        );

    private static TariffPeriod ReadPrice(JsonFields fields) =>
        new(
            fields.Time("from") ?? throw fields.Missing("from"),
            fields.Time("to") ?? throw fields.Missing("to"),
            fields.Number("price") ?? throw fields.Missing("price")
        )
        {
            ExportPrice = fields.Number("exportPrice"),
            KnownAt = fields.Time("knownAt"),
        };

    private static Phases PhaseOf(JsonFields fields) => fields.Text("phase") is { } phase ? ReadPhase(phase, fields.PathOf("phase")) : Phases.All;

    private static MarketRules ReadRules(JsonFields fields, string? mechanism)
    {
        var rules = new MarketRules
        {
            Mechanism = Keyword(mechanism ?? fields.Text("mechanism")) ?? throw fields.Missing("mechanism"),
            MaxBid = fields.Number("maxBid") ?? throw fields.Missing("maxBid"),
            Seed = (ulong)(fields.WholeWithin("seed", 0, ulong.MaxValue) ?? 0),
            Rates = fields.List("rates", (value, at) => JsonFields.NumberOf(value, at)),
        };
        return rules with
        {
            Tick = fields.Number("tick") ?? rules.Tick,
            Score = Keyword(fields.Text("score")) ?? rules.Score,
            SlotMinutes = fields.Whole("slotMinutes") ?? rules.SlotMinutes,
            Clearing = Keyword(fields.Text("clearing")),
            MinimumKwh = fields.Number("minimumKwh") ?? rules.MinimumKwh,
            Volts = fields.Whole("volts") ?? rules.Volts,
            Trust = Keyword(fields.Text("trust")) ?? rules.Trust,
            TurnSeconds = fields.Whole("turnSeconds") ?? rules.TurnSeconds,
        };
    }

    private static string? Keyword(string? text) => text?.Trim().ToLowerInvariant();

    private static List<T> Items<T>(JsonFields owner, string key, string[] keys, Func<JsonFields, string, T> read) =>
        owner.List(
            key,
            (value, at) =>
            {
                var fields = new JsonFields(value, at, keys);
                return read(fields, fields.Text("id") ?? throw fields.Missing("id"));
            }
        );

    private static Link ReadLink(JsonElement value, FieldPath at) =>
        value.ValueKind == JsonValueKind.Array && value.GetArrayLength() is 2 or 3
            ? new Link(JsonFields.TextOf(value[0], at), JsonFields.TextOf(value[1], at), ReadPenalty(value, at))
            : throw JsonFields.Wrong(at.Dot(""), value, "a pair of device ids, which a penalty may follow");

    private static decimal? ReadPenalty(JsonElement link, FieldPath at) =>
        link.GetArrayLength() == 2 || link[2].ValueKind == JsonValueKind.Null ? null : JsonFields.NumberOf(link[2], at, "penalty");

    private static Phases ReadPhase(string text, string field) =>
        Keyword(text) switch
        {
            "l1" => Phases.L1,
            "l2" => Phases.L2,
            "l3" => Phases.L3,
            _ => throw new InvalidInputException(field, $"phase {Problems.Quote(text)} is not one of L1, L2, L3"),
        };
}
