using System.Diagnostics;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using OrleansGrid.Cli.Hardware;
using OrleansGrid.Grains.Core;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Server.Options;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>A garage and a graph market move from one real process to two silos on Azurite, and back.</summary>
public sealed class MovingTests : IDisposable
{
    private static readonly string[] Books = ["/ledger", "/bills", "/statements", "/settlements", "/invoices", "/accounts", "/accounts/anna/bills"];

    private readonly TempFolder _folder = new();
    private readonly DateTimeOffset _now = DateTimeOffset.UtcNow;
    private readonly Dictionary<string, string> _keyOfPath = [];
    private readonly Dictionary<string, string> _secretOfWebhook = [];
    private readonly string _pushUrl = $"http://127.0.0.1:{Ports.Free()}/push";
    private string _chargerPassword = "";

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task A_site_moves_to_a_cluster_mid_month_and_back_with_its_keys_books_and_timers()
    {
        await using var azurite = new Azurite();
        await Task.WhenAll(azurite.InitializeAsync().AsTask(), PlayThreeMonthsAsync(_folder.PathOf("first")));
        Snapshot left = await LeaveOneProcessAsync();

        await Run.Successful("backup", _folder.PathOf("out.db"), "--data", _folder.PathOf("first"));
        await KillARestoreHalfwayAsync(azurite, _folder.PathOf("out.db"));
        await using (var early = new ServeProcess("serve", "--tables", azurite.Connection, "--silo-port", $"{Ports.Free()}"))
        {
            early.Launch();
            Assert.Equal(2, await early.ExitCodeAsync());
            Assert.Contains("run that restore again", early.Said, StringComparison.Ordinal);
        }

        await Run.Successful("restore", _folder.PathOf("out.db"), "--tables", azurite.Connection);
        string oldKey = File.ReadAllText(_folder.PathOf("first/secrets.key")).Trim();
        left = await LiveInAClusterAsync(azurite, oldKey, left);

        await Run.Successful("backup", _folder.PathOf("home.db"), "--tables", azurite.Connection);
        await Run.Successful("restore", _folder.PathOf("home.db"), "--data", _folder.PathOf("last"));
        await using var last = new ServeProcess("serve", "--data", _folder.PathOf("last")) { Variables = { ["ORLEANSGRID_SECRETS_KEY"] = oldKey } };
        await AssertArrivedAsync(await last.StartAsync(), left);
    }

    [Theory]
    [InlineData("give one of them", "backup", "--data", "folder", "--tables", "nonsense")]
    [InlineData("needs --tables", "restore", "--data", "folder", "--table-prefix", "Other")]
    [InlineData("connection string", "backup", "--tables", "nonsense")]
    [InlineData("does not exist", "restore", "--data", "folder")]
    public async Task A_mistaken_command_is_named(string said, params string[] command)
    {
        Run run = await Run.Of([.. command.Select(word => word == "folder" ? _folder.PathOf(word) : word), _folder.PathOf("backup.db")]);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains(said, run.Error, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFileSystemEntries(_folder.Root));
    }

    public void Dispose() => _folder.Dispose();

    private static async Task KillARestoreHalfwayAsync(Azurite azurite, string file)
    {
        await using var relay = new StallingRelay(azurite.Port, stallAt: "Reminders(PartitionKey");
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        using var restore = Process.Start(host, [typeof(Commands).Assembly.Location, "restore", file, "--tables", azurite.ConnectionAt(relay.Port)]);
        try
        {
            await relay.Stalled.WaitAsync(Eventually.Patience, Stop);
        }
        finally
        {
            restore.Kill();
            await restore.WaitForExitAsync(Stop);
        }
    }

    private static async Task<long> RoundsOfAsync(Api api) => (long)(await api.In("pumps").GetAsync("/books"))["rounds"]!;

    private static async Task<string> DigestOfAsync(ServeProcess server, string market)
    {
        Run audit = await server.RunAsync(market, "audit", "--json");
        Assert.True(audit.ExitCode == 0, audit.Output + audit.Error);
        string digest = (string)JsonNode.Parse(audit.Output)!["digest"]!;
        Assert.Equal(64, digest.Length);
        return digest;
    }

