namespace OrleansGrid.Mechanisms.Graphs;

/// <summary>Neighbours packed in one array: those of vertex v are <c>Adjacent[Offsets[v]..Offsets[v + 1]]</c>.</summary>
internal static class Adjacency
{
    /// <summary>Each vertex's neighbours, once and in ascending order. A link with an unknown end is left out.</summary>
    public static (int[] Offsets, int[] Adjacent) Of(int vertices, int[] linkEnds)
    {
        // Each offset starts at the end of its row, and moves down as the row is filled.
        int[] offsets = new int[vertices + 1];
        for (int i = 0; i < linkEnds.Length; i++)
        {
            if (IsKnown(i))
            {
                offsets[linkEnds[i]]++;
            }
        }

        for (int v = 0; v < vertices; v++)
        {
            offsets[v + 1] += offsets[v];
        }

        int[] adjacent = new int[offsets[vertices]];
        for (int i = 0; i < linkEnds.Length; i++)
        {
            if (IsKnown(i))
            {
                adjacent[--offsets[linkEnds[i]]] = linkEnds[i ^ 1];
            }
        }

        int kept = 0;
        for (int v = 0; v < vertices; v++)
        {
            Span<int> row = adjacent.AsSpan(offsets[v]..offsets[v + 1]);
            row.Sort();
            offsets[v] = kept;
            foreach (int neighbour in row)
            {
                if (kept == offsets[v] || adjacent[kept - 1] != neighbour)
                {
                    adjacent[kept++] = neighbour;
                }
            }
        }

        offsets[vertices] = kept;
        Array.Resize(ref adjacent, kept);
        return (offsets, adjacent);

        bool IsKnown(int end) => linkEnds[end] != DevicePlaces.Unknown && linkEnds[end ^ 1] != DevicePlaces.Unknown;
    }

    /// <summary>The same graph numbered breadth first. <c>Order</c> has each vertex's former number.</summary>
    public static (int[] Order, int[] Offsets, int[] Adjacent) BreadthFirst(int[] offsets, int[] adjacent)
    {
        int count = offsets.Length - 1;
        (int[] order, int[] numberOf, int[] newOffsets, int[] newAdjacent) = (
            new int[count],
            new int[count],
            new int[count + 1],
            new int[adjacent.Length]
        );
        Array.Fill(numberOf, -1);
        for (int next = 0, found = 0, root = 0, filled = 0; next < count; newOffsets[++next] = filled)
        {
            if (next == found)
            {
                root = Array.IndexOf(numberOf, -1, root);
                order[numberOf[root] = found++] = root;
            }

            foreach (int neighbour in adjacent.AsSpan(offsets[order[next]]..offsets[order[next] + 1]))
            {
                if (numberOf[neighbour] < 0)
                {
                    order[numberOf[neighbour] = found++] = neighbour;
                }

                newAdjacent[filled++] = numberOf[neighbour];
            }
        }

        return (order, newOffsets, newAdjacent);
    }
}
