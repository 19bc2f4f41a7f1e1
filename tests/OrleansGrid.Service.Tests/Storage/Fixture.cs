using System.Globalization;
using System.Text.Json;
using Azure.Data.Tables;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>A copy of all that a service had stored, in <c>tests/fixtures</c>: a database, or the entities of its tables.</summary>
internal sealed class Fixture(int version, string prefix = "")
{
    private static readonly string[] Tables = ["Markets", "Rounds", "Ledger", "Grains", "Reminders"];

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

        var lines = new List<string>();
        foreach (string table in Tables)
        {
            await foreach (TableEntity entity in TablesOf(service)[table].QueryAsync<TableEntity>())
            {
                var stored = new StoredEntity(
                    table,
                    entity
                        .Where(property => property.Value is string && property.Key != "odata.etag")
                        .ToDictionary(property => property.Key, property => (string)property.Value),
                    entity.Where(property => property.Value is byte[]).ToDictionary(property => property.Key, property => (byte[])property.Value)
                );
                Assert.Equal(entity.Keys.Except(["odata.etag", "Timestamp"]).Order(), stored.Text.Keys.Concat(stored.Binary.Keys).Order());
                lines.Add(JsonSerializer.Serialize(stored));
            }
        }

        await File.WriteAllLinesAsync(Entities, lines);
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

    public async Task LoadAsync(TableSet tables)
    {
        await Task.WhenAll(Tables.Select(table => tables[table].CreateIfNotExistsAsync()));
        foreach (StoredEntity stored in File.ReadLines(Entities).Select(line => JsonSerializer.Deserialize<StoredEntity>(line)!))
        {
            Dictionary<string, object> properties = stored
                .Text.Select(text => (text.Key, (object)text.Value))
                .Concat(stored.Binary.Select(bytes => (bytes.Key, (object)bytes.Value)))
                .ToDictionary();
            await tables[stored.Table].AddEntityAsync(new TableEntity(properties));
        }
    }

    private static TableSet TablesOf(TestService service) => new(TableStorage.Connect(service.Tables!.Connection), service.TablePrefix);

    private string PathOf(string file) =>
        Checkout.PathOf(string.Create(CultureInfo.InvariantCulture, $"tests/fixtures/format-{version}/{prefix}{file}"));

    private sealed record StoredEntity(string Table, Dictionary<string, string> Text, Dictionary<string, byte[]> Binary);
}
