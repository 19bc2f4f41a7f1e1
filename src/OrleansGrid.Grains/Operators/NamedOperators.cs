using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Operators;

internal sealed record NamedOperator(string Id, Right Right)
{
    public string? KeyHash { get; init; }
}

/// <summary>The operators who have a key of their own.</summary>
internal sealed class NamedOperators(IRowStore rows, DeviceKeys keys)
{
    private static readonly Partition All = new(Table.Markets, "_operators");

    public async Task<NamedOperator> GetAsync(string id) => (await RowAsync(id)).As<NamedOperator>();

    public async Task<Page<NamedOperator>> ListAsync(PageRequest request) =>
        (await rows.PageAsync([All], KeyRange.All, request)).Select(row => row.As<NamedOperator>());

    /// <summary>They keep their key.</summary>
    public async Task PutAsync(string id, Right right)
    {
        _ = right.Market is null ? null : Ids.Require("market", right.Market);
        Row? row = await rows.ReadAsync(All, Ids.Require("operator", id));
        await rows.CommitAsync(
            All,
            [RowWrite.IfUnchanged(id, new NamedOperator(id, right) { KeyHash = row?.As<NamedOperator>().KeyHash }, row?.ETag)]
        );
    }

    /// <summary>A new key, which replaces their last.</summary>
    public async Task<string> IssueKeyAsync(string id)
    {
        Row row = await RowAsync(id);
        string key = await keys.NewKeyAsync(new KeyHolder(Market: "", Device: "") { Operator = id });
        await rows.CommitAsync(All, [RowWrite.IfUnchanged(id, row.As<NamedOperator>() with { KeyHash = DeviceKeys.Hash(key) }, row.ETag)]);
        return key;
    }

    /// <summary>Null once the key is replaced, or the operator removed.</summary>
    public async Task<OperatorIdentity?> CheckAsync(string id, string keyHash) =>
        await rows.ReadAsync<NamedOperator>(All, id) is { } found && found.KeyHash == keyHash
            ? new OperatorIdentity($"key:{id}", [found.Right])
            : null;

    public Task RemoveAsync(string id) => rows.CommitAsync(All, [RowWrite.Delete(Ids.Require("operator", id))]);

    public async Task RemoveThoseOfAsync(string market)
    {
        List<Row> own = await rows.AllAsync(All, KeyRange.All).Where(row => row.As<NamedOperator>().Right.Market == market).ToListAsync();
        await rows.CommitAllAsync(All, own.Select(row => RowWrite.Delete(row.Key)));
    }

    private async Task<Row> RowAsync(string id) =>
        await rows.ReadAsync(All, Ids.Require("operator", id)) ?? throw RefusedException.NoSuch("operator", id);
}
