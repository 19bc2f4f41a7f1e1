using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Devices;

/// <summary>Cuts a graph into parts of equal size, numbered so that few links join two numbers far apart. Changing the count changes the stored format.</summary>
internal static class Districts
{
    public const int Count = 1_024;

    /// <summary>Each vertex's district, by its place in a breadth-first order. One with no links has none.</summary>
    public static int?[] Of(int[] offsets, int[] adjacent)
    {
        int[] linked = Array.FindAll(Adjacency.BreadthFirst(offsets, adjacent).Order, vertex => offsets[vertex + 1] > offsets[vertex]);
        int?[] districts = new int?[offsets.Length - 1];
        for (int place = 0; place < linked.Length; place++)
        {
            districts[linked[place]] = (int)((long)place * Count / linked.Length);
        }

        return districts;
    }
}
