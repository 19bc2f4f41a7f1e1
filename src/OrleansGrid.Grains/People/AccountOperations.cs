using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.People;

/// <summary>Setting up, reading and erasing accounts.</summary>
internal sealed class AccountOperations(AccountDirectory accounts, UnknownTags unknownTags, BillStore bills, LedgerStore ledger, IGrainFactory grains)
{
    /// <summary>Of each. A month of so many devices' stays fits one invoice.</summary>
    public const int MostDevicesAndTags = 200;

    public Task<Account> GetAsync(MarketInfo market, string id) => accounts.GetAsync(IdOf(market), id);

    public Task<Page<Account>> ListAsync(MarketInfo market, PageRequest request) =>
        accounts.PickAsync(IdOf(market), request, Task.FromResult<Account?>);

    public async Task PutAsync(MarketInfo market, Account account)
    {
        IRegistrarGrain registrar = RegistrarOf(market);
        account = account with
        {
            Devices = [.. account.Devices.Distinct()],
            Tags = [.. account.Tags.Select(tag => tag.Trim()).DistinctBy(IdTags.KeyOf)],
        };
        RequireValid(account);
        await account.Devices.EachAsync(device => ChargerOperations.DeviceAsync(market, device));
        await registrar.PutAsync(account);
    }

    public Task SetPreferencesAsync(MarketInfo market, string id, Preferences? preferences)
    {
        ChargerOperations.RequireValid(market.RequireCharging("accounts"), preferences);
        return RegistrarOf(market).SetPreferencesAsync(Ids.Require("account", id), preferences);
    }

    /// <summary>Comes before the device is removed, so that one which is made again is nobody's.</summary>
    public async Task ReleaseAsync(MarketInfo market, string device)
    {
        if ((await accounts.HoldingsAsync(market.Id, device)).Present is not null)
        {
            await RegistrarOf(market).ReleaseAsync(device);
        }
    }

    public Task EraseAsync(MarketInfo market, string id) =>
        Retries.WhileTimingOut.RunAsync(() => RegistrarOf(market).EraseAsync(Ids.Require("account", id)));

    public Task<UnknownTag[]> UnknownTagsAsync(MarketInfo market) => unknownTags.ListAsync(IdOf(market));

    public async Task<string[]> UsedDevicesAsync(MarketInfo market, string id) =>
        await accounts.UsedDevicesAsync(market.Id, (await GetAsync(market, id)).Id);

    /// <summary>Its charging sessions that are running or booked, on any device.</summary>
    public async Task<ChargingSession[]> OpenSessionsAsync(MarketInfo market, string id)
    {
        List<ChargingSession[]> open = await (await UsedDevicesAsync(market, id)).MapAsync(device =>
            grains.ChargingDevice(market.Id, device).OpenSessionsAsync(id)
        );
        return [.. open.SelectMany(sessions => sessions).OrderBy(session => session.Arrive)];
    }

    /// <summary>The latest first.</summary>
    public async Task<Page<Bill>> BillsAsync(MarketInfo market, string id, PageRequest request) =>
        await bills.OfPersonAsync(market.Id, (await GetAsync(market, id)).Id, afterRound: 0, await market.PostedThroughAsync(), request);

    public IAsyncEnumerable<LedgerEntry> EntriesAsync(MarketInfo market, string id) =>
        ledger.OfPersonAsync(market.Id, id, afterRound: 0, afterCorrection: 0);

    private static string IdOf(MarketInfo market) => market.RequireCharging("accounts").Id;

    private static void RequireValid(Account account) =>
        Problems.Require(problems =>
        {
            problems.CheckId(FieldPath.Root, "account", account.Id);
            problems.CheckName(FieldPath.Root, account.Name);
            problems.CheckRange(FieldPath.Root, "the length of note", account.Note?.Length, 0, FieldChecks.LongestName);
            problems.CheckRange(FieldPath.Root, "the number of devices", account.Devices.Length, 0, MostDevicesAndTags);
            problems.CheckRange(FieldPath.Root, "the number of tags", account.Tags.Length, 0, MostDevicesAndTags);
            Array.ForEach(account.Devices, device => problems.CheckId(FieldPath.Root, "devices", device));
            foreach (string tag in account.Tags)
            {
                if (tag.Length is 0 or > IdTags.Longest || tag.Any(char.IsControl))
                {
                    problems.Add(FieldPath.Root, "tags", $"tag {Problems.Quote(tag)} is not 1 to {IdTags.Longest} printable characters");
                }
                else if (tag.Equals(ConnectorNews.OwnTag, StringComparison.OrdinalIgnoreCase))
                {
                    problems.Add(FieldPath.Root, "tags", $"tag {Problems.Quote(tag)} is the one that the service itself starts chargers with");
                }
            }
        });

    private IRegistrarGrain RegistrarOf(MarketInfo market) => grains.Grain<IRegistrarGrain>(IdOf(market));
}
