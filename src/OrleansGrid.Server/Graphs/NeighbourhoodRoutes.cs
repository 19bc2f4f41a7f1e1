using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Markets;

namespace OrleansGrid.Server.Graphs;

/// <summary><c>Links</c> counts all that the device has, also those that lead out of the neighbourhood.</summary>
internal sealed record NeighbourView(string Id, string? Name, decimal? Bid, int Hops, int Links, OutcomeView Outcome);

/// <summary>The nearest devices first, and the links among them. It is <c>Truncated</c> if more were in reach than fit.</summary>
internal sealed record NeighbourhoodView(IReadOnlyList<NeighbourView> Devices, IReadOnlyList<string[]> Links, bool Truncated);

/// <summary>A part of a graph that is small enough to draw. It shows the neighbours' bids, so it is the operator's alone.</summary>
internal static class NeighbourhoodRoutes
{
    private const int UsualHops = 2;
    private const int MostHops = 10;
    private const int UsualDevices = 50;
    private const int MostDevices = 200;

    public static void Map(RouteGroupBuilder market) =>
        market
            .MapGet("/devices/{device}/neighbourhood", GetAsync)
            .Is(
                "GetNeighbourhood",
                $"The devices within {UsualHops} links, or hops, with their live outcomes: the nearest {UsualDevices}, or limit."
            );

    private static async Task<NeighbourhoodView> GetAsync(Call call, string device, string? hops, string? limit)
    {
        call.Market.RequireGraph("links");
        long reach = hops is null ? UsualHops : Call.NumberOf(nameof(hops), hops);
        long room = limit is null ? UsualDevices : Call.NumberOf(nameof(limit), limit);
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, nameof(hops), reach, 0, MostHops);
            problems.CheckRange(FieldPath.Root, nameof(limit), room, 1, MostDevices);
        });

        List<(GraphDeviceStatus Status, int Hops)> found = [(await call.Grid.Graphs.DeviceAsync(call.Market, device), 0)];
        HashSet<string> asked = [device];
        bool truncated = false;
        for (int hop = 1; hop <= reach && !truncated; hop++)
        {
            string[] ring =
            [
                .. found
                    .Where(near => near.Hops == hop - 1)
                    .SelectMany(near => near.Status.Fields.Links)
                    .Where(id => !asked.Contains(id))
                    .Distinct()
                    .Order(StringComparer.Ordinal),
            ];
            string[] taken = [.. ring.Take((int)room - asked.Count)];
            truncated = taken.Length < ring.Length;
            asked.UnionWith(taken);
            found.AddRange((await taken.MapAsync(id => FindAsync(call, id))).OfType<GraphDeviceStatus>().Select(status => (status, hop)));
        }

        return ViewOf(found, truncated);
    }

    private static async Task<GraphDeviceStatus?> FindAsync(Call call, string device)
    {
        try
        {
            return await call.Grid.Graphs.DeviceAsync(call.Market, device);
        }
        catch (RefusedException e) when (e.Kind == Refusal.NotFound)
        {
            // It was removed after its neighbour named it.
            return null;
        }
    }

    private static NeighbourhoodView ViewOf(List<(GraphDeviceStatus Status, int Hops)> found, bool truncated)
    {
        HashSet<string> shown = [.. found.Select(near => near.Status.Fields.Device.Id)];
        IEnumerable<string[]> links =
            from fields in found.Select(near => near.Status.Fields)
            from other in fields.Links
            where shown.Contains(other) && string.CompareOrdinal(fields.Device.Id, other) < 0
            select new[] { fields.Device.Id, other };
        IEnumerable<NeighbourView> neighbours =
            from near in found
            let device = near.Status.Fields.Device
            select new NeighbourView(
                device.Id,
                device.Name,
                device.Bid,
                near.Hops,
                near.Status.Fields.Links.Length,
                OutcomeView.Of(near.Status.Outcome)
            );
        return new NeighbourhoodView([.. neighbours], [.. links], truncated);
    }
}
