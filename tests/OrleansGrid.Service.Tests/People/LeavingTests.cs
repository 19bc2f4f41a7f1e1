using System.IO.Compression;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Azure.Data.Tables;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Service.Tests.Ocpp;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.People;

public sealed class LeavingTests(Azurite azurite)
{
    private const string Name = "=Zelda <img src=x onerror=alert(1)> \"Quill\"";

    [Fact]
    public async Task A_name_stays_text_everywhere_and_after_an_erasure_is_in_no_reply_and_no_backup()
    {
        await using TestService service = await new TestService().StartAsync();
        using SimulatedSite site = await SimulatedSite.OpenAsync(service, PeopleTests.Garage);
        Api api = site.Api;
        await using Receiver phone = await new Receiver().ListenAsync(api, events: "invoice.issued");
        await api.PutAsync(
            "/devices/a",
            new
            {
                name = $"Wallbox of {Name}",
                limit = "fuse",
                phases = (string[])["L1"],
                maxAmps = 10,
            }
        );
        await api.PutAsync(
            "/accounts/flat-1",
            new
            {
                name = Name,
                note = "@Quill Lane 1\n<b>Oslo</b>",
                devices = (string[])["a"],
                tags = (string[])["QUILLTAG"],
            }
        );
        Api zelda = api.As((string)(await api.PostAsync("/accounts/flat-1/keys"))["key"]!);
        await zelda.PutAsync(
            "/devices/a/sessions/s",
            new
            {
                kwh = 1,
                bid = 0.5,
                depart = site.At(30),
                name = "Quill's trip",
            }
        );
        await site.RunUntilAsync(30, stepMinutes: 15);
        await api.PutAsync(
            "/corrections/c1",
            new
            {
                device = "a",
                amount = 5,
                reason = "<i>Ms Quill</i> lost a tag",
            }
        );
        await api.PutAsync(
            "/corrections/c2",
            new
            {
                device = "b",
                amount = 1,
                reason = $"Was meant for {Name}",
            }
        );
        await api.PutAsync("/settlements/1");
        service.Clock.MoveTo(site.Start.AddDays(20));
        await api.PutAsync($"/invoices/{PeopleTests.January}");

        // A car of hers is charging, and another stay is booked, when she asks to be erased.
        SimulatedCharger box = await site.AddAsync("a");
        box.Tag = "quilltag";
        await box.PlugInAsync();
        await site.RunUntilAsync((20 * 1_440) + 20, stepMinutes: 5);
        await zelda.PutAsync(
            "/devices/a/sessions/later",
            new
            {
                kwh = 1,
                bid = 0,
                arrive = site.Now.AddDays(3),
                depart = site.Now.AddDays(4),
                name = "Quill again",
            }
        );

        string page = (await zelda.TryAsync("GET", $"/accounts/flat-1/invoices/{PeopleTests.January}?format=html")).Text;
        Assert.Contains(WebUtility.HtmlEncode(Name), page, StringComparison.Ordinal);
        Assert.All(["<img", "<b>", "<i>"], markup => Assert.DoesNotContain(markup, page, StringComparison.Ordinal));
        Assert.Contains(
            "1,2031-01,flat-1,\"'=Zelda <img src=x onerror=alert(1)> \"\"Quill\"\"\",\"'@Quill Lane 1\n<b>Oslo</b>\",",
            (await api.TryAsync("GET", $"/invoices/{PeopleTests.January}?format=csv")).Text,
            StringComparison.Ordinal
        );
        Assert.Equal(
            $"{Name}: Invoice 1 for January 2031 comes to 5.30 EUR.",
            (string)JsonNode.Parse(Assert.Single(await phone.WaitForAsync(1)))!["message"]!
        );
        JsonNode export = await zelda.GetAsync("/accounts/flat-1/export");
        Assert.Equal([1, 2, 1, 2, 1], new[] { "signIns", "sessions", "bills", "ledger", "invoices" }.Select(part => export[part]!.AsArray().Count));
        Assert.Contains("Quill", BackupOf(service), StringComparison.Ordinal);

        service.Hooks.FailOnce((partition, _) => partition.Key.EndsWith("|principal", StringComparison.Ordinal), afterWriting: false);
        (await api.TryAsync("DELETE", "/accounts/flat-1")).AssertProblem(503);
        await api.DeleteAsync("/accounts/flat-1");
        string atOnce = BackupOf(service);
        await site.RunUntilAsync((20 * 1_440) + 45, stepMinutes: 5);

        string[] ofMarket =
        [
            "/accounts",
            "/devices",
            "/bills",
            "/trees",
            "/ledger",
            "/trail",
            "/alarms",
            "/invoices",
            "/limits/fuse/schedules",
            "/devices/a/charger/frames",
        ];
        string replies = await PeopleTests.AllSeenAsync(
            api,
            [.. ofMarket, .. PeopleTests.RoutesOfAccount("flat-1"), .. PeopleTests.RoutesOfDevice("a", "s")]
        );
        foreach (string text in new[] { replies, atOnce, BackupOf(service) })
        {
            Assert.All(["Zelda", "Quill"], word => Assert.DoesNotContain(word, text, StringComparison.OrdinalIgnoreCase));
        }

        Assert.Equal((5.3m, 0), ((decimal)(await api.GetAsync($"/accounts/flat-1/invoices/{PeopleTests.January}"))["total"]!, box.Amps));
        (await zelda.TryAsync("GET", "/accounts/flat-1")).AssertProblem(401);
        (await api.TryAsync("PUT", "/accounts/flat-1", new { name = "Next" })).AssertProblem(409, "erased");
        await api.DeleteAsync("/accounts/flat-1");
        await api.PutAsync("/settlements/2");
        await site.AssertAuditPassesAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_market_is_deleted_whole_once_confirmed_and_its_id_can_be_used_again_on_any_silo(bool onTables)
    {
        await using TestService service = await new TestService { Tables = onTables ? azurite : null }.StartAsync();
        await using WebApplication? second = onTables ? await StartSecondSiloAsync(service) : null;
        using SimulatedSite site = await SimulatedSite.OpenAsync(service, PeopleTests.Garage);
        (Api api, Api other) = (site.Api, new Api(second?.Urls.First() ?? site.Api.Url, Api.OperatorKey, site.Api.Market));
        Api neighbour = api.In($"{api.Market}_2");
        await service.Grid.Markets.ImportAsync(neighbour.Market, SampleMarkets.Pair);
        await api.PutAsync("/accounts/anna", """{ "name": "Anna Doomed", "devices": ["a"] }""");
        await api.PutAsync("~/v1/operators/local", new { role = "manager", market = api.Market });
        Api[] keys =
        [
            await api.AsDeviceAsync("b"),
            api.As((string)(await api.PostAsync("/accounts/anna/keys"))["key"]!),
            api.As((string)(await api.PostAsync("~/v1/operators/local/keys"))["key"]!),
        ];
        await api.PutAsync("/tariff/feed", """{ "kind": "weekly", "prices": [{ "price": 0.2 }] }""");
        await Eventually.PassesAsync(() => other.GetAsync("/devices/a"));
        SimulatedCharger box = await site.AddAsync("a", through: other);
        await box.PlugInAsync();
        await site.RunUntilAsync(20, stepMinutes: 5);
        await api.PutAsync(
            "/corrections/fee",
            new
            {
                device = "a",
                amount = 3,
                reason = "Doomed",
            }
        );

        (await api.TryAsync("DELETE", "")).AssertProblem(422, $"?confirm={api.Market}");
        (await api.TryAsync("DELETE", "?confirm=yes")).AssertProblem(422);
        await api.DeleteAsync($"?confirm={api.Market}");
        await api.DeleteAsync($"?confirm={api.Market}");

        await box.Socket!.ClosedAsync();
        (await other.TryAsync("GET", "/devices/a")).AssertProblem(404, "market");
        Assert.Equal([neighbour.Market], (await api.ListAsync("~/v1/markets")).Select(market => (string)market["id"]!));
        Assert.Equal("DeleteMarket", (string)(await api.ListAsync("/trail"))[0]["what"]!);
        string[] stored = onTables ? await KeysInTablesAsync(service) : [.. RowsOfBackup(service).Select(row => row.Key)];
        Assert.Contains(stored, key => key.Contains(neighbour.Market, StringComparison.Ordinal));
        Assert.DoesNotContain(
            stored,
            key =>
                key.Replace(neighbour.Market, "", StringComparison.Ordinal).Contains(api.Market, StringComparison.Ordinal)
                && !key.Contains("_trail|", StringComparison.Ordinal)
                && !key.Contains("removal", StringComparison.Ordinal)
        );

        await service.Grid.Markets.ImportAsync(api.Market, SampleMarkets.Pair);
        await other.PutAsync("/rounds/1");
        Assert.Equal([("a", 1, 5m)], await other.LedgerAsync());
        await keys.EachAsync(async key => (await key.TryAsync("GET", "/devices/b")).AssertProblem(401));
        await neighbour.LiveBecomesAsSolvedAsync(SampleMarkets.Pair);

        // A graph market's devices wake each other.
        await other.DeleteAsync($"?confirm={api.Market}");
        await service.Grid.Markets.ImportAsync(api.Market, SampleMarkets.Pair with { Links = [] });
        await api.LiveBecomesAsSolvedAsync(SampleMarkets.Pair with { Links = [] });
        await (second?.StopAsync(TestContext.Current.CancellationToken) ?? Task.CompletedTask);
    }

    private static string BackupOf(TestService service) => string.Join('\n', RowsOfBackup(service).Select(row => $"{row.Key} {row.Value}"));

    /// <summary>Its rows, unpacked, and then the whole file.</summary>
    private static List<(string Key, string Value)> RowsOfBackup(TestService service)
    {
        using var folder = new TempFolder();
        string file = Path.Combine(folder.Root, "backup.db");
        Backup.Create(service.Folder, file);
        var rows = new List<(string, string)>();
        using (var session = new SqliteSession(file, Microsoft.Data.Sqlite.SqliteOpenMode.ReadOnly))
        using (Microsoft.Data.Sqlite.SqliteDataReader reader = session.With("SELECT partition || '/' || key, value FROM rows").ExecuteReader())
        {
            while (reader.Read())
            {
                byte[] value = reader.GetFieldValue<byte[]>(1);
                using var text = new StreamReader(
                    value is [0x1F, 0x8B, ..] ? new GZipStream(new MemoryStream(value), CompressionMode.Decompress) : new MemoryStream(value)
                );
                rows.Add((reader.GetString(0), text.ReadToEnd()));
            }
        }

        return [.. rows, ("file", Encoding.Latin1.GetString(File.ReadAllBytes(file)))];
    }

    private async Task<string[]> KeysInTablesAsync(TestService service)
    {
        List<TableEntity[]> tables = await new[] { "Markets", "Rounds", "Ledger", "Grains", "Reminders" }.MapAsync(table =>
            TableStorage.Connect(azurite.Connection).GetTableClient(service.TablePrefix + table).QueryAsync<TableEntity>().ToArrayAsync().AsTask()
        );
        return [.. tables.SelectMany(entities => entities).Select(entity => $"{entity.PartitionKey}/{entity.RowKey}")];
    }

    private async Task<WebApplication> StartSecondSiloAsync(TestService first)
    {
        TableStorage storage = await TableStorage.OpenAsync(
            TableStorage.Connect(azurite.Connection),
            first.TablePrefix,
            new SiloEndpoint(IPAddress.Loopback, Ports.Free())
        );
        WebApplication silo = GridHost.Server(
            storage,
            new GridOptions { Clock = first.Clock },
            TestService.Defaults,
            more => more.ConfigureLogging(logging => logging.ClearProviders())
        );
        await silo.StartAsync();
        return silo;
    }
}
