using Microsoft.Data.Sqlite;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>Folders as crashes, copies and mistakes leave them. A copy of an open folder's files is what a kill leaves.</summary>
public sealed class FolderCheckTests : IAsyncLifetime
{
    private const string Database = EmbeddedStorage.FileName;
    private const string Log = Database + "-wal";
    private const string Mark = CommitMark.FileName;

    // Enough that the second life's log does not have every page of the first.
    private const int Commits = 120;

    private static readonly Partition Here = new(Table.Ledger, "m|here");

    // SQLite is given this path in a URI too.
    private const string Tried = "tried %41 #1";

    private readonly TempFolder _root = new();

    private string Folder => _root.PathOf(Tried);

    /// <summary>One service has two lives. Each leaves a folder as of its last commit, and another as of its stop.</summary>
    public async ValueTask InitializeAsync()
    {
        foreach (int life in new[] { 1, 2 })
        {
            await using (var storage = EmbeddedStorage.Open(_root.PathOf("live"), flushToDisk: false))
            {
                await WriteAsync(storage, $"{life}", Commits / 2, bytes: 500);
                CopyFolder("live", $"killed{life}");
            }

            CopyFolder("live", $"stopped{life}");
        }
    }

    [Theory]
    [InlineData("stopped2", "older")]
    [InlineData("killed2", "no log")]
    public async Task A_folder_that_has_lost_data_gives_no_backup(string start, string harm)
    {
        await PrepareAsync(start, harm);

        Assert.Contains("no backup was made", Assert.Throws<StorageRefusedException>(() => Backup.Create(Folder, _root.PathOf("copy.db"))).Message);
        Assert.False(File.Exists(_root.PathOf("copy.db")));
    }

    [Theory]
    [InlineData("stopped2", "emptied", "cut short")]
    [InlineData("stopped2", "emptied, no mark", "cut short")]
    [InlineData("stopped2", "halved", "cut short")]
    [InlineData("stopped2", "last byte cut", "cut short")]
    [InlineData("stopped2", "deleted", "is missing")]
    [InlineData("stopped2", "zeroed", "is damaged")]
    [InlineData("stopped2", "older", "older copy")]
    [InlineData("stopped2", "another's", "is not the database")]
    [InlineData("stopped2", "stale log", "stale")]
    [InlineData("stopped2", "stale log, no mark", "different times")]
    [InlineData("killed2", "emptied", "cut short")]
    [InlineData("killed2", "deleted, no mark", "is missing")]
    [InlineData("killed2", "halved", "damaged")]
    [InlineData("killed2", "no log", "-wal file is missing")]
    [InlineData("killed2", "no log, no mark", "without the -wal")]
    [InlineData("killed2", "last commit cut", "cut short")]
    [InlineData("killed2", "stale log", "stale")]
    [InlineData("killed2", "much older", "different times")]
    [InlineData("killed1", "no log, no mark", "without the -wal")]
    public async Task A_folder_that_has_lost_data_is_refused_and_left_as_it_was(string start, string harm, string named)
    {
        await PrepareAsync(start, harm);
        string[] before = Contents();

        string refusal = Refusal();

        Assert.Contains(named, refusal, StringComparison.Ordinal);
        Assert.Contains("orleansgrid restore", refusal, StringComparison.Ordinal);
        Assert.Equal(before, Contents());
    }

    [Theory]
    [InlineData("stopped2", "no mark")]
    [InlineData("killed2", "no mark")]
    [InlineData("killed2", "older mark")]
    [InlineData("killed2", "blank mark")]
    [InlineData("killed2", "zeroed mark")]
    [InlineData("killed2", "torn mark")]
    [InlineData("killed2", "looked at")]
    [InlineData("killed2", "half a checkpoint")]
    public async Task A_folder_that_has_lost_nothing_opens_whole(string start, string harm)
    {
        await PrepareAsync(start, harm);

        Assert.Equal(Commits, await CountAsync());
    }

    [Fact]
    public async Task A_first_start_that_was_cut_short_is_made_again()
    {
        Directory.CreateDirectory(Folder);
        await File.WriteAllTextAsync(PathOf($"{Database}.partial"), "SQLite form", TestContext.Current.CancellationToken);

        Assert.Equal(0, await CountAsync());
    }

