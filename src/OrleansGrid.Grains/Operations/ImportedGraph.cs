using OrleansGrid.Grains.Devices;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Operations;

/// <summary>A valid document's devices, each with its own share of the links.</summary>
internal sealed class ImportedGraph
{
    private readonly IReadOnlyList<Device> _devices;
    private readonly int[] _offsets;
    private readonly int[] _adjacent;
    private readonly int?[] _districts;
    private readonly Dictionary<string, Dictionary<string, decimal>> _penalties = [];

    public ImportedGraph(Market document, int[] linkEnds)
    {
        _devices = document.Devices;
        (_offsets, _adjacent) = Adjacency.Of(_devices.Count, linkEnds);
        _districts = Districts.Of(_offsets, _adjacent);
        foreach (Link link in document.Links)
        {
            if (link.Penalty is { } penalty)
            {
                PenaltiesOf(link.A)[link.B] = PenaltiesOf(link.B)[link.A] = penalty;
            }
        }
    }

    /// <summary>A link that the document repeats counts once.</summary>
    public int Links => _adjacent.Length / 2;

    public DeviceChange ChangeOf(int place) =>
        new(_devices[place].Id)
        {
            Put = _devices[place],
            Link = Array.ConvertAll(_adjacent[_offsets[place].._offsets[place + 1]], neighbour => _devices[neighbour].Id),
            Penalties = _penalties.GetValueOrDefault(_devices[place].Id),
            District = _districts[place],
        };

    private Dictionary<string, decimal> PenaltiesOf(string device) =>
        _penalties.TryGetValue(device, out Dictionary<string, decimal>? own) ? own : _penalties[device] = [];
}
