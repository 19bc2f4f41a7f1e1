namespace OrleansGrid.Grains.Accounts;

/// <summary>What is left to do after a change of an account. It is stored with the change, so that a crash cannot lose it.</summary>
internal sealed record Followups(string Account, Handover[] Handovers);

/// <summary>A market's accounts, by id, by device and by tag. They share one partition, so a change of one is whole or not at all.</summary>
internal sealed class AccountDirectory(IRowStore rows)
{
    /// <summary>So many devices and tags can come and go in one batch.</summary>
    public const int MostChanges = 90;

    private const string ById = "account|";
    private const string Unfinished = "unfinished|";

    public Task<Account?> FindAsync(string market, string id) => rows.ReadAsync<Account>(PartitionOf(market), ById + id);

    public async Task<Account> GetAsync(string market, string id) =>
        await FindAsync(market, Ids.Require("account", id)) ?? throw RefusedException.NoSuch("account", id);

    /// <summary>A page of what <paramref name="pick"/> makes of the accounts.</summary>
    public Task<Page<T>> PickAsync<T>(string market, PageRequest request, Func<Account, Task<T?>> pick)
        where T : class => rows.PickAsync([PartitionOf(market)], KeyRange.Prefix(ById), request, row => pick(row.As<Account>()));

    public IAsyncEnumerable<Account> AllAsync(string market) =>
        rows.AllAsync(PartitionOf(market), KeyRange.Prefix(ById)).Select(row => row.As<Account>());

    public async Task<bool> HasAnyAsync(string market) => (await rows.ScanAsync(PartitionOf(market), KeyRange.Prefix(ById), 1)).Count > 0;

    public async Task<Holdings> HoldingsAsync(string market, string device) =>
        await rows.ReadAsync<Holdings>(PartitionOf(market), KeyOfDevice(device)) ?? Holdings.None;

    public async Task<Account?> HolderAsync(string market, string device) =>
        (await HoldingsAsync(market, device)).Present is { } id ? await FindAsync(market, id) : null;

    public Task<string?> OfTagAsync(string market, string tag) => rows.ReadAsync<string>(PartitionOf(market), KeyOfTag(tag));

    /// <summary>Comes before any stay of the account's on that device.</summary>
    public async Task NoteUseAsync(string market, string account, string device)
    {
        string key = UsedBy(account) + device;
        if (await rows.ReadAsync(PartitionOf(market), key) is null)
        {
            await rows.CommitAsync(PartitionOf(market), [RowWrite.Put(key, device)]);
        }
    }

    /// <summary>The devices that it has held or shown a tag at, and so all that can have a stay of its.</summary>
    public ValueTask<string[]> UsedDevicesAsync(string market, string account) =>
        rows.AllAsync(PartitionOf(market), KeyRange.Prefix(UsedBy(account))).Select(row => row.As<string>()).ToArrayAsync();

    /// <summary>Puts what <paramref name="change"/> makes of an account in its place. It fails if another change came between.</summary>
    public async Task ChangeAsync(string market, string id, DateTimeOffset now, Func<Account?, Account> change)
    {
        Row? row = await rows.ReadAsync(PartitionOf(market), ById + id);
        Account before = row?.As<Account>() ?? new Account(id);
        Account after = change(row is null ? null : before);
        Handover[] handovers =
        [
            .. before.Devices.Except(after.Devices).Select(device => new Handover(device, id, null)),
            .. after.Devices.Except(before.Devices).Select(device => new Handover(device, null, id)),
        ];
        List<RowWrite> writes =
        [
            .. await handovers.MapAsync(handover => HandOverAsync(market, handover, now)),
            .. before.Tags.Select(KeyOfTag).Except(after.Tags.Select(KeyOfTag)).Select(key => RowWrite.Delete(key)),
            .. await after.Tags.ExceptBy(before.Tags.Select(KeyOfTag), KeyOfTag).MapAsync(tag => ClaimAsync(market, tag, id)),
        ];
        if (writes.Count > MostChanges)
        {
            throw RefusedException.Invalid(
                "devices",
                $"this adds or removes {writes.Count} devices and tags, and the most in one request is {MostChanges}"
            );
        }

        await after.Devices.Except(before.Devices).EachAsync(device => NoteUseAsync(market, id, device));
        if (handovers.Length > 0 || after.State == AccountState.Erasing)
        {
            writes.Add(RowWrite.Put(Unfinished + id, new Followups(id, handovers)));
        }

        await rows.CommitAsync(PartitionOf(market), [RowWrite.IfUnchanged(ById + id, after, row?.ETag), .. writes]);
    }

    public ValueTask<List<Followups>> UnfinishedAsync(string market) =>
        rows.AllAsync(PartitionOf(market), KeyRange.Prefix(Unfinished)).Select(row => row.As<Followups>()).ToListAsync();

    public Task FinishAsync(string market, string account) => rows.CommitAsync(PartitionOf(market), [RowWrite.Delete(Unfinished + account)]);

    private static string KeyOfDevice(string device) => $"device|{device}";

    private static string KeyOfTag(string tag) => $"tag|{IdTags.KeyOf(tag)}";

    private static string UsedBy(string account) => $"used|{account}|";

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "accounts"));

    private async Task<RowWrite> HandOverAsync(string market, Handover handover, DateTimeOffset now)
    {
        Row? row = await rows.ReadAsync(PartitionOf(market), KeyOfDevice(handover.Device));
        Holdings holdings = row?.As<Holdings>() ?? Holdings.None;
        return holdings.Present == handover.Former
            ? RowWrite.IfUnchanged(KeyOfDevice(handover.Device), holdings.Then(new Holding(now, handover.Holder)), row?.ETag)
            : throw RefusedException.Conflict(
                "devices",
                $"device {Problems.Quote(handover.Device)} is held by account {Problems.Quote(holdings.Present)}; take it out of that first"
            );
    }

    private async Task<RowWrite> ClaimAsync(string market, string tag, string account) =>
        await OfTagAsync(market, tag) is { } other
            ? throw RefusedException.Conflict(
                "tags",
                $"tag {Problems.Quote(tag)} is held by account {Problems.Quote(other)}; take it out of that first"
            )
            : RowWrite.IfUnchanged(KeyOfTag(tag), account, eTag: null);
}
