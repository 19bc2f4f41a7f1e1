using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Storage;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>What both kinds of storage must do: rows, which hold rounds and ledger, grain state, and reminders.</summary>
public abstract class StorageContract : IAsyncLifetime
{
    private static readonly Partition Here = new(Table.Ledger, "m|here");

    private IGridStorage _storage = null!;

    private IRowStore Rows => _storage.Rows;

    public async ValueTask InitializeAsync() => _storage = await OpenAsync();

    public virtual async ValueTask DisposeAsync()
    {
        await _storage.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Rows_are_there_after_reopening_and_only_in_their_own_partition()
    {
        await Rows.CommitAsync(Here, [RowWrite.Put("a", "Blåbær \"quoted\" 🚗")]);
        await ReopenAsync();

        Assert.Equal("Blåbær \"quoted\" 🚗", await Rows.ReadAsync<string>(Here, "a"));
        Assert.Null(await Rows.ReadAsync(Here, "A"));
        Assert.Null(await Rows.ReadAsync(Here with { Key = "m|there" }, "a"));
        Assert.Null(await Rows.ReadAsync(Here with { Table = Table.Rounds }, "a"));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public async Task A_conditional_write_needs_the_present_ETag_and_takes_its_batch_with_it(int others)
    {
        Task<string?> WriteAsync(int value, string? eTag) =>
            Rows.CommitAsync(
                Here,
                [RowWrite.IfUnchanged("head", value, eTag), .. Enumerable.Range(0, others).Select(i => RowWrite.Put($"other{i}", value))]
            );

        string? first = await WriteAsync(1, null);
        await Assert.ThrowsAsync<RowConflictException>(() => WriteAsync(7, null));
        string? second = await WriteAsync(2, first);
        await Assert.ThrowsAsync<RowConflictException>(() => WriteAsync(8, first));

        Assert.Equal(second, (await Rows.ReadAsync(Here, "head"))!.ETag);
        Assert.Equal(Enumerable.Repeat(2, others + 1), (await Rows.ScanAsync(Here, KeyRange.All, 10)).Select(row => row.As<int>()));
        await Rows.CommitAsync(Here, [RowWrite.Delete("head")]);
        await Assert.ThrowsAsync<RowConflictException>(() => WriteAsync(9, second));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_conflict_late_in_a_batch_undoes_the_writes_before_it(bool areAllInserts)
    {
        await Rows.CommitAsync(Here, [RowWrite.Put("b", 1)]);
        RowWrite first = areAllInserts ? RowWrite.IfUnchanged("a", 2, null) : RowWrite.Put("a", 2);

        await Assert.ThrowsAsync<RowConflictException>(() => Rows.CommitAsync(Here, [first, RowWrite.IfUnchanged("b", 2, null)]));

        Assert.Null(await Rows.ReadAsync(Here, "a"));
        Assert.Equal(1, (await Rows.ReadAsync(Here, "b"))!.As<int>());
    }

    [Fact]
    public async Task One_of_many_racing_inserts_wins()
    {
        Task<string?>[] racers = [.. Enumerable.Range(0, 20).Select(i => Rows.CommitAsync(Here, [RowWrite.IfUnchanged("a", i, null)]))];
        await Task.WhenAny(Task.WhenAll(racers));

        int winner = Assert.Single(racers.Index(), racer => racer.Item.IsCompletedSuccessfully).Index;
        Assert.Equal(winner, (await Rows.ReadAsync(Here, "a"))!.As<int>());
    }

    [Fact]
    public async Task Deleting_a_row_that_is_gone_is_no_fault()
    {
        await Rows.CommitAsync(Here, [RowWrite.Put("a", 1)]);

        await Rows.CommitAsync(Here, [RowWrite.Delete("gone")]);
        await Rows.CommitAsync(Here, [RowWrite.Put("b", 1), RowWrite.Delete("gone"), RowWrite.Delete("a")]);

        Assert.Equal(["b"], (await Rows.ScanAsync(Here, KeyRange.All, 10)).Select(row => row.Key));
    }

    [Fact]
    public async Task Scans_are_in_ordinal_order_across_pages()
    {
        string[] keys = ["a|1", "a1|1", "a", "A", "a-", "a.", "a:", "a_", "Z", .. Enumerable.Range(0, 1_100).Select(i => $"n{i}")];
        await Rows.CommitAllAsync(Here, keys.Select(key => RowWrite.Put(key, 0)));

        Assert.Equal(
            keys.Order(StringComparer.Ordinal),
            await Rows.AllAsync(Here, KeyRange.All).Select(row => row.Key).ToListAsync(TestContext.Current.CancellationToken)
        );
        Assert.Equal(1_050, (await Rows.ScanAsync(Here, KeyRange.All, 1_050)).Count);
        Assert.Equal(["a|1"], (await Rows.ScanAsync(Here, KeyRange.Prefix("a|"), 10)).Select(row => row.Key));
    }

    [Fact]
    public async Task Lopsided_partitions_merge_into_one_order_with_nothing_lost()
    {
        Partition[] partitions = [.. Enumerable.Range(0, 8).Select(i => Here with { Key = $"p{i}" })];
        string[] keys = [.. Enumerable.Range(0, 300).Select(i => $"k{i:000}")];
        await keys.Index()
            .GroupBy(key => key.Index < 200 ? 0 : key.Index % 8)
            .EachAsync(group => Rows.CommitAllAsync(partitions[group.Key], group.Select(key => RowWrite.Put(key.Item, 0))));

        IAsyncEnumerable<Row> merged = Paging.AllAsync(page => Rows.PageAsync(partitions, KeyRange.All, page with { Limit = 50 }));

        Assert.Equal(keys, await merged.Select(row => row.Key).ToListAsync(TestContext.Current.CancellationToken));
    }

    [Fact]
    public async Task The_largest_values_fit_and_are_batched_by_size()
    {
        byte[] value = new byte[RowLimits.ValueBytes];
        new Random(1).NextBytes(value);

        await Rows.CommitAllAsync(Here, Enumerable.Range(0, 4).Select(i => new RowWrite(WriteKind.Put, $"k{i}", value)));

        Assert.Equal(Enumerable.Repeat(value, 4), (await Rows.ScanAsync(Here, KeyRange.All, 10)).Select(row => row.Value));
    }

    [Fact]
    public async Task What_Azure_would_refuse_is_refused()
    {
        static RowWrite Sized(int key, int bytes) => new(WriteKind.Put, $"k{key}", new byte[bytes]);
        RowWrite[][] breaches =
        [
            [Sized(0, RowLimits.ValueBytes + 1)],
            [.. Enumerable.Range(0, 101).Select(i => Sized(i, 1))],
            [.. Enumerable.Range(0, 4).Select(i => Sized(i, RowLimits.ValueBytes))],
            [Sized(0, 1), Sized(0, 1)],
            [RowWrite.Put("a/b", 0)],
            [RowWrite.Put(new string('k', 513), 0)],
        ];

        await Assert.AllAsync(breaches, writes => Assert.ThrowsAnyAsync<ArgumentException>(() => Rows.CommitAsync(Here, writes)));
        Assert.Empty(await Rows.ScanAsync(Here, KeyRange.All, 10));
    }

    [Fact]
    public async Task A_newer_format_is_refused_by_name()
    {
        await _storage.DisposeAsync();
        await StampVersionAsync(StoredFormat.Version + 1);

        StorageRefusedException refusal = await Assert.ThrowsAsync<StorageRefusedException>(OpenAsync);

        Assert.Contains($"format version {StoredFormat.Version + 1}", refusal.Message, StringComparison.Ordinal);
        await StampVersionAsync(StoredFormat.Version);
        _storage = await OpenAsync();
    }

    [Fact]
    public Task Grain_state_is_kept_by_grain_and_guarded_by_its_ETag() =>
        WithSiloAsync(async services =>
        {
            IGrainStorage storage = services.GetRequiredKeyedService<IGrainStorage>(
                Orleans.Providers.ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME
            );
            async Task<GrainState<List<string>>> ReadAsync(string key)
            {
                var state = new GrainState<List<string>>([]);
                await storage.ReadStateAsync("state", GrainId.Create("device", key), state);
                return state;
            }

            var grain = GrainId.Create("device", "a|b_c");
            (GrainState<List<string>> writer, GrainState<List<string>> stale) = (await ReadAsync("a|b_c"), await ReadAsync("a|b_c"));
            writer.State = [.. Enumerable.Range(0, 10_000).Select(i => Guid.NewGuid().ToString())];
            await storage.WriteStateAsync("state", grain, writer);

            await Assert.ThrowsAnyAsync<InconsistentStateException>(() => storage.WriteStateAsync("state", grain, stale));
            Assert.Equal(writer.State, (await ReadAsync("a|b_c")).State);
            Assert.False((await ReadAsync("a_b|c")).RecordExists);
            await storage.ClearStateAsync("state", grain, writer);
            Assert.False((await ReadAsync("a|b_c")).RecordExists);
        });

    [Fact]
    public Task Reminders_are_found_by_grain_and_by_range_of_the_ring() =>
        WithSiloAsync(async services =>
        {
            IReminderTable table = services.GetRequiredService<IReminderTable>();
            DateTime start = DateTime.UtcNow.Date.AddYears(1);
            GrainId[] grains =
            [
                .. Enumerable.Range(0, 5).Select(i => GrainId.Create("tree", $"m|r{i}")).OrderBy(grain => grain.GetUniformHashCode()),
            ];
            string?[] eTags = await Task.WhenAll(
                grains.Select(grain =>
                    table.UpsertRow(
                        new ReminderEntry
                        {
                            GrainId = grain,
                            ReminderName = "gate.5",
                            StartAt = start,
                            Period = TimeSpan.FromDays(1),
                        }
                    )
                )
            );
            async Task<IEnumerable<int>> BetweenAsync(int after, int through) =>
                (await table.ReadRows(grains[after].GetUniformHashCode(), grains[through].GetUniformHashCode()))
                    .Reminders.Select(entry => Array.IndexOf(grains, entry.GrainId))
                    .Order();

            ReminderEntry found = Assert.Single((await table.ReadRows(grains[2])).Reminders);
            Assert.Equal(("gate.5", start, TimeSpan.FromDays(1), eTags[2]), (found.ReminderName, found.StartAt, found.Period, found.ETag));
            Assert.Equal([2, 3], await BetweenAsync(1, 3));
            Assert.Equal([0, 1, 4], await BetweenAsync(3, 1));
            Assert.Equal([0, 1, 2, 3, 4], await BetweenAsync(2, 2));

            string? newer = await table.UpsertRow(found);
            Assert.False(await table.RemoveRow(grains[2], "gate.5", eTags[2]!));
            Assert.True(await table.RemoveRow(grains[2], "gate.5", newer!));
            Assert.Null(await table.ReadRow(grains[2], "gate.5"));
        });

    [Fact]
    public async Task Bids_rounds_ledger_settlements_and_bills_survive_a_restart()
    {
        await using TestService service = await NewService().StartAsync();
        string graph = (await service.ImportAsync(SampleMarkets.Pair)).Market;
        ChargingSession Car(string id, string device, decimal bid) =>
            new(id, device, SampleMarkets.Evening, SampleMarkets.Evening.AddMinutes(30), 9, bid);
        string street = (await service.ImportAsync(SampleMarkets.Fuse with { Sessions = [Car("s1", "a", 0.9m), Car("s2", "b", 0.5m)] })).Market;
        await service.Api.In(graph).PutAsync("/rounds/1");
        await service.Api.In(graph).PutAsync("/settlements/1");
        await service.Api.In(graph).PutAsync("/devices/b/bid", new { bid = 6 });

        for (int gate = 0; gate < 3; gate++)
        {
            service.Clock.MoveTo(SampleMarkets.Evening.AddMinutes(15 * gate));
            await service.Api.In(street).PutAsync($"/rounds/{gate + 1}");
            await (gate == 0 ? service.RestartAsync() : Task.CompletedTask);
        }

        await service.Api.In(graph).PutAsync("/rounds/2");
        Assert.Equal([("a", 1, 5), ("a", 2, 6)], await service.Api.In(graph).LedgerAsync());
        Assert.Equal((5, 6), await service.Api.In(graph).StatementAsync("a"));
        Assert.Equal([("a", 3, 0.92m)], await service.Api.In(street).LedgerAsync());
    }

    private protected abstract Task<IGridStorage> OpenAsync();

    private protected abstract Task StampVersionAsync(int version);

    private protected abstract TestService NewService();

    private async Task ReopenAsync()
    {
        await _storage.DisposeAsync();
        _storage = await OpenAsync();
    }

    private async Task WithSiloAsync(Func<IServiceProvider, Task> test)
    {
        using IHost host = GridHost.Silo(_storage, new GridOptions());
        await host.StartAsync();
        try
        {
            await test(host.Services);
        }
        finally
        {
            await host.StopAsync();
        }
    }
}