    private DateTimeOffset MonthsAgo(int months) => new DateTimeOffset(_now.Year, _now.Month, 14, 18, 0, 0, TimeSpan.Zero).AddMonths(-months);

    /// <summary>Anna charges in each of the last two months and an hour ago. Only the first month is invoiced.</summary>
    private async Task PlayThreeMonthsAsync(string folder)
    {
        DateTimeOffset[] evenings = [MonthsAgo(2), MonthsAgo(1), _now.AddTicks(-(_now.Ticks % TimeSpan.TicksPerHour)).AddHours(-1)];
        var clock = new VirtualClock(evenings[0].AddMinutes(-1));
        await using EmbeddedStorage storage = EmbeddedStorage.Open(folder, flushToDisk: false);
        await using WebApplication app = GridHost.Server(
            storage,
            new GridOptions { Clock = clock },
            new ServerOptions(["http://127.0.0.1:0"], Api.OperatorKey)
        );
        await app.StartAsync(Stop);
        var api = new Api(app.Urls.First(), Api.OperatorKey);
        await Eventually.PassesAsync(() => api.GetAsync("~/health/ready"));
        await api.PostAsync(
            "/import",
            $$"""
            { "mechanism": "charging", "maxBid": 1, "currency": "EUR", "limits": [{ "id": "main", "amps": 32 }],
              "tariff": [{{string.Join(
                ',',
                evenings.Select(from => $$"""{ "from": "{{from:O}}", "to": "{{from.AddHours(1):O}}", "price": 0.3 }""")
            )}}],
              "devices": [{ "id": "a", "limit": "main", "phases": ["L1"], "maxAmps": 16 }, { "id": "b", "limit": "main", "phases": ["L2"], "maxAmps": 16 }] }
            """
        );
        await api.PutAsync("/accounts/anna", """{ "name": "Anna Øverli", "devices": ["a"] }""");
        foreach (DateTimeOffset evening in evenings)
        {
            clock.MoveTo(evening.AddMinutes(-1));
            await api.PutAsync($"/devices/a/sessions/{evening:MMdd}", $$"""{ "kwh": 0.5, "bid": 0, "depart": "{{evening.AddMinutes(15):O}}" }""");
            foreach (int minute in new[] { 0, 15 })
            {
                clock.MoveTo(evening.AddMinutes(minute));
                await api.GetAsync("/books");
            }
        }

        await api.PutAsync($"/invoices/{MonthsAgo(2):yyyy-MM}");
        await api.PutAsync("/settlements/1");
        Assert.Equal((3, 1), ((await api.ListAsync("/bills")).Count, (await api.ListAsync("/invoices")).Count));
        await app.StopAsync(Stop);
    }

    /// <summary>Hands out every kind of key, and is killed while a charger is connected.</summary>
    private async Task<Snapshot> LeaveOneProcessAsync()
    {
        await using ServeProcess server = await ServeProcess.OnFolderAsync(_folder.PathOf("first"));
        Api pumps = server.Api.In("pumps");
        await pumps.PostAsync(
            "/import",
            """{ "mechanism": "independent-set", "maxBid": 10, "devices": [{ "id": "x", "bid": 8 }, { "id": "y", "bid": 5 }], "links": [["x", "y"]], "roundMinutes": 0.02 }"""
        );
        await server.Api.PutAsync("/stations/bay", """{ "connectors": ["b"] }""");
        await server.Api.PutAsync("~/v1/operators/kari", """{ "role": "viewer" }""");
        foreach (string path in new[] { "/accounts/anna", "/devices/a", "~/v1/markets/pumps/devices/x" })
        {
            _keyOfPath[path] = (string)(await server.Api.PostAsync($"{path}/keys"))["key"]!;
        }

        _keyOfPath["/ledger"] = (string)(await server.Api.PostAsync("~/v1/operators/kari/keys"))["key"]!;
        _chargerPassword = (string)(await server.Api.PostAsync("/stations/bay/keys"))["key"]!;
        _secretOfWebhook["first"] = await PutWebhookAsync(server.Api, "first");
        await Eventually.PassesAsync(async () => Assert.True(await RoundsOfAsync(server.Api) > 0));
        await pumps.PutAsync("/settlements/1");
        await using SimulatedCharger charger = await ConnectChargerAsync(server);
        Snapshot left = await SnapshotOfAsync(server);
        await server.KillAsync();
        return left;
    }

