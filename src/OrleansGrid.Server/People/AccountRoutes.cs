using OrleansGrid.Charging.Schedule;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Server.Charging;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Stations;

namespace OrleansGrid.Server.People;

internal sealed record AccountBody(string? Name = null, string[]? Devices = null, string[]? Tags = null, string? Note = null);

internal sealed record AccountView(string Id, string? Name, string[] Devices, string[] Tags, string? Note, bool? Erased)
{
    public static AccountView Of(Account account) =>
        new(account.Id, account.ShownName, account.Devices, account.Tags, account.Note, account.IsOpen ? null : true);
}

/// <summary>People, with their devices, tags, preferences and stays.</summary>
internal static class AccountRoutes
{
    private static readonly string[] Keys = ["id", "name", "devices", "tags", "note"];

    public static void Map(RouteGroupBuilder market)
    {
        market
            .MapGet(
                "/accounts",
                (Call call) => call.Request.ListAsync(async page => (await call.Grid.Accounts.ListAsync(call.Market, page)).Select(AccountView.Of))
            )
            .Lists<AccountView>()
            .Is("ListAccounts", "The accounts.");
        market
            .MapGet("/unknown-tags", async (Call call) => new ListOf<UnknownTag>(await call.Grid.Accounts.UnknownTagsAsync(call.Market), null))
            .Is(
                "ListUnknownTags",
                "The tags that were refused in the last 30 days, the latest first. Giving one to an account takes it off the list."
            );
        market
            .MapPut("/accounts/{account}", PutAsync)
            .Takes<AccountBody>()
            .Is("PutAccount", "Creates an account, or replaces its name, note, devices and tags. A stay that has begun stays whose it is.");
        market
            .MapDelete("/accounts/{account}", (Call call, string account) => call.Grid.Accounts.EraseAsync(call.Market, account).NoContentAsync())
            .Is("EraseAccount", "Ends the account's stays and sign-ins, and erases its name, tags and notes. Its id and its amounts stay.");

        RouteGroupBuilder own = market.MapGroup("/accounts/{account}").WithMetadata(Audience.ThatAccount);
        own.MapGet("", GetAsync).Is("GetAccount", "An account with its devices and tags.");
        own.MapGet(
                "/preferences",
                async (Call call, string account) =>
                    PreferencesView.Of((await call.Grid.Accounts.GetAsync(call.Market, account)).Preferences ?? Preferences.None)
            )
            .Is("GetAccountPreferences", "The terms on which the account's tags charge, and its devices that have none of their own.");
        own.MapPut("/preferences", PutPreferencesAsync)
            .Takes<PreferencesView>()
            .Is("PutAccountPreferences", "Sets those terms, from the next time that a car plugs in.");
        own.MapDelete(
                "/preferences",
                (Call call, string account) => call.Grid.Accounts.SetPreferencesAsync(call.Market, account, null).NoContentAsync()
            )
            .Is("DeleteAccountPreferences", "Goes back to a bid of 0 for whatever is left over.");
        own.MapGet(
                "/sessions",
                async (Call call, string account) =>
                    new ListOf<ChargingSession>(await call.Grid.Accounts.OpenSessionsAsync(call.Market, account), null)
            )
            .Is("ListAccountSessions", "The account's charging sessions that are running or booked, on any device.");
        own.MapGet(
                "/bills",
                (Call call, string account) =>
                    call.Request.ListAsync(
                        async page => (await call.Grid.Accounts.BillsAsync(call.Market, account, page)).Select(BillView.Of),
                        BillView.Csv
                    )
            )
            .Lists<BillView>(csv: true)
            .Is("ListAccountBills", "The account's ended charging sessions on any device, the latest first.");
        own.MapGet("/export", AccountExport.ReadAsync)
            .WithMetadata(OperatorNeed.Manager)
            .Is("ExportAccount", "All that is held on the account, as one document.");
    }

    private static async Task<AccountView> GetAsync(Call call, string account) =>
        AccountView.Of(await call.Grid.Accounts.GetAsync(call.Market, account));

    private static async Task<AccountView> PutAsync(Call call, string account)
    {
        await call.Grid.Accounts.PutAsync(call.Market, await call.Request.JsonAsync(Keys, body => Read(body, account)));
        return await GetAsync(call, account);
    }

    private static Account Read(JsonFields body, string id) =>
        new(body.FromPath("id", id))
        {
            Name = body.Text("name"),
            Note = body.Text("note"),
            Devices = [.. body.List("devices", (item, at) => JsonFields.TextOf(item, at))],
            Tags = [.. body.List("tags", (item, at) => JsonFields.TextOf(item, at))],
        };

    private static async Task<PreferencesView> PutPreferencesAsync(Call call, string account)
    {
        Preferences preferences = await PreferencesView.ReadAsync(call.Request);
        await call.Grid.Accounts.SetPreferencesAsync(call.Market, account, preferences);
        return PreferencesView.Of(preferences);
    }
}
