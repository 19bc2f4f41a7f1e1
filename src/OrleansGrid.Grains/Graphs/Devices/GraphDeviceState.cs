using System.Text.Json.Serialization;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Graphs.Devices;

internal sealed record GraphDeviceState : DeviceState
{
    /// <summary>The neighbours, in ordinal order.</summary>
    public string[] Links { get; init; } = [];

    /// <summary>The inputs as a closing round has them, if they were written to since it was cut.</summary>
    public InputsAtCut? Cut { get; init; }

    public DeviceFields? Latest => Device is null ? null : new DeviceFields(Device, Links);

    public bool IsHeldIn(long epoch) => Cut?.Epoch >= epoch;

    /// <summary>What the auction runs on in this epoch.</summary>
    public DeviceFields? InputsIn(long epoch) => IsHeldIn(epoch) ? Cut!.Inputs : Latest;

    /// <summary>What a write in this epoch must keep of the state before it.</summary>
    public InputsAtCut? CutFor(long epoch)
    {
        if (!Epoch.IsClosing(epoch))
        {
            return null;
        }

        return IsHeldIn(epoch) ? Cut : new InputsAtCut(epoch, Latest);
    }
}

internal sealed record InputsAtCut([property: JsonPropertyName("phase")] long Epoch, DeviceFields? Inputs);
