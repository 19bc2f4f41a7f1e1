using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using OrleansGrid.Client;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.DemandResponse;
using OrleansGrid.Service.Tests.Ocpp;
using OrleansGrid.Service.Tests.Peers;
using OrleansGrid.Service.Tests.Sdk;
using OrleansGrid.Storage.Backups;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>
/// A garage stopped in the middle of a night, with orders, quirks, caps, a utility and running stays; an import that was cut short;
/// a peer market; and from format 2 a planned night with a station, a meter, a feed and an account, and an invoice. Beside each copy is what its own version answered on opening it and after the night, which later versions must repeat.
/// </summary>
public sealed class GarageFixtureTests(Azurite azurite)
{
    private const int StoppedAt = 37;

    private static readonly Market Garage = SampleMarkets.Fuse with
    {
        TimeZone = "Europe/Oslo",
        Limits = [new Limit("main", 32), new Limit("row", 25) { Parent = "main" }],
        Devices = [.. new[] { "watts", "level0", "offline", "http" }.Select(id => SampleMarkets.Charger(id, id == "http" ? "main" : "row"))],
    };

    private static readonly Market Night = SampleMarkets.Fuse with
    {
        Rules = SampleMarkets.Fuse.Rules with { Score = MarketRules.PlannedScore, MinimumKwh = 1 },
        Currency = "EUR",
        Tariff = [new TariffPeriod(At(0), At(60), 0.1m) { ExportPrice = 0.02m }, new TariffPeriod(At(60), At(120), 0.3m) { KnownAt = At(50) }],
        Limits = [SampleMarkets.Fuse.Limits[0] with { OtherLoad = [new OtherLoad(At(0), At(90), -4)] }],
        Sessions = [new ChargingSession("s1", "a", At(0), At(20), 9, 0.9m), new ChargingSession("s2", "b", At(5), At(120), 9, 0.5m)],
    };

    private static readonly string[] Books = ["ledger", "statements", "settlements", "books"];

    private static readonly string[] Routes =
    [
        .. Books
            .Concat(["bills", "trees", "limits", "limits/main/caps", "limits/row/caps", "limits/main/schedules"])
            .Select(path => $"garage/{path}"),
        .. from device in Garage.Devices
        from path in new[] { "", "/sessions", "/bills", "/statement", "/preferences" }
        select $"garage/devices/{device.Id}{path}",
        "depot/bills",
        "depot/devices/a/sessions/s1",
        .. Books.Concat(["rounds/1/outcomes", "devices"]).Select(path => $"peers/{path}"),
    ];

    private static readonly string[] RoutesOnOpening =
    [
        .. Routes,
        .. Garage.Devices.Select(device => $"garage/devices/{device.Id}/charger"),
        "garage/utility",
        "garage/alarms",
    ];