    private async Task<Snapshot> LiveInAClusterAsync(Azurite azurite, string oldKey, Snapshot before)
    {
        ServeProcess NewSilo(string keys) =>
            new("serve", "--tables", azurite.Connection, "--silo-port", $"{Ports.Free()}") { Variables = { ["ORLEANSGRID_SECRETS_KEY"] = keys } };

        await using ServeProcess one = NewSilo(oldKey);
        await using ServeProcess two = NewSilo(oldKey);
        await Task.WhenAll(one.StartAsync(), two.StartAsync());
        await AssertArrivedAsync(one, before);

        await two.Api.PutAsync($"/invoices/{MonthsAgo(1):yyyy-MM}");
        Assert.Equal([1, 2], (await one.Api.ListAsync("/invoices")).Select(invoice => (int)invoice["number"]!).Order());
        await two.Api.In("pumps").PutAsync("/settlements/2");
        _secretOfWebhook["second"] = await PutWebhookAsync(two.Api, "second");
        Run overwriting = await Run.Of("restore", _folder.PathOf("out.db"), "--tables", azurite.Connection);
        Assert.True(overwriting.ExitCode == 2 && overwriting.Error.Contains("already holds data", StringComparison.Ordinal), overwriting.Error);

        Snapshot left = await SnapshotOfAsync(two);
        await Task.WhenAll(one.SignalAsync("TERM"), two.SignalAsync("TERM"));
        await Task.WhenAll(one.ExitCodeAsync(), two.ExitCodeAsync());
        return left;
    }

    private async Task AssertArrivedAsync(ServeProcess server, Snapshot left)
    {
        // Nothing asks for a round, so only the market's timer closes them.
        long rounds = await RoundsOfAsync(server.Api);
        Snapshot arrived = await SnapshotOfAsync(server);
        Assert.Equal(left.Texts, arrived.Texts);
        Assert.True(rounds >= left.Rounds);
        foreach ((string path, string key) in _keyOfPath)
        {
            await server.Api.As(key).GetAsync(path);
            (await server.Api.As(key + "x").TryAsync("GET", path)).AssertProblem(401);
        }

        // A webhook keeps its secret only if the service can decrypt it.
        foreach ((string webhook, string secret) in _secretOfWebhook)
        {
            Assert.Equal(secret, await PutWebhookAsync(server.Api, webhook));
        }

        await using SimulatedCharger charger = await ConnectChargerAsync(server);
        await Eventually.PassesAsync(async () => Assert.True(await RoundsOfAsync(server.Api) > rounds + 1));
    }

    private async Task<Snapshot> SnapshotOfAsync(ServeProcess server)
    {
        List<string> texts = [await DigestOfAsync(server, "m"), await DigestOfAsync(server, "pumps")];
        foreach (string path in Books.Append($"/accounts/anna/invoices/{_now:yyyy-MM}"))
        {
            texts.Add((await server.Api.GetAsync(path)).ToJsonString());
        }

        return new Snapshot(texts, await RoundsOfAsync(server.Api));
    }

    /// <summary>No car has a plan, so nothing is ever sent to it.</summary>
    private async Task<string> PutWebhookAsync(Api api, string id) =>
        (string)(await api.PutAsync($"/webhooks/{id}", new { url = _pushUrl, events = new[] { "plan.short" } }))["secret"]!;

    private async Task<SimulatedCharger> ConnectChargerAsync(ServeProcess server)
    {
        var login = new ChargerLogin(new Uri($"ws://{new Uri(server.Url).Authority}/ocpp/m"), "bay", _chargerPassword);
        var charger = new SimulatedCharger(login, [new SimulatedSocket(1, 1, 16)], TimeProvider.System, sampleSeconds: 60);
        await charger.ConnectAsync(Stop);
        await Eventually.PassesAsync(async () =>
        {
            await charger.StepAsync();
            Assert.True((bool)(await server.Api.GetAsync("/devices/b/charger"))["inReach"]!);
        });
        return charger;
    }

    /// <summary>Both markets' digests and the garage's books, and how many rounds the graph market had closed.</summary>
    private sealed record Snapshot(List<string> Texts, long Rounds);
}
