using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Azure.Data.Tables;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>
/// A real process starts on the three markets that format 1 stored. It has converted the first when storage holds up its write for the second,
/// and is killed there. The utility's reminder is left out, since the server that it would poll is gone.
/// </summary>
public sealed class UpgradeCrashTests
{
    private const string Secret = "s3cret";

    /// <summary>What the keys of the index of bills begin with.</summary>
    private const string Index = "newest";

    /// <summary>Their replies do not depend on the time.</summary>
    private static readonly string[] Routes =
    [
        "garage/devices/http/bills",
        "garage/settlements",
        "garage/limits",
        "garage/devices/watts/preferences",
        "peers/ledger",
        "peers/statements",
        "peers/rounds/1/outcomes",
    ];

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task Killed_while_converting_a_folder_it_finishes_at_the_next_start()
    {
        using var folder = new TempFolder();
        string file = folder.PathOf(EmbeddedStorage.FileName);
        File.Copy(FixtureOf(EmbeddedStorage.FileName), file);
        Sql(
            file,
            $"""
            DELETE FROM rows WHERE partition = '_reminders' AND key LIKE '%utility%';
            CREATE TRIGGER endless BEFORE INSERT ON rows WHEN NEW.key LIKE '{Index}|%'
            BEGIN SELECT count(*) FROM rows a, rows b, rows c, rows d, rows e, rows f, rows g, rows h; END
            """
        );
        const string Marks = "SELECT group_concat(key) FROM rows WHERE partition = '_upgraded'";
        await using var server = new ServeProcess("serve", "--data", folder.Root);

        server.Launch();
        await Eventually.PassesAsync(() =>
        {
            Assert.True(
                server.HasExited || (server.Said.Contains("Converting", StringComparison.Ordinal) && Sql(file, Marks) is string),
                server.Said
            );
            return Task.CompletedTask;
        });
        Assert.False(server.HasExited, server.Said);
        await server.KillAsync();

        Assert.Equal("depot", Sql(file, Marks));
        Assert.Equal((long)StoredFormat.Version, Sql(file, "PRAGMA user_version"));
        Sql(file, "DROP TRIGGER endless");
        await server.StartAsync();

        await AssertWholeAsync(server, "folder");
        AssertSealed((string)Sql(file, "SELECT CAST(value AS TEXT) FROM rows WHERE partition = '_state|utility|utility'")!);
    }

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task Killed_while_converting_tables_two_silos_that_start_at_once_finish_it()
    {
        await using var azurite = new Azurite();
        await azurite.InitializeAsync();
        TableServiceClient tables = TableStorage.Connect(azurite.Connection);
        await new TableDump(tables, TableStorage.DefaultPrefix).WriteAsync(
            File.ReadLines(FixtureOf("tables.jsonl")).Where(line => !line.Contains("utility_garage-poll", StringComparison.Ordinal))
        );
        await using (var relay = new Relay(azurite.Port, heldUp: Index))
        await using (ServeProcess first = SiloOn(azurite.ConnectionAt(relay.Port)))
        {
            first.Launch();
            await relay.HasHeldUp.WaitAsync(Eventually.Patience, Stop);
            await first.KillAsync();
        }

        TableClient markets = tables.GetTableClient($"{TableStorage.DefaultPrefix}Markets");
        Assert.Equal(
            ["depot"],
            await markets
                .QueryAsync<TableEntity>("PartitionKey eq '_upgraded'", cancellationToken: Stop)
                .Select(mark => mark.RowKey)
                .ToListAsync(Stop)
        );
        await using ServeProcess one = SiloOn(azurite.Connection);
        await using ServeProcess other = SiloOn(azurite.Connection);
        await Task.WhenAll(one.StartAsync(), other.StartAsync());

        await AssertWholeAsync(one, "tables");
        await AssertWholeAsync(other, "tables");
        TableEntity utility = await tables
            .GetTableClient(TableStorage.DefaultPrefix + TableStorage.GrainsTable)
            .GetEntityAsync<TableEntity>("orleansgrid_utility_garage", "utility", cancellationToken: Stop);
        AssertSealed(Encoding.UTF8.GetString(utility.GetBinary("Data")));
    }

    private static string FixtureOf(string name) => Checkout.PathOf($"tests/fixtures/format-1/garage.{name}");

    private static ServeProcess SiloOn(string connection) => new("serve", "--tables", connection, "--silo-port", $"{Ports.Free()}");

    private static async Task AssertWholeAsync(ServeProcess server, string storage)
    {
        JsonNode recorded = JsonNode.Parse(await File.ReadAllTextAsync(FixtureOf($"{storage}.replies.json"), Stop))!;
        foreach (string route in Routes)
        {
            RecordedReplies.AssertHasAllOf(recorded[$"opening {route}"], await ReadAsync(route), route);
        }

        RecordedReplies.AssertHasAllOf(recorded[$"opening {Routes[0]}"], await ReadAsync($"{Routes[0]}?order=newest"), Index);

        // A silo that has just joined may answer 503.
        async Task<JsonNode> ReadAsync(string route)
        {
            JsonNode? reply = null;
            await Eventually.PassesAsync(async () => reply = await server.Api.GetAsync($"~/v1/markets/{route}"));
            return reply!;
        }
    }

    private static void AssertSealed(string utility)
    {
        Assert.Contains("sealedSecret", utility, StringComparison.Ordinal);
        Assert.DoesNotContain(Secret, utility, StringComparison.Ordinal);
    }

    private static object? Sql(string file, string text)
    {
        using var database = new SqliteConnection($"Data Source={file};Pooling=False");
        database.Open();
        using var command = new SqliteCommand(text, database);
        return command.ExecuteScalar();
    }

    /// <summary>Passes connections on to a loopback port, each until its client sends a certain text.</summary>
    private sealed class Relay : IAsyncDisposable
    {
        private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
        private readonly CancellationTokenSource _closing = new();
        private readonly TaskCompletionSource _heldUp = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly Task _accepting;

        public Relay(int target, string heldUp)
        {
            _listener.Start();
            _accepting = AcceptAsync(target, heldUp);
        }

        public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

        public Task HasHeldUp => _heldUp.Task;

        public async ValueTask DisposeAsync()
        {
            await _closing.CancelAsync();
            await _accepting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            _listener.Dispose();
            _closing.Dispose();
        }

        private async Task AcceptAsync(int target, string heldUp)
        {
            while (true)
            {
                _ = PassOnAsync(await _listener.AcceptTcpClientAsync(_closing.Token), target, heldUp, _closing.Token);
            }
        }

        private async Task PassOnAsync(TcpClient accepted, int target, string heldUp, CancellationToken closing)
        {
            using TcpClient client = accepted;
            using var server = new TcpClient();
            await server.ConnectAsync(IPAddress.Loopback, target, closing);
            _ = server.GetStream().CopyToAsync(client.GetStream(), closing);
            (byte[] buffer, string sent) = (new byte[16 * 1024], "");
            while (await client.GetStream().ReadAsync(buffer, closing) is > 0 and int count)
            {
                sent += Encoding.Latin1.GetString(buffer, 0, count);
                if (sent.Contains(heldUp, StringComparison.Ordinal))
                {
                    _heldUp.TrySetResult();
                    await Task.Delay(Timeout.Infinite, closing);
                }

                await server.GetStream().WriteAsync(buffer.AsMemory(0, count), closing);
            }
        }
    }
}
