using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Storage;

public sealed class BackupFileTests : IDisposable
{
    private const int PageBytes = 4_096;

    private static readonly string OfFormat1 = new Fixture(version: 1, "garage.").Database;

    private readonly TempFolder _folder = new();

    private string Target => _folder.PathOf("target");

    [Fact]
    public void A_backup_with_any_bit_changed_is_refused()
    {
        byte[] whole = File.ReadAllBytes(NewBackup());
        var random = new Random(1);

        foreach (int place in Enumerable.Range(0, 100).Select(_ => random.Next(whole.Length)).Concat([0, 63, whole.Length - 40, whole.Length - 1]))
        {
            byte[] damaged = [.. whole];
            damaged[place] ^= (byte)(1 << random.Next(8));
            AssertRefused(damaged);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_backup_that_is_cut_or_has_a_page_zeroed_is_refused(bool hasChecksum)
    {
        byte[] whole = File.ReadAllBytes(hasChecksum ? NewBackup() : OfFormat1);

        AssertRefused(whole[..^1]);
        for (int start = 0; start + PageBytes <= whole.Length; start += PageBytes)
        {
            AssertRefused(whole[..start]);
            AssertRefused(whole[..(start + 1_024)]);
            AssertRefused([.. whole[..start], .. new byte[PageBytes], .. whole[(start + PageBytes)..]]);
        }
    }

    [Theory]
    [InlineData("UPDATE rows SET value = substr(value, 1, 9) WHERE partition = '_state|market|market'")]
    [InlineData("UPDATE rows SET area = 'Ledgar' WHERE area = 'Ledger'")]
    [InlineData("UPDATE rows SET key = key || '/' WHERE area = 'Ledger'")]
    public void A_backup_with_no_checksum_is_refused_for_a_malformed_row(string damage)
    {
        File.Copy(OfFormat1, _folder.PathOf("edited.db"));

        AssertRefused(Edited(_folder.PathOf("edited.db"), damage));
    }

    [Fact]
    public void A_backup_that_lost_rows_to_an_editor_is_refused() => AssertRefused(Edited(NewBackup(), "DELETE FROM rows WHERE area = 'Ledger'"));

    [Fact]
    public async Task A_folder_whose_restore_was_cut_short_is_not_served_until_it_is_restored_again()
    {
        Directory.CreateDirectory(Target);
        string unfinished = Path.Combine(Target, EmbeddedStorage.FileName + ".restoring");
        File.WriteAllBytes(unfinished, File.ReadAllBytes(OfFormat1)[..(3 * PageBytes)]);

        Assert.Contains("Run that restore again", Assert.Throws<StorageRefusedException>(() => EmbeddedStorage.Open(Target)).Message);
        Backup.Restore(OfFormat1, Target);

        Assert.Contains("already exists", Assert.Throws<StorageRefusedException>(() => Backup.Restore(OfFormat1, Target)).Message);
        await using var storage = EmbeddedStorage.Open(Target);
        Assert.NotNull(await storage.Rows.ReadAsync(new Partition(Table.Markets, "_markets"), "garage"));
    }

    public void Dispose() => _folder.Dispose();

    private static byte[] Edited(string file, string sql)
    {
        using (var session = new SqliteSession(file, SqliteOpenMode.ReadWrite))
        {
            Assert.True(session.Execute(sql) > 0);
        }

        return File.ReadAllBytes(file);
    }

    private string NewBackup()
    {
        Backup.Restore(OfFormat1, _folder.PathOf("source"));
        Backup.Create(_folder.PathOf("source"), _folder.PathOf("backup.db"));
        BackupFile.Open(_folder.PathOf("backup.db")).Dispose();
        return _folder.PathOf("backup.db");
    }

    private void AssertRefused(byte[] backup)
    {
        string file = _folder.PathOf("damaged.db");
        File.WriteAllBytes(file, backup);

        Assert.Contains("cut, damaged or no backup", Assert.Throws<StorageRefusedException>(() => Backup.Restore(file, Target)).Message);
        Assert.False(Directory.Exists(Target));
    }
}
