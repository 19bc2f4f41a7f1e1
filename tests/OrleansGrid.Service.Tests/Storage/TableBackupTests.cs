using System.Net;
using System.Text.Json;
using Azure.Data.Tables;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Storage;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Backups;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

public sealed class TableBackupTests(Azurite azurite) : IDisposable
{
    private static readonly Fixture Small = new(version: 1);
    private static readonly Partition Early = new(Table.Markets, "m|early");
    private static readonly Partition Late = new(Table.Ledger, "m|late");

    private readonly TempFolder _folder = new();
    private readonly string _prefix = Azurite.NewPrefix();

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    private string BackupPath => _folder.PathOf("backup.db");

    private TableSet Tables => new(TableStorage.Connect(azurite.Connection), _prefix);

    [Fact]
    public async Task Entities_that_Orleans_wrote_come_back_the_same_by_way_of_a_folder()
    {
        await Small.LoadAsync(new TableDump(TableStorage.Connect(azurite.Connection), _prefix));
        List<string> written = await EntitiesAsync(Tables);
        TableSet other = OtherTables();

        await new TableBackup(Tables).CreateAsync(BackupPath, Stop);
        Backup.Restore(BackupPath, _folder.PathOf("data"));
        Backup.Create(_folder.PathOf("data"), _folder.PathOf("again.db"));
        await new TableRestore(other).RunAsync(_folder.PathOf("again.db"), Stop);

        Assert.Contains(written, entity => entity.StartsWith("Reminders", StringComparison.Ordinal));
        Assert.Equal(written, await EntitiesAsync(other));
        Assert.Equal(written, await EntitiesAsync(Tables));
        Assert.Equal(["again.db", "backup.db"], Directory.GetFiles(_folder.Root).Select(Path.GetFileName).Order());
    }

