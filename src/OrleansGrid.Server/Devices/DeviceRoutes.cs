using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Ledger;

namespace OrleansGrid.Server.Devices;

internal sealed record BidBody(decimal Bid);

/// <summary>What a device's own key reaches in any market.</summary>
internal static class DeviceRoutes
{
    private static readonly string[] BidKeys = ["bid"];

    public static void Map(RouteGroupBuilder own)
    {
        RouteGroupBuilder household = own.MapGroup("").WithMetadata(Audience.ThatHousehold);
        household.MapGet("", GetAsync).Is("GetDevice", "The device with its live outcome, which is not yet binding.");
        household
            .MapPut("/bid", PutBidAsync)
            .Takes<BidBody>()
            .Is("PutBid", "Sets the bid. For a charger, that of its present or next charging session.");
        own.MapDelete("/bid", (Call call, string device) => DeviceOperations.SetBidAsync(call.Market, device, null).NoContentAsync())
            .Is("DeleteBid", "Withdraws the bid, so that the device takes no part.");
        household
            .MapGet(
                "/ledger",
                (Call call, string device) =>
                    call.Request.ListAsync(page => call.Grid.Ledger.AccountAsync(call.Market, device, call.Person, page), LedgerRoutes.EntriesCsv)
            )
            .Lists<LedgerEntry>(csv: true)
            .Is("ListDeviceEntries", "The device's own ledger entries.");
        household
            .MapGet("/statement", (Call call, string device) => call.Grid.Ledger.StatementAsync(call.Market, device, call.Person))
            .Is("GetStatement", "What the device's entries add up to, settled and not.");
    }

    private static async Task<DeviceView> GetAsync(Call call, string device)
    {
        if (!call.Market.Rules.IsCharging)
        {
            return DeviceView.Of(await call.Grid.Graphs.DeviceAsync(call.Market, device));
        }

        ChargingDeviceStatus status = await call.Grid.Sessions.DeviceAsync(call.Market, device, call.Person);
        return DeviceView.Of(status with { Session = status.Session?.AsShown(call.Market.Rules, call.IsOperator) });
    }

    private static async Task<BidBody> PutBidAsync(Call call, string device)
    {
        decimal bid = await call.Request.JsonAsync(BidKeys, body => body.Number("bid") ?? throw body.Missing("bid"));
        await (
            call.Person is { } person
                ? call.Grid.Sessions.RebidAsync(call.Market, device, bid, person)
                : DeviceOperations.SetBidAsync(call.Market, device, bid)
        );
        return new BidBody(bid);
    }
}