    [Theory]
    [MemberData(nameof(StoredFormatTests.Fixtures), MemberType = typeof(StoredFormatTests))]
    public async Task A_stopped_garage_opens_and_ends_its_night_as_its_own_version_would(int version, bool onTables)
    {
        var fixture = new Fixture(version, "garage.");
        await using TestService service = await OpenAsync(fixture, onTables);
        JsonNode recorded = JsonNode.Parse(await File.ReadAllTextAsync(fixture.Beside(service, "replies.json"), Clients.Stop))!;

        JsonObject replies = await CarryOnAsync(service, (string)recorded["key"]!);

        RecordedReplies.AssertHasAllOf(recorded, replies, "");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_garage_of_format_1_that_is_restored_to_the_other_kind_of_storage_ends_its_night_the_same(bool fromTables)
    {
        var fixture = new Fixture(version: 1, "garage.");
        using var folder = new TempFolder();
        await using var service = new TestService { Tables = fromTables ? null : azurite, Clock = new VirtualClock(At(StoppedAt)) };
        var tables = new TableSet(TableStorage.Connect(azurite.Connection), service.TablePrefix);
        if (fromTables)
        {
            await fixture.LoadAsync(new TableDump(TableStorage.Connect(azurite.Connection), service.TablePrefix));
            await new TableBackup(tables).CreateAsync(folder.PathOf("backup.db"), Clients.Stop);
            Backup.Restore(folder.PathOf("backup.db"), service.Folder);
        }
        else
        {
            await new TableRestore(tables).RunAsync(fixture.Database, Clients.Stop);
        }

        JsonNode recorded = JsonNode.Parse(await File.ReadAllTextAsync(fixture.Beside(fromTables, "replies.json"), Clients.Stop))!;

        RecordedReplies.AssertHasAllOf(recorded, await CarryOnAsync(await service.StartAsync(), (string)recorded["key"]!), "");
        Assert.NotEmpty(await service.Api.In("garage").ListAsync("/devices/http/bills?order=newest"));
    }

    [Theory(Explicit = true)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Write_the_fixtures_of_this_version(bool onTables)
    {
        var fixture = new Fixture(StoredFormat.Version, "garage.");
        string key;
        await using (
            TestService first = await new TestService
            {
                Tables = onTables ? azurite : null,
                Clock = new VirtualClock(At(0).AddMonths(-1)),
            }.StartAsync()
        )
        {
            await IssueAnInvoiceAsync(first);
            await PlayPeerRoundAsync(first);
            using var site = new SimulatedSite(first, "garage", Garage);
            await first.Grid.Markets.ImportAsync("night", Night);
            await first.Api.In("night").PutAsync("/stations/twin", """{ "connectors": ["a", null, "b"], "identity": "CP 1" }""");
            await first.Api.In("night").PostAsync("/stations/twin/keys");
            await first.Api.In("night").PutAsync("/tariff/feed", """{ "kind": "weekly", "prices": [{ "price": 0.2 }], "taxPercent": 25 }""");
            await first.Api.In("night").PutAsync("/limits/fuse/meter", new { safeAmps = 12, staleSeconds = 600 });
            await first.Api.In("night").PostAsync("/limits/fuse/readings", """{ "amps": [-4, -4, -4] }""");
            await first.Api.In("night").PutAsync("/accounts/anna", """{ "name": "Anna", "devices": ["a"], "tags": ["04AB"] }""");
            await first.Api.In("night").PutAsync("/invoicing", new { issuer = "The co-op", taxPercent = 25 });
            await first.Api.PutAsync("~/v1/operators/caretaker", new { role = "viewer", market = "night" });
            key = await RunGarageAsync(site);
            await first.Api.In("night").GetAsync("/books");
            await CutAnImportShortAsync(first);
            await first.DeactivateAllAsync();
            await fixture.SaveAsync(first);
        }

        await using TestService reopened = await OpenAsync(fixture, onTables);
        JsonObject replies = await CarryOnAsync(reopened, key);
        IEnumerable<string> lines = replies.Select(reply => $"{JsonSerializer.Serialize(reply.Key)}: {reply.Value!.ToJsonString()}");
        await File.WriteAllTextAsync(fixture.Beside(reopened, "replies.json"), $"{{\n{string.Join(",\n", lines)}\n}}\n", Clients.Stop);
        Assert.Contains(replies["after garage/ledger"]!["items"]!.AsArray(), entry => (string)entry!["device"]! == "watts");
    }

    private static DateTimeOffset At(int minute) => SampleMarkets.Evening.AddMinutes(minute);

    /// <summary>Begins a month before the night, and moves the clock to a minute before it.</summary>
    private static async Task IssueAnInvoiceAsync(TestService service)
    {
        await service.Grid.Markets.ImportAsync("flats", SampleMarkets.Fuse with { Currency = "EUR" });
        Api api = service.Api.In("flats");
        await api.PutAsync("/accounts/bo", """{ "name": "Bo", "devices": ["b"] }""");
        await api.PutAsync(
            "/corrections/fee",
            new
            {
                device = "b",
                amount = 3,
                reason = "A new tag",
            }
        );
        service.Clock.MoveTo(At(-1));
        await api.PutAsync("/invoices/2030-12");
    }

    private static async Task PlayPeerRoundAsync(TestService service)
    {
        await service.Grid.Markets.ImportAsync("peers", PeerService.Line(3));
        Api api = service.Api.In("peers");
        var playing = new List<Task>();
        foreach ((string id, decimal bid) in new[] { ("d0", 3m), ("d1", 8m), ("d2", 5m) })
        {
            (DeviceClient peer, ECDsa key) = (await api.DeviceAsync(id), ECDsa.Create(ECCurve.NamedCurves.nistP256));
            await peer.JoinPeersAsync(key, Clients.Stop);
            playing.Add(peer.PlayRoundAsync(key, bid, Clients.Stop));
        }

        await Task.WhenAll([.. playing, api.PutAsync("/rounds/1")]);
    }

    /// <summary>Returns the key of the charger that takes watts.</summary>
    private static async Task<string> RunGarageAsync(SimulatedSite site)
    {
        await site.Service.Grid.Markets.ImportAsync("garage", Garage);
        SimulatedCharger watts = await site.PlugInAsync("watts", 0.9m, faults: new Ocpp.Faults { TakesOnlyWatts = true });
        await site.PlugInAsync("level0", 0.5m, is201: true, faults: new Ocpp.Faults { TakesOnlyLevel0 = true });
        SimulatedCharger offline = await site.PlugInAsync("offline", 0.2m);
        await site.Api.PutAsync("/devices/offline/charger", new { fallbackAmps = 6 });
        await site.Api.PutAsync("/devices/http/sessions/tonight", $$"""{ "kwh": 9, "bid": 0.7, "depart": "{{At(90):O}}", "name": "Søndag" }""");
        await site.Api.PutAsync("/devices/http/sessions/later", $$"""{ "kwh": 2, "bid": 1, "arrive": "{{At(105):O}}", "depart": "{{At(135):O}}" }""");
        await site.RunUntilAsync(10, stepMinutes: 5);

        await site.Api.PutAsync("/devices/http/bid", new { bid = 0.6 });
        offline.Dispose();
        await site.RunUntilAsync(20, stepMinutes: 5);
        await site.Api.PutAsync("/settlements/1");

        await using MockUtility utility = await new MockUtility(is31: true).StartAsync();
        utility.Put("peak", "main", MockUtility.Period(At(45), "PT15M"), [13.8m, 8.28m]);
        utility.Put("elsewhere", "another-street", MockUtility.Period(At(45), "PT15M"), [1]);
        await site.Api.PutAsync(
            "/utility",
            $$"""{ "url": "{{utility.Url}}", "clientId": "grid", "clientSecret": "{{MockUtility.Secret}}", "pollSeconds": 3600 }"""
        );
        await site.RunUntilAsync(35, stepMinutes: 5);
        await site.Api.PutAsync("/limits/row/caps/hot-cable", new { to = At(50), amps = 18 });
        await site.RunUntilAsync(StoppedAt);
        Assert.Empty(site.Overloads);
        return watts.Station.Key;
    }

    /// <summary>The import is stored, and its booking has not reached the tree.</summary>
    private static async Task CutAnImportShortAsync(TestService service)
    {
        service.Hooks.OnCommit = (partition, writes, commit) =>
            partition.Key == "depot|tree|fuse" && writes.Any(write => write.Key.StartsWith("stay|", StringComparison.Ordinal))
                ? throw new IOException("Storage failed on purpose.")
                : commit(writes);
        Market depot = SampleMarkets.Fuse with { Sessions = [new ChargingSession("s1", "a", At(45), At(75), 9, 0.9m)] };
        (await service.Api.In("depot").TryAsync("POST", "/import", JsonOutput.Write(MarketDocument.Of(depot)))).AssertProblem(503);
    }

    private static async Task<JsonObject> CarryOnAsync(TestService service, string key)
    {
        var replies = new JsonObject { ["key"] = key };
        bool hasNight = (await service.Api.In("night").TryAsync("GET", "")).IsOk;
        string[] night = hasNight
            ?
            [
                "night",
                "night/ledger",
                "night/bills",
                "night/trees",
                "night/stations/twin",
                "night/limits/fuse/meter",
                "night/tariff/feed",
                "night/accounts",
                "night/invoicing",
                "night/trail",
                "flats/invoices",
            ]
            : [];
        await ReadAsync("opening", [.. RoutesOnOpening, .. night]);

        // The charger comes back with its old key, is sent watts without being asked again, and ends the transaction that it began.
        using var site = new SimulatedSite(service, "garage", Garage);
        using (var watts = new SimulatedStation(site, "watts", [Garage.Devices[0]], key, is201: false, new Ocpp.Faults { TakesOnlyWatts = true }))
        {
            await watts.ConnectAsync();
            await watts.Wire!.CallAsync(
                "StopTransaction",
                JsonNode.Parse($$"""{ "transactionId": 1, "meterStop": 7200, "timestamp": "{{site.Now:O}}" }""")!
            );
            await Eventually.PassesAsync(async () => Assert.True((bool)(await site.Api.GetAsync("/devices/watts/charger"))["order"]!["confirmed"]!));
        }

        await Eventually.PassesAsync(async () => Assert.False((bool)(await site.Api.GetAsync("/devices/watts/charger"))["inReach"]!));
        for (int minute = 45; minute <= 150; minute += 15)
        {
            service.Clock.MoveTo(At(minute));
            await Task.WhenAll(site.Api.GetAsync("/books"), site.Api.In("depot").GetAsync("/books"));
        }

        await site.Api.PutAsync("/settlements/2");
        await site.AssertAuditPassesAsync();
        await ReadAsync("after", Routes);
        if (hasNight)
        {
            // A later planner may end the night otherwise, so its bills are only audited.
            Assert.Equal(2, (await service.Api.In("night").ListAsync("/bills")).Count);
            using var planned = new SimulatedSite(service, "night", Night);
            await planned.AssertAuditPassesAsync();
        }

        return replies;

        async Task ReadAsync(string when, string[] routes)
        {
            foreach (string route in routes)
            {
                replies[$"{when} {route}"] = await service.Api.GetAsync($"~/v1/markets/{route}");
            }
        }
    }

    private async Task<TestService> OpenAsync(Fixture fixture, bool onTables)
    {
        var service = new TestService { Tables = onTables ? azurite : null, Clock = new VirtualClock(At(StoppedAt)) };
        await fixture.LoadAsync(service);
        return await service.StartAsync();
    }
}