    [Fact]
    public async Task States_and_rows_of_many_properties_go_both_ways_and_a_cleared_state_stays_gone()
    {
        (GrainId kept, GrainId cleared) = (GrainId.Create("meter-source", "a_b|c_d"), GrainId.Create("device", "a_b|gone"));
        byte[] noise = new byte[RowLimits.ValueBytes];
        new Random(1).NextBytes(noise);
        List<string> large = [Convert.ToBase64String(noise[..200_000])];
        await using (var first = EmbeddedStorage.Open(_folder.PathOf("first"), flushToDisk: false))
        {
            var states = new RowGrainStorage(first.Rows);
            await states.WriteStateAsync("state", kept, new GrainState<List<string>>(large));
            await states.WriteStateAsync("state", cleared, new GrainState<List<string>>(["soon gone"]));
            await first.Rows.CommitAllAsync(Late, Enumerable.Range(0, 4).Select(i => new RowWrite(WriteKind.Put, $"k{i}", noise)));
        }

        Backup.Create(_folder.PathOf("first"), _folder.PathOf("first.db"));
        await new TableRestore(Tables).RunAsync(_folder.PathOf("first.db"), Stop);
        using (IHost silo = GridHost.Silo(await OpenAsync(), new GridOptions()))
        {
            await silo.StartAsync(Stop);
            IGrainStorage orleans = silo.Services.GetRequiredService<IGrainStorage>();
            GrainState<List<string>> read = await ReadAsync(orleans, kept);
            read.State!.Add("more");
            await orleans.WriteStateAsync("state", kept, read);
            await orleans.ClearStateAsync("state", cleared, await ReadAsync(orleans, cleared));
            await silo.StopAsync(Stop);
        }

        await new TableBackup(Tables).CreateAsync(BackupPath, Stop);
        Backup.Restore(BackupPath, _folder.PathOf("last"));

        await using var last = EmbeddedStorage.Open(_folder.PathOf("last"), flushToDisk: false);
        Assert.Equal([.. large, "more"], (await ReadAsync(new RowGrainStorage(last.Rows), kept)).State!);
        Assert.False((await ReadAsync(new RowGrainStorage(last.Rows), cleared)).RecordExists);
        Assert.Equal(4, (await last.Rows.ScanAsync(Late, KeyRange.All, 10)).Count(row => row.Value.AsSpan().SequenceEqual(noise)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Two_writes_that_one_pass_sees_only_the_later_of_are_both_in_the_backup(int pass)
    {
        await OpenInUseAsync();
        await WriteBothAsync(0);
        int passes = 0;

        await new TableBackup(Before(IsScanOfLedger, () => ++passes == pass ? WriteBothAsync(1) : Task.CompletedTask)).CreateAsync(BackupPath, Stop);

        using BackupFile backup = BackupFile.Open(BackupPath);
        Assert.Equal([1, 1], backup.Rows().Select(row => StoredFormat.Read<int>(row.Value)));
    }

    [Fact]
    public async Task Tables_that_keep_changing_give_no_backup_and_the_advice_to_stop_the_silos()
    {
        await OpenInUseAsync();
        var backup = new TableBackup(Before(IsScanOfLedger, () => WriteBothAsync(0))) { Patience = TimeSpan.Zero };

        Assert.Contains("Stop every silo", (await Assert.ThrowsAsync<IOException>(() => backup.CreateAsync(BackupPath, Stop))).Message);
        Assert.Empty(Directory.GetFiles(_folder.Root));
    }

    [Fact]
    public async Task Readiness_checks_are_no_change_and_are_not_copied()
    {
        await OpenInUseAsync();
        TableSet probed = Before(IsScanOfLedger, () => Tables.Rows.CommitAsync(TableStorage.Health, [RowWrite.Put("probe", true)]));

        await new TableBackup(probed) { Patience = TimeSpan.Zero }.CreateAsync(BackupPath, Stop);

        using BackupFile backup = BackupFile.Open(BackupPath);
        Assert.Empty(backup.Rows());
    }

    [Fact]
    public async Task Tables_that_are_absent_incomplete_or_of_a_newer_format_give_no_backup()
    {
        Task CreateAsync() => new TableBackup(Tables).CreateAsync(BackupPath, Stop);

        await AssertRefusedAsync("holds no data", CreateAsync);
        await OpenAsync();
        await AssertRefusedAsync($"lacks the table {_prefix}Grains", CreateAsync);
        await Tables.Rows.CommitAsync(TableStorage.Format, [RowWrite.Put(TableStorage.VersionKey, StoredFormat.Version + 1)]);
        await AssertRefusedAsync("Run the newer release", CreateAsync);

        Assert.Empty(Directory.GetFiles(_folder.Root));
    }

    [Theory]
    [InlineData("Ledger")]
    [InlineData("Grains")]
    [InlineData("Silos")]
    public async Task A_restore_into_tables_with_any_row_is_refused(string table)
    {
        await Tables[table].CreateAsync(Stop);
        await Tables[table].AddEntityAsync(new TableEntity("one", "row"), Stop);

        await AssertRefusedAsync($"already holds data, in {_prefix}{table}", () => new TableRestore(Tables).RunAsync(Small.Database, Stop));

        Assert.Null(await Tables.Rows.ReadAsync(TableStorage.Format, TableStorage.VersionKey));
    }

    [Fact]
    public async Task A_cut_backup_is_refused_before_the_tables_are_called()
    {
        File.WriteAllBytes(BackupPath, File.ReadAllBytes(Small.Database)[..^4_096]);
        TableSet untouchable = Before(_ => true, () => throw new InvalidOperationException("The tables were called."));

        await AssertRefusedAsync("cut, damaged", () => new TableRestore(untouchable).RunAsync(BackupPath, Stop));
    }

    [Fact]
    public async Task A_restore_that_fails_halfway_is_neither_served_nor_backed_up_and_only_the_same_backup_finishes_it()
    {
        var failing = new TableSet(
            Interfering.Connect(
                azurite,
                (request, send) => IsWriteOfReminder(request) ? Task.FromResult(new HttpResponseMessage(HttpStatusCode.Forbidden)) : send()
            ),
            _prefix
        );
        await Assert.ThrowsAsync<IOException>(() => new TableRestore(failing).RunAsync(Small.Database, Stop));

        await AssertRefusedAsync("restore that has not finished", OpenAsync);
        await AssertRefusedAsync("restore that has not finished", () => new TableBackup(Tables).CreateAsync(BackupPath, Stop));
        await AssertRefusedAsync("part of another backup", () => new TableRestore(Tables).RunAsync(new Fixture(version: 2).Database, Stop));
        await new TableRestore(Tables).RunAsync(Small.Database, Stop);

        TableSet atOneGo = OtherTables();
        await new TableRestore(atOneGo).RunAsync(Small.Database, Stop);
        Assert.Equal(await EntitiesAsync(atOneGo), await EntitiesAsync(Tables));
        await AssertRefusedAsync("already holds data", () => new TableRestore(Tables).RunAsync(Small.Database, Stop));
    }

    [Fact]
    public async Task A_restore_that_another_has_overtaken_writes_no_more()
    {
        var market = new Partition(Table.Markets, "_markets");
        int looks = 0;
        TableSet overtaken = Before(
            request => request.RequestUri!.AbsolutePath.Contains("_format", StringComparison.Ordinal) && ++looks == 2,
            async () =>
            {
                await new TableRestore(Tables).RunAsync(Small.Database, Stop);
                await Tables.Rows.CommitAsync(market, [RowWrite.Put("street", "served since")]);
            }
        );

        await Assert.ThrowsAsync<IOException>(() => new TableRestore(overtaken).RunAsync(Small.Database, Stop));

        Assert.Equal("served since", await Tables.Rows.ReadAsync<string>(market, "street"));
    }

    public void Dispose() => _folder.Dispose();

    private static bool IsScanOfLedger(HttpRequestMessage request) => request.RequestUri!.AbsolutePath.EndsWith("Ledger()", StringComparison.Ordinal);

    private static bool IsWriteOfReminder(HttpRequestMessage request) =>
        request.Method == HttpMethod.Put && request.RequestUri!.AbsolutePath.Contains("Reminders(", StringComparison.Ordinal);

    private static async Task AssertRefusedAsync(string said, Func<Task> work) =>
        Assert.Contains(said, (await Assert.ThrowsAsync<StorageRefusedException>(work)).Message, StringComparison.Ordinal);

    private static async Task<GrainState<List<string>>> ReadAsync(IGrainStorage storage, GrainId grain)
    {
        var state = new GrainState<List<string>>([]);
        await storage.ReadStateAsync("state", grain, state);
        return state;
    }

    /// <summary>Each entity with all its properties, but not when it was written.</summary>
    private static async Task<List<string>> EntitiesAsync(TableSet tables)
    {
        var lines = new List<string>();
        foreach (string table in TableStorage.DataTables)
        {
            await foreach (TableEntity entity in tables[table].QueryAsync<TableEntity>())
            {
                lines.Add(
                    table + JsonSerializer.Serialize(entity.Where(each => each.Key is not ("odata.etag" or "Timestamp")).OrderBy(each => each.Key))
                );
            }
        }

        return lines;
    }

    private TableSet OtherTables() => new(TableStorage.Connect(azurite.Connection), Azurite.NewPrefix());

    private TableSet Before(Func<HttpRequestMessage, bool> isMeant, Func<Task> meddle) =>
        new(
            Interfering.Connect(
                azurite,
                async (request, send) =>
                {
                    if (isMeant(request))
                    {
                        await meddle();
                    }

                    return await send();
                }
            ),
            _prefix
        );

    private async Task WriteBothAsync(int value)
    {
        await Tables.Rows.CommitAsync(Early, [RowWrite.Put("row", value)]);
        await Tables.Rows.CommitAsync(Late, [RowWrite.Put("row", value)]);
    }

    /// <summary>Orleans makes its own tables when a silo starts.</summary>
    private async Task OpenInUseAsync()
    {
        await OpenAsync();
        await Task.WhenAll(Tables[TableStorage.GrainsTable].CreateAsync(Stop), Tables[TableStorage.RemindersTable].CreateAsync(Stop));
    }

    private async Task<IGridStorage> OpenAsync() =>
        await TableStorage.OpenAsync(TableStorage.Connect(azurite.Connection), _prefix, new SiloEndpoint(IPAddress.Loopback, Ports.Free()));
}
