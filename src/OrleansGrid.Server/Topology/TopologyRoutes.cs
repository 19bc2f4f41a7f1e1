using OrleansGrid.Formats.Documents;
using OrleansGrid.Server.Devices;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Topology;

internal sealed record LinkBody(decimal? Penalty = null);

/// <summary>Devices, links and limits, which only the operator may change: dropping a conflict would be a way to win.</summary>
internal static class TopologyRoutes
{
    private static readonly string[] LinkKeys = ["penalty"];

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet(
                "/devices",
                (Call call) => call.Request.ListAsync(async page => (await call.Grid.Devices.ListAsync(call.Market, page)).Select(DeviceView.Of))
            )
            .Lists<DeviceView>()
            .Is("ListDevices", "The devices with their bids and links.");
        market
            .MapPut("/devices/{device}", PutDeviceAsync)
            .Takes<DeviceDocument>()
            .Is("PutDevice", "Creates or changes a device. A body with no bid leaves its bid alone.");
        market
            .MapDelete("/devices/{device}", (Call call, string device) => call.Grid.Topology.RemoveDeviceAsync(call.Market, device).NoContentAsync())
            .Is("DeleteDevice", "Removes a device with its links and key, and unplugs it. Its account stays.");
        market
            .MapPost(
                "/devices/{device}/keys",
                async (Call call, string device) => new IssuedKey(await call.Grid.Keys.IssueAsync(call.Market, device))
            )
            .Is("IssueKey", "Makes the device's key, which is shown once and replaces the last.");

        market
            .MapPut("/links/{a}/{b}", (Call call, string a, string b) => PutLinkAsync(call, a, b).NoContentAsync())
            .MayTake<LinkBody>()
            .Is("PutLink", "Links two devices. In a vertex-cover market, a body may give the penalty at which the link can be left uncovered.");
        market
            .MapDelete(
                "/links/{a}/{b}",
                (Call call, string a, string b) => call.Grid.Topology.RemoveLinkAsync(call.Market, new Link(a, b)).NoContentAsync()
            )
            .Is("DeleteLink", "Removes a link.");

        market
            .MapGet(
                "/limits",
                (Call call) => call.Request.ListAsync(async page => (await call.Grid.Sites.LimitsAsync(call.Market, page)).Select(LimitDocument.Of))
            )
            .Lists<LimitDocument>()
            .Is("ListLimits", "The limits.");
        market
            .MapGet("/limits/{limit}", async (Call call, string limit) => LimitDocument.Of(await call.Grid.Sites.LimitAsync(call.Market, limit)))
            .Is("GetLimit", "One limit.");
        market
            .MapPut("/limits/{limit}", PutLimitAsync)
            .Takes<LimitDocument>()
            .Is("PutLimit", "Creates or changes a limit from the next slot on. A cap that reaches into this slot takes effect at once.");
        market
            .MapDelete("/limits/{limit}", (Call call, string limit) => call.Grid.Topology.RemoveLimitAsync(call.Market, limit).NoContentAsync())
            .Is("DeleteLimit", "Removes a limit that has nothing under it.");
    }

    private static async Task<DeviceDocument> PutDeviceAsync(Call call, string device)
    {
        (Device fields, bool hasBid) = await call.Request.JsonAsync(
            MarketReader.DeviceKeys,
            body => (MarketReader.ReadDevice(body, body.FromPath("id", device)), body.Has("bid"))
        );
        await call.Grid.Topology.PutDeviceAsync(call.Market, fields, keepBid: !hasBid);
        return DeviceDocument.Of(fields);
    }

    private static async Task PutLinkAsync(Call call, string a, string b)
    {
        // Clients that always send JSON write null for no body.
        string text = await call.Request.TextAsync();
        decimal? penalty = text.Trim() is "" or "null" ? null : JsonFields.Parse(text, LinkKeys, body => body.Number("penalty"));
        await call.Grid.Topology.PutLinkAsync(call.Market, new Link(a, b, penalty));
    }

    private static async Task<LimitDocument> PutLimitAsync(Call call, string limit)
    {
        Limit fields = await call.Request.JsonAsync(MarketReader.LimitKeys, body => MarketReader.ReadLimit(body, body.FromPath("id", limit)));
        await call.Grid.Topology.PutLimitAsync(call.Market, fields);
        return LimitDocument.Of(fields);
    }
}
