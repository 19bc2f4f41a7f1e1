using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Server.Charging;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Stations;
using OrleansGrid.Server.Webhooks;

namespace OrleansGrid.Server.People;

/// <summary>All that is held on a person. <c>UsedDevices</c> are those that they have held or shown a tag at.</summary>
internal sealed record AccountExport(
    AccountView Account,
    PreferencesView? Preferences,
    Dictionary<string, PreferencesView> DevicePreferences,
    string[] UsedDevices,
    SignInView[] SignIns,
    WebhookView[] Webhooks,
    ChargingSession[] Sessions,
    BillView[] Bills,
    LedgerEntry[] Ledger,
    Invoice[] Invoices
)
{
    public static async Task<AccountExport> ReadAsync(Call call, string account)
    {
        (Grid grid, MarketInfo market) = (call.Grid, call.Market);
        Account found = await grid.Accounts.GetAsync(market, account);
        List<PreferencesView> ofDevices = await found.Devices.MapAsync(async device =>
            PreferencesView.Of(await grid.Chargers.PreferencesAsync(market, device))
        );
        return new AccountExport(
            AccountView.Of(found),
            found.Preferences is { } own ? PreferencesView.Of(own) : null,
            found.Devices.Zip(ofDevices).ToDictionary(),
            await grid.Accounts.UsedDevicesAsync(market, account),
            [.. (await grid.SignIns.ListAsync(new SignInOwner(market.Id, account))).Select(SignInView.Of)],
            [.. (await grid.Webhooks.ListAsync(market)).Where(status => status.Hook.Account == account).Select(WebhookView.Of)],
            await grid.Accounts.OpenSessionsAsync(market, account),
            await Paging.AllAsync(page => grid.Accounts.BillsAsync(market, account, page)).Select(BillView.Of).ToArrayAsync(),
            await grid.Accounts.EntriesAsync(market, account).ToArrayAsync(),
            await Paging.AllAsync(page => grid.Invoices.IssuedAsync(market, account, page)).ToArrayAsync()
        );
    }
}
