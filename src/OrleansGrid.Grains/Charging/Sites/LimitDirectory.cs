using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>Which root's site has each limit, and which roots there have ever been.</summary>
internal sealed class LimitDirectory(IRowStore rows)
{
    public Task<string?> RootOfAsync(string market, string limit) => rows.ReadAsync<string>(Homes(market), limit);

    public async Task<string> RequireRootAsync(string market, string limit) =>
        await RootOfAsync(market, limit) ?? throw RefusedException.NoSuch("limit", limit);

    public async Task<Page<LimitHome>> ListAsync(string market, PageRequest request) =>
        (await rows.PageAsync([Homes(market)], KeyRange.All, request)).Select(row => new LimitHome(row.Key, row.As<string>()));

    public Task SetHomesAsync(string market, IEnumerable<LimitHome> homes) =>
        rows.CommitAllAsync(
            Homes(market),
            homes.Select(home => home.Root is null ? RowWrite.Delete(home.Limit) : RowWrite.Put(home.Limit, home.Root))
        );

    /// <summary>A root stays listed after its limit is gone, since it may still have stays to bill.</summary>
    public Task AddRootsAsync(string market, IEnumerable<string> roots) =>
        rows.CommitAllAsync(Roots(market), roots.Select(root => RowWrite.Put(root, root)));

    public ValueTask<List<string>> RootsAsync(string market) => rows.AllAsync(Roots(market), KeyRange.All).Select(row => row.Key).ToListAsync();

    public async Task<Page<string>> ListRootsAsync(string market, PageRequest request) =>
        (await rows.PageAsync([Roots(market)], KeyRange.All, request)).Select(row => row.Key);

    private static Partition Homes(string market) => new(Table.Markets, Keys.Join(market, "limits"));

    private static Partition Roots(string market) => new(Table.Markets, Keys.Join(market, "roots"));
}
