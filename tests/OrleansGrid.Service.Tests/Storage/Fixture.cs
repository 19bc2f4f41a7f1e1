using System.Globalization;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>A copy of all that a service had stored, in <c>tests/fixtures</c>: a database, or the entities of its tables.</summary>
internal sealed class Fixture(int version, string prefix = "")
{
    public string Database => PathOf(EmbeddedStorage.FileName);

    private string Entities => PathOf("tables.jsonl");

    /// <summary>A file that goes with the copy of this service's kind of storage.</summary>
    public string Beside(TestService service, string name) => Beside(service.Tables is not null, name);

    public string Beside(bool onTables, string name) => PathOf($"{(onTables ? "tables" : "folder")}.{name}");

    public async Task SaveAsync(TestService service)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Database)!);
        if (service.Tables is null)
        {
            Backup.Create(service.Folder, Database);
            return;
        }

        await File.WriteAllLinesAsync(Entities, await TablesOf(service).ReadAsync());
    }

    /// <summary>Puts the copy in the storage of a service that has not started.</summary>
    public async Task LoadAsync(TestService service)
    {
        if (service.Tables is null)
        {
            Backup.Restore(Database, service.Folder);
            return;
        }

        await LoadAsync(TablesOf(service));
    }

    public Task LoadAsync(TableDump tables) => tables.WriteAsync(File.ReadLines(Entities));

    private static TableDump TablesOf(TestService service) => new(TableStorage.Connect(service.Tables!.Connection), service.TablePrefix);

    private string PathOf(string file) =>
        Checkout.PathOf(string.Create(CultureInfo.InvariantCulture, $"tests/fixtures/format-{version}/{prefix}{file}"));
}
