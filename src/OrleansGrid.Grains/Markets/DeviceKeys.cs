using System.Security.Cryptography;
using System.Text;
using BitFaster.Caching.Lru;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Markets;

internal sealed record KeyHolder(string Market, string Device)
{
    /// <summary>The limit whose meter has the key, if it is no device's.</summary>
    public string? Meter { get; init; }

    /// <summary>The account whose key or invitation it is.</summary>
    public string? Account { get; init; }

    /// <summary>The sign-in that the key or invitation belongs to: that account's or, with none, an operator's.</summary>
    public string? SignIn { get; init; }

    /// <summary>The named operator whose key it is.</summary>
    public string? Operator { get; init; }

    public bool IsDevice => Device.Length > 0 && Meter is null;
}

/// <summary>Makes and checks device keys. Only hashes are stored; a key is random enough to need no salt or slow hash.</summary>
internal sealed class DeviceKeys(MarketCatalog catalog, IRowStore rows)
{
    // OCPP chargers take a password of at most 40 characters, and in 1.6 only as hex.
    private const int Length = 40;
    private const int MostRemembered = 1_000_000;

    private readonly ConcurrentLru<string, KeyHolder> _issuedTo = new(MostRemembered);

    public static string NewKey() => RandomNumberGenerator.GetHexString(Length, lowercase: true);

    public static string Hash(string key) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)));

    /// <summary>A new key, which replaces the device's last.</summary>
    public async Task<string> IssueAsync(MarketInfo market, string device)
    {
        IDeviceGrain grain = market.Device(Ids.Require("device", device));
        _ = await grain.FindAsync() ?? throw RefusedException.NoSuch("device", device);
        string key = await NewKeyAsync(new KeyHolder(market.Id, device));
        await grain.SetKeyAsync(Hash(key));
        return key;
    }

    /// <summary>A key that is known to be this holder's, and that opens nothing until the holder has its hash.</summary>
    public async Task<string> NewKeyAsync(KeyHolder holder)
    {
        string key = NewKey();
        await rows.CommitAsync(PartitionOf(Hash(key)), [RowWrite.Put(Hash(key), holder)]);
        return key;
    }

    /// <summary>Whom a key was issued to, which never changes. A key that never was costs one read, and wakes no grain.</summary>
    public async ValueTask<KeyHolder?> IssuedToAsync(string key, string hash)
    {
        if (_issuedTo.TryGet(hash, out KeyHolder? holder) || key.Length != Length)
        {
            return holder;
        }

        holder = await rows.ReadAsync<KeyHolder>(PartitionOf(hash), hash);
        if (holder is not null)
        {
            _issuedTo.AddOrUpdate(hash, holder);
        }

        return holder;
    }

    /// <summary>Whether the key has not been replaced, nor its device removed. That is always the device's to say.</summary>
    public async Task<bool> StillHoldsAsync(KeyHolder holder, string hash) =>
        await catalog.FindAsync(holder.Market) is { } market && await market.Device(holder.Device).HasKeyAsync(hash);

    /// <summary>Drops what is known of the keys that were issued in a market. It reads all of the service's.</summary>
    public async Task ForgetAsync(string market)
    {
        foreach (Partition partition in Enumerable.Range(0, byte.MaxValue + 1).Select(first => PartitionOf($"{first:x2}")))
        {
            List<Row> own = await rows.AllAsync(partition, KeyRange.All).Where(row => row.As<KeyHolder>().Market == market).ToListAsync();
            await rows.CommitAllAsync(partition, own.Select(row => RowWrite.Delete(row.Key)));
        }
    }

    private static Partition PartitionOf(string hash) => new(Table.Markets, Keys.Join("_keys", hash[..2]));
}
