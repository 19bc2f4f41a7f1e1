using System.Text.Json.Serialization;

namespace OrleansGrid.Mechanisms;

/// <summary>One stay of one car. It may use the slots that lie wholly within the stay.</summary>
/// <param name="Id">Its id, which also breaks ties. Each device has its own ids.</param>
/// <param name="Device">The charger's id.</param>
/// <param name="Arrive">When the car plugs in.</param>
/// <param name="Depart">When it leaves.</param>
/// <param name="Kwh">The energy that it wants.</param>
/// <param name="Bid">The most that it will pay for a kWh.</param>
public sealed record ChargingSession(string Id, string Device, DateTimeOffset Arrive, DateTimeOffset Depart, decimal Kwh, decimal Bid)
{
    /// <summary>Free text for people.</summary>
    public string? Name { get; init; }

    /// <summary>Whether the driver wants the energy as soon as it can be had. A plan then holds none of it back for a cheaper hour.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Now { get; init; }
}
