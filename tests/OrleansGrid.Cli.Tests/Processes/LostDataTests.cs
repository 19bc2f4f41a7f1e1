using System.Text.Json.Nodes;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed class LostDataTests
{
    private const string Database = "orleansgrid.db";
    private const string Log = "orleansgrid.db-wal";

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task A_folder_that_has_lost_data_is_refused_until_it_is_restored_or_the_loss_is_accepted()
    {
        using var root = new TempFolder();
        string data = root.PathOf("data");
        string PathOf(string file) => Path.Combine(data, file);
        await using ServeProcess server = await ServeProcess.OnFolderAsync(data);
        await server.Api.PostAsync("/import", new Writers(devices: 100).Document);
        await server.Api.PutAsync("/rounds/1");
        await Run.Successful("backup", root.PathOf("backup"), "--data", data);
        await server.KillAsync();
        (byte[] olderDatabase, byte[] olderLog) = (File.ReadAllBytes(PathOf(Database)), File.ReadAllBytes(PathOf(Log)));
        await server.StartAsync();
        await server.Api.PutAsync("/rounds/2");
        await server.KillAsync();
        Dictionary<string, byte[]> killed = Directory.GetFiles(data).ToDictionary(path => path, File.ReadAllBytes);

        async Task AssertRefusedAsync(string named, Action harm)
        {
            killed.ToList().ForEach(file => File.WriteAllBytes(file.Key, file.Value));
            harm();
            await using var refused = new ServeProcess("serve", "--data", data);
            refused.Launch();
            Assert.Equal(2, await refused.ExitCodeAsync());
            Assert.Matches($"{Database} .*{named}.*orleansgrid restore", refused.Said);
        }

        await AssertRefusedAsync("cut short", () => File.WriteAllBytes(PathOf(Database), []));
        await AssertRefusedAsync("damaged", () => File.WriteAllBytes(PathOf(Database), killed[PathOf(Database)][..12_288]));
        await AssertRefusedAsync("different times", () => File.WriteAllBytes(PathOf(Database), olderDatabase));
        await AssertRefusedAsync("stale", () => File.WriteAllBytes(PathOf(Log), olderLog));
        await AssertRefusedAsync("cut short", () => File.WriteAllBytes(PathOf(Log), killed[PathOf(Log)][..20_000]));
        await AssertRefusedAsync("without the -wal", () => killed.Keys.Except([PathOf(Database)]).ToList().ForEach(File.Delete));
        await AssertRefusedAsync("-wal file is missing", () => File.Delete(PathOf(Log)));

        File.Create(PathOf("accept-loss")).Close();
        await AssertHasOnlyTheFirstRoundAsync(server);

        await AssertRefusedAsync("is missing", () => Array.ForEach(Directory.GetFiles(data, $"{Database}*"), File.Delete));
        await Run.Successful("restore", root.PathOf("backup"), "--data", data);
        await AssertHasOnlyTheFirstRoundAsync(server);
    }

    private static async Task AssertHasOnlyTheFirstRoundAsync(ServeProcess server)
    {
        List<JsonNode> ledger = await (await server.StartAsync()).Api.ListAsync("/ledger");
        Assert.Equal([1], ledger.Select(entry => (int)entry["round"]!).Distinct());
        await server.AssertAuditPassesAsync("m");
        await server.KillAsync();
    }
}
