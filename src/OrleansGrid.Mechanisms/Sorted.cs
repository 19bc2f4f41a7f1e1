namespace OrleansGrid.Mechanisms;

internal static class Sorted
{
    /// <summary>How many items of a list, which is in order of their keys, have a key below this one.</summary>
    public static int CountBefore<T>(IReadOnlyList<T> items, long key, Func<T, long> keyOf)
    {
        (int low, int high) = (0, items.Count);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = keyOf(items[middle]) < key ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
