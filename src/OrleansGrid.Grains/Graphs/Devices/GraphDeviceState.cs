using System.Text.Json.Serialization;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Graphs.Devices;

internal sealed record GraphDeviceState : DeviceState
{
    public const string Name = "device";

    public static GraphDeviceState Absent { get; } = new();

    /// <summary>The neighbours, in ordinal order.</summary>
    public string[] Links { get; init; } = [];

    /// <summary>The inputs as a closing round has them, if they were written to since it was cut.</summary>
    public InputsAtCut? Cut { get; init; }

    public DeviceFields? Latest => Device is null ? null : new DeviceFields(Device, Links);

    /// <summary>The state with the links that a change leaves it.</summary>
    public GraphDeviceState Linked(DeviceChange change) =>
        this with
        {
            Links = change.Remove ? [] : [.. Links.Union(change.Link).Except(change.Unlink).Order(StringComparer.Ordinal)],
        };

    /// <summary>Refuses a change that would leave the device more links than can be stored.</summary>
    public void RequireRoomFor(DeviceChange change)
    {
        if (Links.Length + change.Link.Length > ServiceLimits.LinksOfDevice && Linked(change).Links.Length is var degree and > ServiceLimits.LinksOfDevice)
        {
            throw RefusedException.Invalid(
                "links",
                $"device {Problems.Quote(change.Id)} would have {degree} links, and the most is {ServiceLimits.LinksOfDevice}"
            );
        }
    }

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
