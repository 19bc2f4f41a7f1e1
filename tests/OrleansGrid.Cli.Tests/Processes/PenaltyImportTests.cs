using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed class PenaltyImportTests
{
    [Fact]
    public async Task A_list_of_links_is_imported_with_its_penalties_or_by_degree_and_its_round_exports_and_audits()
    {
        using var folder = new TempFolder();
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.PathOf("data"));
        string[] cover =
        [
            folder.Write("links.csv", "from,to,penalty\na,b,1.5\nb,c,\nc,d,0.5\nb,d,9"),
            "--bids",
            folder.Write("bids.csv", "id,bid\na,6\nb,8\nc,3\nd,2"),
            "--mechanism",
            "vertex-cover",
        ];

        Assert.Equal(1.5m, await PlayAsync("penalties", cover));
        Assert.Null(await PlayAsync("degree", [.. cover, "--score", "degree", "--link-columns", "from,to"]));

        // Returns the round's penalties.
        async Task<decimal?> PlayAsync(string market, string[] input)
        {
            Run imported = await server.RunAsync(market, ["import", .. input]);
            Assert.True(imported.ExitCode == 0, imported.Error);
            JsonNode round = await server.Api.In(market).PutAsync("/rounds/1");

            string exported = (await server.RunAsync(market, "export", "outcomes", "--round", "1")).Output;
            string[][] rows = [.. exported.Split("\r\n", StringSplitOptions.RemoveEmptyEntries).Select(row => row.Split(','))];
            MarketResult solved = Vector.ParseResult((await Run.Successful(["solve", .. input, "--json"])).Output);
            int payment = Array.IndexOf(rows[0], "payment");
            Assert.Equal(
                solved.Devices!.Select(row => FormattableString.Invariant($"{row.Id} {row.Payment}")),
                rows.Skip(1).Select(row => $"{row[0]} {row[payment]}").Order()
            );
            await server.AssertAuditPassesAsync(market);
            return (decimal?)round["penalties"];
        }
    }
}