    [Fact]
    public async Task A_loss_that_is_accepted_opens_what_is_left_and_the_next_is_refused_again()
    {
        await PrepareAsync("killed2", "no log");
        Assert.Contains(PathOf(FolderCheck.AcceptLossFileName), Refusal(), StringComparison.Ordinal);

        File.Create(PathOf(FolderCheck.AcceptLossFileName)).Close();

        Assert.Equal((Commits / 2, Commits / 2), (await CountAsync(), await CountAsync()));
        Take("stopped1", Database);
        Assert.Contains("older copy", Refusal(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_file_from_before_the_last_checkpoint_of_the_same_run_does_not_fit_the_log()
    {
        await using (var storage = EmbeddedStorage.Open(_root.PathOf("live"), flushToDisk: false))
        {
            CopyFolder("live", "early");

            // More than the log holds.
            await WriteAsync(storage, "3", commits: 100, RowLimits.ValueBytes);
            CopyFolder("live", Tried);
        }

        Take("early", Database);

        Assert.Matches("different times|damaged", Refusal());
    }

    [Fact]
    public async Task A_database_that_is_deleted_while_it_is_open_is_reported()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows deletes no open file.");
        await using var storage = EmbeddedStorage.Open(Folder, flushToDisk: false);
        Assert.Null(await storage.ProbeAsync());

        File.Delete(PathOf(Database));

        await Eventually.PassesAsync(async () =>
            Assert.True(
                await storage.ProbeAsync() is { Kind: StorageFaultKind.Damaged } fault && fault.Cause.Contains("missing", StringComparison.Ordinal)
            )
        );
    }

    public ValueTask DisposeAsync()
    {
        _root.Dispose();
        return ValueTask.CompletedTask;
    }

    private static async Task WriteAsync(EmbeddedStorage storage, string prefix, int commits, int bytes)
    {
        for (int i = 0; i < commits; i++)
        {
            await storage.Rows.CommitAsync(Here, [new RowWrite(WriteKind.Put, $"{prefix}|{i}", new byte[bytes])]);
        }
    }

    private async Task PrepareAsync(string start, string harms)
    {
        CopyFolder(start, Tried);
        await EmbeddedStorage.Open(_root.PathOf("another"), flushToDisk: false).DisposeAsync();
        Dictionary<string, Action> harm = new()
        {
            ["emptied"] = () => Edit(Database, _ => []),
            ["halved"] = () => Edit(Database, bytes => bytes[..(bytes.Length / 2)]),
            ["last byte cut"] = () => Edit(Database, bytes => bytes[..^1]),
            ["zeroed"] = () => Edit(Database, bytes => [.. bytes[..^4_096], .. new byte[4_096]]),
            ["deleted"] = () => File.Delete(PathOf(Database)),
            ["older"] = () => Take("stopped1", Database),
            ["much older"] = () => Take("killed1", Database),
            ["another's"] = () => Take("another", Database),
            ["no log"] = () => File.Delete(PathOf(Log)),
            ["last commit cut"] = () => Edit(Log, bytes => bytes[..^1]),
            ["stale log"] = () => Take("killed1", Log),
            ["no mark"] = () => File.Delete(PathOf(Mark)),
            ["older mark"] = () => Take("killed1", Mark),
            ["blank mark"] = () => Edit(Mark, _ => []),
            ["zeroed mark"] = () => Edit(Mark, bytes => new byte[bytes.Length]),
            ["torn mark"] = () => Edit(Mark, bytes => [.. bytes[..30], (byte)'9', .. bytes[31..]]),
            ["looked at"] = LookAsTheSqliteShellDoes,
            ["half a checkpoint"] = () =>
                Edit(Database, bytes => [.. File.ReadAllBytes(_root.PathOf($"stopped2/{Database}"))[..8_192], .. bytes[8_192..]]),
        };
        Array.ForEach(harms.Split(", "), name => harm[name]());
    }

    /// <summary>That copies the log into the database, and deletes it.</summary>
    private void LookAsTheSqliteShellDoes()
    {
        using (var session = new SqliteSession(PathOf(Database), SqliteOpenMode.ReadWrite))
        {
            session.Number("SELECT count(*) FROM rows");
        }

        Assert.False(File.Exists(PathOf(Log)));
    }

    private string Refusal() => Assert.Throws<StorageRefusedException>(() => EmbeddedStorage.Open(Folder)).Message;

    private async Task<int> CountAsync()
    {
        await using var storage = EmbeddedStorage.Open(Folder, flushToDisk: false);
        return (await storage.Rows.ScanAsync(Here, KeyRange.All, 1_000)).Count;
    }

    private string[] Contents() =>
        [
            .. Directory
                .GetFiles(Folder)
                .Where(path => Path.GetFileName(path) != "lock")
                .Order()
                .Select(path => $"{path} {Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(File.ReadAllBytes(path)))}"),
        ];

    private string PathOf(string file) => Path.Combine(Folder, file);

    private void Edit(string file, Func<byte[], byte[]> edit) => File.WriteAllBytes(PathOf(file), edit(File.ReadAllBytes(PathOf(file))));

    private void Take(string from, string file) => File.Copy(_root.PathOf($"{from}/{file}"), PathOf(file), overwrite: true);

    private void CopyFolder(string from, string to)
    {
        Directory.CreateDirectory(_root.PathOf(to));
        foreach (string file in new[] { Database, Log, Mark }.Where(file => File.Exists(_root.PathOf($"{from}/{file}"))))
        {
            File.Copy(_root.PathOf($"{from}/{file}"), _root.PathOf($"{to}/{file}"));
        }
    }
}
