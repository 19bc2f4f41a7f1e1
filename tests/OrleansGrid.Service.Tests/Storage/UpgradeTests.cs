using System.Net;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using OrleansGrid.Grains.Charging.Bills;
using OrleansGrid.Grains.Hosting;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

public sealed class UpgradeTests(Azurite azurite)
{
    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task An_upgrade_that_is_cut_short_keeps_older_releases_out_and_finishes_at_the_next_start()
    {
        await using var service = new TestService { Clock = new VirtualClock(SampleMarkets.Evening.AddMinutes(37)) };
        await new Fixture(version: 1, "garage.").LoadAsync(service);
        await using (var storage = EmbeddedStorage.Open(service.Folder))
        {
            var failing = new Hooks();
            failing.FailOnce((_, writes) => writes[0].Key.StartsWith("newest|", StringComparison.Ordinal), afterWriting: false);
            IRowStore rows = failing.Around(storage.Rows);
            await Assert.ThrowsAsync<IOException>(() => new Upgrade(rows, new BillStore(rows, BareLedger.On(rows))).RunAsync(Stop));
        }

        using (var database = new SqliteSession(Path.Combine(service.Folder, EmbeddedStorage.FileName), SqliteOpenMode.ReadOnly))
        {
            Assert.Equal(StoredFormat.Version, database.Number("PRAGMA user_version"));
        }

        Api garage = (await service.StartAsync()).Api.In("garage");
        Assert.Equal(
            Assert.Single(await garage.ListAsync("/devices/http/bills")).ToJsonString(),
            Assert.Single(await garage.ListAsync("/devices/http/bills?order=newest")).ToJsonString()
        );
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
