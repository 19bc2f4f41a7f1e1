using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>Edits rows of a running service's database, as someone with access to the storage could.</summary>
public sealed class AuditTests(AuditTests.Service service) : IClassFixture<AuditTests.Service>
{
    private const string Entry = "journal|000000000001|b";

    private readonly Api _api = service.Process.Api.In($"m{Guid.NewGuid():N}");

    [Theory]
    [InlineData(
        $"UPDATE rows SET value = replace(value, '\"amount\":', '\"amount\":1') WHERE {{mine}} AND key = '{Entry}'",
        "ledger entry 1/b was changed"
    )]
    [InlineData($"DELETE FROM rows WHERE {{mine}} AND key = '{Entry}'", "ledger entry 1/b was removed")]
    [InlineData(
        $"INSERT INTO rows SELECT area, partition, key || 'x', etag, replace(value, 'b\"', 'bx\"') FROM rows WHERE {{mine}} AND key = '{Entry}'",
        "ledger entry 1/bx was added"
    )]
    [InlineData(
        $"INSERT INTO rows SELECT area, partition, key || 'x', etag, value FROM rows WHERE {{mine}} AND key = '{Entry}'",
        "ledger entry 1/b is there 2 times"
    )]
    [InlineData("DELETE FROM rows WHERE {mine} AND key = 'journal|000000000002|b'", "ledger entry 2/b was removed")]
    [InlineData("DELETE FROM rows WHERE {mine} AND key = 'account|b|000000000001|b'", "ledger entry 1/b")]
    [InlineData(
        "UPDATE rows SET value = replace(value, 'Goodwill', 'Nothing') WHERE {mine} AND key LIKE 'correction|%'",
        "ledger entry correction/c was changed"
    )]
    [InlineData(
        "UPDATE rows SET value = replace(value, '\"total\":', '\"total\":1') WHERE {mine} AND key LIKE 'settlement|%'",
        "settlement 1 does not match"
    )]
    [InlineData(
        "UPDATE rows SET value = replace(value, '\"bid\":5', '\"bid\":2') WHERE {mine} AND area = 'Rounds' AND key LIKE '000000000001|%|a'",
        "round 1: b is recorded as selected"
    )]
    [InlineData(
        "UPDATE rows SET value = replace(value, '\"total\":', '\"total\":1') WHERE {mine} AND key = 'b|balance'",
        "the balance that is carried forward for b differs"
    )]
    [InlineData(
        "UPDATE rows SET value = replace(value, '\"throughRound\":1', '\"throughRound\":2') WHERE {mine} AND key = 'b|balance'",
        "the balance that is carried forward for b differs"
    )]
    public async Task A_row_edited_behind_the_services_back_is_named(string edit, string finding)
    {
        await BuildBooksAsync();

        Assert.Equal(1, service.Edit(edit.Replace("{mine}", $"partition LIKE '{_api.Market}|%'", StringComparison.Ordinal)));
        Run audit = await service.Process.RunAsync(_api.Market, "audit");

        Assert.Equal(1, audit.ExitCode);
        Assert.Contains(finding, audit.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_digest_kept_from_an_earlier_audit_must_still_be_in_the_chain()
    {
        await BuildBooksAsync();
        string digest = (string)JsonNode.Parse((await service.Process.RunAsync(_api.Market, "audit", "--json")).Output)!["digest"]!;
        await _api.PutAsync("/settlements/2");

        Assert.Equal(0, (await service.Process.RunAsync(_api.Market, "audit", "--digest", digest)).ExitCode);
        Assert.Equal(1, (await service.Process.RunAsync(_api.Market, "audit", "--digest", new string('0', 64))).ExitCode);
    }

    [Fact]
    public async Task An_edited_bill_or_price_is_named()
    {
        await using ServeProcess demo = await new ServeProcess("demo", "--serve") { OperatorKey = null }.StartAsync();
        await Eventually.PassesAsync(() => Task.Run(() => Assert.Contains("is listening", demo.Said, StringComparison.Ordinal)));
        string keyFile = demo.Said.Split('\n').Single(line => line.EndsWith("operator.key", StringComparison.Ordinal)).Split(", in ")[^1];

        Run clean = await Run.Of("audit", "--url", demo.Url, "--market", "street", "--key-file", keyFile);
        Assert.True(clean.ExitCode == 0, clean.Output);

        Service.Edit(
            Path.GetDirectoryName(keyFile)!,
            "UPDATE rows SET value = replace(value, '\"price\":0.14', '\"price\":0.13') WHERE key LIKE 'prices|%'"
        );
        Service.Edit(
            Path.GetDirectoryName(keyFile)!,
            "UPDATE rows SET value = replace(value, '\"payment\":', '\"payment\":1') WHERE key LIKE 'round|%|house-8|night-1-%'"
        );
        Run audit = await Run.Of("audit", "--url", demo.Url, "--market", "street", "--key-file", keyFile);

        Assert.Equal(1, audit.ExitCode);
        Assert.Contains("charging session night-1-car-8 of house-8 is recorded as", audit.Output, StringComparison.Ordinal);
        Assert.Contains("and the prices that were known give", audit.Output, StringComparison.Ordinal);
        await demo.SignalAsync("TERM");
        await demo.ExitCodeAsync();
    }

    /// <summary>Round 1 and a correction are settled, and round 2 is not.</summary>
    private async Task BuildBooksAsync()
    {
        await _api.PostAsync(
            "/import",
            """{"mechanism": "independent-set", "maxBid": 10, "devices": [{"id": "a", "bid": 5}, {"id": "b", "bid": 8}], "links": [["a", "b"]]}"""
        );
        await _api.PutAsync("/rounds/1");
        await _api.PutAsync(
            "/corrections/c",
            new
            {
                device = "b",
                amount = -1,
                reason = "Goodwill",
            }
        );
        await _api.PutAsync("/settlements/1");
        await _api.PutAsync("/rounds/2");
        await service.Process.AssertAuditPassesAsync(_api.Market);
    }

    public sealed class Service : IAsyncLifetime
    {
        private readonly TempFolder _folder = new();

        internal ServeProcess Process { get; private set; } = null!;

        public static int Edit(string folder, string sql)
        {
            using var session = new SqliteSession(Path.Combine(folder, EmbeddedStorage.FileName), SqliteOpenMode.ReadWrite);
            return session.Execute(sql);
        }

        public int Edit(string sql) => Edit(_folder.Root, sql);

        public async ValueTask InitializeAsync() => Process = await ServeProcess.OnFolderAsync(_folder.Root);

        public async ValueTask DisposeAsync()
        {
            await Process.DisposeAsync();
            _folder.Dispose();
        }
    }
}
