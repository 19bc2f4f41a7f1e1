using System.Text.Json.Serialization;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Charging.Devices;

internal sealed record ChargingDeviceState : DeviceState
{
    /// <summary>What a device in format 1 had stored for its site and not yet told it. Nothing adds to these.</summary>
    [JsonPropertyName("errands")]
    public UnsentRequest[]? Unsent { get; init; }
}

/// <summary>A booking or, with a time, an unplugging. It names the device as it was, which may have been removed since.</summary>
internal sealed record UnsentRequest(ChargingSession Session, Device Device, DateTimeOffset? UnplugAt = null);
