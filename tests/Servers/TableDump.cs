using System.Text.Json;
using Azure.Data.Tables;

namespace OrleansGrid.Testing;

/// <summary>The entities of a service's tables, one to a line of JSON.</summary>
internal sealed class TableDump(TableServiceClient service, string prefix)
{
    private static readonly string[] Tables = ["Markets", "Rounds", "Ledger", "Grains", "Reminders"];

    public async Task<List<string>> ReadAsync()
    {
        var lines = new List<string>();
        foreach (string table in Tables)
        {
            await foreach (TableEntity entity in ClientOf(table).QueryAsync<TableEntity>())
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

        return lines;
    }

    public async Task WriteAsync(IEnumerable<string> lines)
    {
        await Task.WhenAll(Tables.Select(table => ClientOf(table).CreateIfNotExistsAsync()));
        foreach (StoredEntity stored in lines.Select(line => JsonSerializer.Deserialize<StoredEntity>(line)!))
        {
            Dictionary<string, object> properties = stored
                .Text.Select(text => (text.Key, (object)text.Value))
                .Concat(stored.Binary.Select(bytes => (bytes.Key, (object)bytes.Value)))
                .ToDictionary();
            await ClientOf(stored.Table).AddEntityAsync(new TableEntity(properties));
        }
    }

    private TableClient ClientOf(string table) => service.GetTableClient(prefix + table);

    private sealed record StoredEntity(string Table, Dictionary<string, string> Text, Dictionary<string, byte[]> Binary);
}
