namespace OrleansGrid.Grains.Core;

/// <summary>Calls many grains, a bounded number at a time, without leaving the caller's scheduler.</summary>
internal static class FanOut
{
    private const int CallsAtOnce = 256;

    public static async Task<List<TResult>> MapAsync<T, TResult>(this IEnumerable<T> items, Func<T, Task<TResult>> call)
    {
        var results = new List<TResult>();
        foreach (T[] chunk in items.Chunk(CallsAtOnce))
        {
            results.AddRange(await Task.WhenAll(chunk.Select(call)));
        }

        return results;
    }

    public static async Task EachAsync<T>(this IEnumerable<T> items, Func<T, Task> call)
    {
        foreach (T[] chunk in items.Chunk(CallsAtOnce))
        {
            await Task.WhenAll(chunk.Select(call));
        }
    }
}
