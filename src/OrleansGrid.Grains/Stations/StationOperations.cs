using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;
using static OrleansGrid.Mechanisms.Problems;

namespace OrleansGrid.Grains.Stations;

/// <summary>Setting up stations, with their keys and their own limits.</summary>
internal sealed class StationOperations(StationDirectory directory, LimitDirectory limits, IGrainFactory grains)
{
    /// <summary>So many that a station with all of its devices changed is still one batch.</summary>
    public const int MostConnectors = 32;

    public Task<Station> GetAsync(MarketInfo market, string id) => directory.GetAsync(ChargerOperations.RequireChargers(market).Id, id);

    public Task<Page<Station>> ListAsync(MarketInfo market, PageRequest request) =>
        directory.ListAsync(ChargerOperations.RequireChargers(market).Id, request);

    /// <summary>It keeps its key.</summary>
    public async Task PutAsync(MarketInfo market, Station station)
    {
        RequireValid(ChargerOperations.RequireChargers(market), station);
        List<Device> devices = await station.Devices.MapAsync(device => ChargerOperations.DeviceAsync(market, device));
        await directory.RequireFreeAsync(market.Id, station);
        await ReplaceAsync(market, station.Id, station, devices);
    }

    /// <summary>Its devices stay, each with no station.</summary>
    public Task RemoveAsync(MarketInfo market, string id) =>
        ReplaceAsync(ChargerOperations.RequireChargers(market), Ids.Require("station", id), null, []);

    /// <summary>A new password, which replaces the station's last.</summary>
    public async Task<string> IssueKeyAsync(MarketInfo market, string id)
    {
        string key = DeviceKeys.NewKey();
        await directory.ChangeAsync(
            ChargerOperations.RequireChargers(market).Id,
            Ids.Require("station", id),
            station => (station ?? throw RefusedException.NoSuch("station", id)) with { KeyHash = DeviceKeys.Hash(key) }
        );
        return key;
    }

    /// <summary>Without its device, a connector's number would pass to the next in the list.</summary>
    public async Task RequireNoStationAsync(MarketInfo market, string device)
    {
        if (await directory.OfDeviceAsync(market.Id, device) is { } station)
        {
            throw RefusedException.Conflict(
                "device",
                $"device {Quote(device)} is a connector of station {Quote(station)}; put null in its place there, or remove the station"
            );
        }
    }

    private static void RequireValid(MarketInfo market, Station station) =>
        Require(problems =>
        {
            problems.CheckId(FieldPath.Root, "id", station.Id);
            problems.CheckName(FieldPath.Root, station.Name);
            problems.CheckRange(FieldPath.Root, "amps", station.Amps, 1, FieldChecks.MostAmps);
            if (!Station.IsIdentity(station.Identity))
            {
                problems.Add(FieldPath.Root, "identity", $"identity {Quote(station.Identity)} must be {Station.IdentityRule}");
            }

            if (!station.Devices.Any() || station.Connectors.Length > MostConnectors)
            {
                problems.Add(
                    FieldPath.Root,
                    "connectors",
                    $"connectors must name 1 to {MostConnectors} devices, in the order of the charger's connectors"
                );
            }

            if (station.Devices.CountBy(device => device).FirstOrDefault(named => named.Value > 1).Key is { } twice)
            {
                problems.Add(FieldPath.Root, "connectors", $"connectors has {Quote(twice)} twice, and each connector is a device of its own");
            }

            if (station.Amps is not null && !(market.Rules.IsCharging && FieldChecks.IsId(StationLimit.IdOf(station.Id))))
            {
                problems.Add(
                    FieldPath.Root,
                    "amps",
                    $"amps needs a charging market, and an id of at most {StationLimit.LongestStationId} characters"
                );
            }
        });

    /// <summary>The limit comes first, since that can be refused. If what follows fails, a repeat finishes it.</summary>
    private async Task ReplaceAsync(MarketInfo market, string id, Station? station, List<Device> devices)
    {
        if (market.Rules.IsCharging && await LimitStepsAsync(market, id, station, devices) is [_, ..] steps)
        {
            await Fence.SendAsync(() => grains.Grain<IMarketGrain>(market.Id).ChangeAsync(steps));
        }

        string[] former = [];
        await directory.ChangeAsync(
            market.Id,
            id,
            before =>
            {
                former = [.. before?.Devices ?? []];
                return station is null ? null : station with { KeyHash = before?.KeyHash };
            }
        );
        await former
            .Union(station?.Devices ?? [])
            .EachAsync(device =>
            {
                int index = Array.IndexOf(station?.Connectors ?? [], device);
                return grains.Connector(market.Id, device).PlaceAsync(index < 0 ? null : new StationPlace(id, index + 1));
            });
    }

    /// <summary>Puts the station's own limit between its devices and the limit that they hang under, or takes it away.</summary>
    private async Task<Step[]> LimitStepsAsync(MarketInfo market, string id, Station? station, List<Device> devices)
    {
        string own = StationLimit.IdOf(id);
        SiteLayout? site = await limits.RootOfAsync(market.Id, own) is { } root ? await grains.Site(market.Id, root).LayoutAsync() : null;
        Limit? present = site?.Limits.FirstOrDefault(limit => limit.Id == own);
        string[] kept = station?.Amps is null ? [] : [.. station.Devices];
        IEnumerable<string> leaving = (site?.Wiring ?? []).Where(wire => wire.Value == own).Select(wire => wire.Key).Except(kept);
        List<Step> steps =
        [
            .. (await leaving.MapAsync(device => ChargerOperations.DeviceAsync(market, device))).Select(left => Move(left, present!.Parent)),
        ];
        if (station?.Amps is not { } amps)
        {
            return present is null ? [] : [.. steps, new Step { RemoveLimit = own }];
        }

        string?[] parents = [.. devices.Select(device => device.Limit == own ? present?.Parent : device.Limit).Distinct()];
        if (parents is not [{ } parent])
        {
            throw RefusedException.Conflict(
                "amps",
                $"a station with amps needs all of its devices under one limit, and they are under {string.Join(" and ", parents.Select(Quote))}"
            );
        }

        Limit limit = (present ?? new Limit(own, amps)) with { Amps = amps, Parent = parent, Name = station.Name };
        steps.AddRange(devices.Where(device => device.Limit != own).Select(device => Move(device, own)));
        return limit == present && steps.Count == 0 ? [] : [new Step { PutLimit = limit }, .. steps];
    }

    private static Step Move(Device device, string? limit) =>
        new()
        {
            Device = new DeviceChange(device.Id) { Put = device with { Limit = limit }, KeepBid = true },
        };
}
