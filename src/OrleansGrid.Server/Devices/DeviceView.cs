using System.Text.Json.Serialization;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Server.Charging;
using OrleansGrid.Server.Markets;

namespace OrleansGrid.Server.Devices;

/// <summary>A device as it and the operator see it. It names the neighbours, and says nothing of their bids.</summary>
internal sealed record DeviceView(string Id, [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] decimal? Bid, IReadOnlyList<string> Links)
{
    public string? Name { get; init; }

    /// <summary>The penalties of its links, by neighbour.</summary>
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }

    public string? Limit { get; init; }

    public IReadOnlyList<string>? Phases { get; init; }

    public int? MinAmps { get; init; }

    public int? MaxAmps { get; init; }

    public OutcomeView? Outcome { get; init; }

    /// <summary>A charger's present or next charging session.</summary>
    public SessionView? Session { get; init; }

    public static DeviceView Of(DeviceFields fields)
    {
        var device = DeviceDocument.Of(fields.Device);
        return new DeviceView(fields.Device.Id, device.Bid, fields.Links)
        {
            Name = device.Name,
            Penalties = fields.Penalties,
            Limit = device.Limit,
            Phases = device.Phases,
            MinAmps = device.MinAmps,
            MaxAmps = device.MaxAmps,
        };
    }

    public static DeviceView Of(GraphDeviceStatus status) => Of(status.Fields) with { Outcome = OutcomeView.Of(status.Outcome) };

    public static DeviceView Of(ChargingDeviceStatus status) =>
        Of(status.Fields) with
        {
            Bid = status.Session?.Latest().Session.Bid,
            Outcome = SessionView.OutcomeOf(status.Session),
            Session = status.Session is null ? null : SessionView.Of(status.Session),
        };
}
