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

    private string Database => PathOf(EmbeddedStorage.FileName);

    private string Entities => PathOf("tables.jsonl");

    /// <summary>A file that goes with the copy of this service's kind of storage.</summary>
    public string Beside(TestService service, string name) => PathOf($"{(service.Tables is null ? "folder" : "tables")}.{name}");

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
            await foreach (TableEntity entity in ClientOf(service, table).QueryAsync<TableEntity>())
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

        await Task.WhenAll(Tables.Select(table => ClientOf(service, table).CreateIfNotExistsAsync()));
        foreach (StoredEntity stored in File.ReadLines(Entities).Select(line => JsonSerializer.Deserialize<StoredEntity>(line)!))
        {
            Dictionary<string, object> properties = stored
                .Text.Select(text => (text.Key, (object)text.Value))
                .Concat(stored.Binary.Select(bytes => (bytes.Key, (object)bytes.Value)))
                .ToDictionary();
            await ClientOf(service, stored.Table).AddEntityAsync(new TableEntity(properties));
        }
    }

    private static TableClient ClientOf(TestService service, string table) =>
        TableStorage.Connect(service.Tables!.Connection).GetTableClient(service.TablePrefix + table);

    private string PathOf(string file) =>
        Checkout.PathOf(string.Create(CultureInfo.InvariantCulture, $"tests/fixtures/format-{version}/{prefix}{file}"));

    private sealed record StoredEntity(string Table, Dictionary<string, string> Text, Dictionary<string, byte[]> Binary);
}
