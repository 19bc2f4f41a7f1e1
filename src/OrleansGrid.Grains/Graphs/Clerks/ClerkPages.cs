namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>What a page added up to, and where the next begins.</summary>
internal sealed record PageDone<T>(T Sum, string? Next);

internal static class ClerkPages
{
    public const int DevicesInPage = 200;

    /// <summary>The sums of every page of every bucket.</summary>
    public static async Task<List<T>> AskClerksAsync<TClerk, T>(
        this IGrainFactory grains,
        string market,
        Func<TClerk, string?, Task<PageDone<T>>> ask
    )
        where TClerk : IGrainWithStringKey
    {
        var sums = new List<T>();
        await Keys.AllBuckets.EachAsync(async bucket =>
        {
            TClerk clerk = grains.Grain<TClerk>(Keys.Join(market, $"{bucket:x}"));
            string? after = null;
            do
            {
                PageDone<T> page = await ask(clerk, after);
                sums.Add(page.Sum);
                after = page.Next;
            } while (after is not null);
        });
        return sums;
    }
}
