using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Notices;

namespace OrleansGrid.Grains.People;

/// <summary>Goes to every place that can hold a person's name, tags or notes. Each step can be repeated.</summary>
internal sealed class Eraser(
    AccountDirectory accounts,
    SignIns signIns,
    LimitDirectory limits,
    BillStore bills,
    LedgerStore ledger,
    Outbox outbox,
    IGrainFactory grains
)
{
    /// <summary>Texts flow from devices to sites to bills, and from the ledger to invoices. They are erased in that order, so none comes back.</summary>
    public async Task EraseAsync(string market, Erasure erasure)
    {
        await signIns.RevokeAllAsync(new SignInOwner(market, erasure.Account));
        foreach (Webhook own in (await outbox.HooksAsync(market)).Where(hook => hook.Account == erasure.Account))
        {
            await grains.Grain<IWebhookGrain>(market).RemoveAsync(own.Id);
        }

        string[] devices = await accounts.UsedDevicesAsync(market, erasure.Account);
        foreach (string device in devices)
        {
            await RenameAsync(market, device, erasure);
        }

        await (await limits.RootsAsync(market)).EachAsync(root => grains.Site(market, root).EraseAsync(erasure));
        await devices.EachAsync(device => bills.EraseAsync(market, device, erasure));
        await ledger.EraseAsync(market, erasure);
        await Retries.WhileTimingOut.RunAsync(() => grains.Grain<IInvoiceGrain>(market).EraseAsync(erasure));
    }

    private async Task RenameAsync(string market, string id, Erasure erasure)
    {
        if ((await grains.ChargingDevice(market, id).FindAsync())?.Device is { } device && erasure.IsNamedIn(device.Name))
        {
            var rename = new Step
            {
                Device = new DeviceChange(id) { Put = erasure.From(device), KeepBid = true },
            };
            await Fence.SendAsync(() => grains.Grain<IMarketGrain>(market).ChangeAsync([rename]));
        }

        await grains.Connector(market, id).HandOverAsync(hasHolderLeft: false);
    }
}
