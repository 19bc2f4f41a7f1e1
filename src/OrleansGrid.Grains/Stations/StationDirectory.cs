using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Stations;

/// <summary>One OCPP connection with its connectors. <c>Connectors</c> are devices in the charger's order, with null for one that is not used.</summary>
internal sealed record Station(string Id, string Identity, string?[] Connectors)
{
    public const string IdentityRule = "1 to 64 printable characters, and neither . nor .., alone or between slashes";

    private const int LongestIdentity = 64;

    public string? Name { get; init; }

    /// <summary>What its own supply carries on each phase, if that is a limit.</summary>
    public int? Amps { get; init; }

    public bool PasswordInUrl { get; init; }

    public string? KeyHash { get; init; }

    public IEnumerable<string> Devices => Connectors.OfType<string>();

    /// <summary>A charger puts its identity in its URL.</summary>
    public static bool IsIdentity(string text) => text.Length is > 0 and <= LongestIdentity && !text.Any(char.IsControl) && !Ids.HasDotSegment(text);

    public bool HasKey(string key) => KeyHash == DeviceKeys.Hash(key);
}

/// <summary>A market's stations, by id, by identity and by device. They share one partition, so a change of one is whole or not at all.</summary>
internal sealed class StationDirectory(IRowStore rows)
{
    private const string ById = "station|";

    public Task<Station?> FindAsync(string market, string id) => rows.ReadAsync<Station>(PartitionOf(market), ById + id);

    public async Task<Station> GetAsync(string market, string id) =>
        await FindAsync(market, Ids.Require("station", id)) ?? throw RefusedException.NoSuch("station", id);

    public async Task<Station?> OfIdentityAsync(string market, string identity) =>
        await rows.ReadAsync<string>(PartitionOf(market), KeyOfIdentity(identity)) is { } id ? await FindAsync(market, id) : null;

    /// <summary>The id of the station that a device is a connector of.</summary>
    public Task<string?> OfDeviceAsync(string market, string device) => rows.ReadAsync<string>(PartitionOf(market), KeyOfDevice(device));

    public async Task<Page<Station>> ListAsync(string market, PageRequest request) =>
        (await rows.PageAsync([PartitionOf(market)], KeyRange.Prefix(ById), request)).Select(row => row.As<Station>());

    /// <summary>Refuses a station whose identity or devices are another's.</summary>
    public async Task RequireFreeAsync(string market, Station station)
    {
        if (await OfIdentityAsync(market, station.Identity) is { } namesake && namesake.Id != station.Id)
        {
            throw RefusedException.Conflict("identity", $"identity {Problems.Quote(station.Identity)} is station {Problems.Quote(namesake.Id)}'s");
        }

        foreach (string device in station.Devices)
        {
            if (await OfDeviceAsync(market, device) is { } other && other != station.Id)
            {
                throw RefusedException.Conflict("connectors", $"device {Problems.Quote(device)} is a connector of station {Problems.Quote(other)}");
            }
        }
    }

    /// <summary>Puts what <paramref name="change"/> makes of a station in its place. It fails if another change came between.</summary>
    public async Task ChangeAsync(string market, string id, Func<Station?, Station?> change)
    {
        Row? row = await rows.ReadAsync(PartitionOf(market), ById + id);
        Station? before = row?.As<Station>();
        Station? after = change(before);
        if (before is null && after is null)
        {
            return;
        }

        (string[] had, string[] has) = (IndexKeysOf(before), IndexKeysOf(after));
        await rows.CommitAsync(
            PartitionOf(market),
            [
                after is null ? RowWrite.Delete(ById + id, row!.ETag) : RowWrite.IfUnchanged(ById + id, after, row?.ETag),
                .. had.Except(has).Select(key => RowWrite.Delete(key)),
                .. has.Except(had).Select(key => RowWrite.IfUnchanged(key, id, eTag: null)),
            ]
        );
    }

    private static string[] IndexKeysOf(Station? station) =>
        station is null ? [] : [KeyOfIdentity(station.Identity), .. station.Devices.Select(KeyOfDevice)];

    // An identity may have characters that a key may not.
    private static string KeyOfIdentity(string identity) => $"identity|{DeviceKeys.Hash(identity)}";

    private static string KeyOfDevice(string device) => $"device|{device}";

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "stations"));
}
