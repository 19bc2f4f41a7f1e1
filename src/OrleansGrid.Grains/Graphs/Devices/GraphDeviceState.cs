using System.Text.Json.Serialization;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Graphs.Devices;

internal sealed record GraphDeviceState : DeviceState
{
    public const string Name = "device";

    private static readonly Dictionary<string, decimal> None = [];

    public static GraphDeviceState Absent { get; } = new();

    /// <summary>The neighbours, in ordinal order.</summary>
    public string[] Links { get; init; } = [];

    /// <inheritdoc cref="DeviceFields.Penalties"/>
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }

    /// <summary>The inputs as a closing round has them, if they were written to since it was cut.</summary>
    public InputsAtCut? Cut { get; init; }

    public DeviceFields? Latest => Device is null ? null : new DeviceFields(Device, Links) { Penalties = Penalties };

    /// <summary>The state with the links that a change leaves it.</summary>
    public GraphDeviceState Linked(DeviceChange change) =>
        this with
        {
            Links = change.Remove ? [] : LinksAfter(change),
            Penalties = change.Remove ? null : PenaltiesAfter(change),
        };

    /// <summary>Refuses a change that would leave the device more links than can be stored.</summary>
    public void RequireRoomFor(DeviceChange change)
    {
        if (
            Links.Length + change.Link.Length > ServiceLimits.LinksOfDevice
            && Linked(change).Links.Length is var degree and > ServiceLimits.LinksOfDevice
        )
        {
            throw RefusedException.Invalid(
                "links",
                $"device {Problems.Quote(change.Id)} would have {degree} links, and the most is {ServiceLimits.LinksOfDevice}"
            );
        }

        if ((Penalties ?? change.Penalties) is not null)
        {
            ServiceLimits.RequireFits(Linked(change) with { Cut = null }, $"device {Problems.Quote(change.Id)} with its penalties");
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

    // An import comes here once for each device, so sorting finds the repeats, without a set.
    private string[] LinksAfter(DeviceChange change)
    {
        string[] both = [.. Links, .. change.Link];
        Array.Sort(both, StringComparer.Ordinal);
        IEnumerable<string> distinct = both.Where((link, place) => place == 0 || link != both[place - 1]);
        return [.. change.Unlink.Length == 0 ? distinct : distinct.Except(change.Unlink)];
    }

    private Dictionary<string, decimal>? PenaltiesAfter(DeviceChange change)
    {
        if ((Penalties ?? change.Penalties) is null)
        {
            return null;
        }

        Dictionary<string, decimal> penalties = (Penalties ?? None)
            .ExceptBy([.. change.Link, .. change.Unlink], link => link.Key)
            .Concat(change.Penalties ?? None)
            .OrderBy(link => link.Key, StringComparer.Ordinal)
            .ToDictionary();
        return penalties.Count > 0 ? penalties : null;
    }
}

internal sealed record InputsAtCut([property: JsonPropertyName("phase")] long Epoch, DeviceFields? Inputs);
