using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Orleans.Configuration;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Hosting;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Service.Tests.DemandResponse;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

public sealed partial class UpgradeTests(Azurite azurite)
{
    private static readonly SecretBox Secrets = new(new GridOptions());

    private delegate Task<string?> Mishap(Func<Task<string?>> commit, IRowStore stored);

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_upgrade_that_dies_at_any_of_its_writes_ends_at_the_next_start_as_if_it_had_not(bool afterWriting)
    {
        (string[] whole, int writes) = await UpgradeGarageAsync();

        for (int fatal = 1; fatal <= writes; fatal++)
        {
            (string[] rows, _) = await UpgradeGarageAsync(
                (
                    fatal,
                    async (commit, _) =>
                    {
                        await (afterWriting ? commit() : Task.CompletedTask);
                        throw new IOException("The process died on purpose.");
                    }
            )
            );
            Assert.Equal(whole, rows);
        }
    }

    [Fact]
    public async Task A_second_silo_may_make_the_whole_upgrade_before_any_write_of_the_first()
    {
        (string[] whole, int writes) = await UpgradeGarageAsync();

        for (int overtaken = 1; overtaken <= writes; overtaken++)
        {
            (string[] rows, _) = await UpgradeGarageAsync(
                (
                    overtaken,
                    async (commit, stored) =>
                    {
                        await UpgradeAsync(stored);
                        return await commit();
                    }
            )
            );
            Assert.Equal(whole, rows);
        }
    }

    [Fact]
    public async Task A_silo_does_not_join_an_older_one_says_how_to_upgrade_and_changes_nothing()
    {
        string prefix = Azurite.NewPrefix();
        var rows = new TableRowStore(TableStorage.Connect(azurite.Connection), prefix);
        using IHost older = OlderSilo(await OpenAsync(prefix));
        await rows.CommitAsync(TableStorage.Format, [RowWrite.Put(TableStorage.VersionKey, 1)]);
        await older.StartAsync(Stop);

        StorageRefusedException refusal = await Assert.ThrowsAsync<StorageRefusedException>(() => OpenAsync(prefix));

        Assert.Contains("stop every silo of that release", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(1, (await rows.ReadAsync(TableStorage.Format, TableStorage.VersionKey))!.As<int>());

        await older.StopAsync(Stop);
        await OpenAsync(prefix);
        Assert.Equal(StoredFormat.Version, (await rows.ReadAsync(TableStorage.Format, TableStorage.VersionKey))!.As<int>());
    }

    [Fact]
    public async Task An_older_silo_that_was_killed_is_no_obstacle()
    {
        Azure.Data.Tables.TableClient members = TableStorage.Connect(azurite.Connection).GetTableClient(Azurite.NewPrefix());
        await members.CreateAsync(Stop);
        var killed = new Azure.Data.Tables.TableEntity("orleansgrid", "127.0.0.1-11111-1")
        {
            ["Status"] = "Active",
            ["SiloName"] = "Silo_1a2b3",
            ["IAmAliveTime"] = "2031-01-12 17:00:00.000 GMT",
        };
        await members.AddEntityAsync(killed, Stop);

        Assert.Null(await Record.ExceptionAsync(() => new MemberCheck(members, TimeSpan.FromMilliseconds(20)).RequireNoStrangerAsync("here")));
    }

    private static Task UpgradeAsync(IRowStore rows) =>
        new Upgrade(rows, new RowGrainStorage(rows), new BillStore(rows, BareLedger.On(rows)), Secrets, NullLogger<Upgrade>.Instance).RunAsync(Stop);

    /// <summary>
    /// Upgrades a garage of format 1, with a mishap in place of one write, and once more if that was its death. Returns every row, with the
    /// utility's secret opened, and the number of writes in the first try.
    /// </summary>
    private static async Task<(string[] Rows, int Writes)> UpgradeGarageAsync((int Write, Mishap Happen)? mishap = null)
    {
        using var folder = new TempFolder();
        string file = folder.PathOf(EmbeddedStorage.FileName);
        File.Copy(Checkout.PathOf($"tests/fixtures/format-1/garage.{EmbeddedStorage.FileName}"), file);
        int writes = 0;
        await using (var storage = EmbeddedStorage.Open(folder.Root, flushToDisk: false))
        {
            var hooks = new Hooks
            {
                OnCommit = (_, batch, commit) =>
                    Interlocked.Increment(ref writes) == mishap?.Write ? mishap.Value.Happen(() => commit(batch), storage.Rows) : commit(batch),
            };
            if (await Record.ExceptionAsync(() => UpgradeAsync(hooks.Around(storage.Rows))) is { } death)
            {
                Assert.IsType<IOException>(death);

                // The stamp keeps older releases out of what is half converted.
                using var halfway = new SqliteSession(file, SqliteOpenMode.ReadOnly);
                Assert.Equal(StoredFormat.Version, halfway.Number("PRAGMA user_version"));
                await UpgradeAsync(storage.Rows);
            }
        }

        await using var database = new SqliteConnection($"Data Source={file};Pooling=False");
        await database.OpenAsync(Stop);
        await using var all = new SqliteCommand("SELECT area || ' ' || partition || ' ' || key || ' ' || value FROM rows ORDER BY 1", database);
        await using SqliteDataReader reader = await all.ExecuteReaderAsync(Stop);
        var rows = new List<string>();
        while (await reader.ReadAsync(Stop))
        {
            rows.Add(SealedSecret().Replace(reader.GetString(0), box => Secrets.Open(JsonSerializer.Deserialize<string>(box.Value)!)));
        }

        Assert.Contains(rows, row => row.Contains($"\"sealedSecret\":{MockUtility.Secret}", StringComparison.Ordinal));
        Assert.Contains(rows, row => row.Contains(" newest|http|", StringComparison.Ordinal));
        return ([.. rows], writes);
    }

    [GeneratedRegex("(?<=\"sealedSecret\":)\"[^\"]+\"")]
    private static partial Regex SealedSecret();

    /// <summary>A real member of the cluster, under a name such as Orleans gave the silos of release 0.1.0.</summary>
    private static IHost OlderSilo(TableStorage storage)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(
            new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory }
        );
        builder.Logging.ClearProviders();
        builder.UseOrleans(silo =>
        {
            silo.UseGrid(storage, new GridOptions());
            silo.Configure<SiloOptions>(options => options.SiloName = "Silo_1a2b3");
            silo.Configure<ClusterMembershipOptions>(options => options.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(1));
        });
        return builder.Build();
    }

    private Task<TableStorage> OpenAsync(string prefix) =>
        TableStorage.OpenAsync(TableStorage.Connect(azurite.Connection), prefix, new SiloEndpoint(IPAddress.Loopback, Ports.Free()));
}
