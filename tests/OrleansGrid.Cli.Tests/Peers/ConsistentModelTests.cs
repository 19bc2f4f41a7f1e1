using System.Text.Json;
using System.Text.RegularExpressions;
using OrleansGrid.Cli.Simulate;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Cli.Tests.Peers;

public sealed partial class ConsistentModelTests : IDisposable
{
    private static readonly string Page = File.ReadAllText(Checkout.PathOf("docs/paper/peers.md")).ReplaceLineEndings("\n");

    private readonly TempFolder _folder = new();

    private string Fuses => _folder.Write("fuses.json", JsonBlock().Match(Page).Groups[1].Value);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Each_command_on_the_page_prints_what_the_page_shows()
    {
        MatchCollection examples = ConsoleBlock().Matches(Page);
        Assert.Equal(2, examples.Count);
        foreach (GroupCollection example in examples.Select(match => match.Groups))
        {
            Run run = await Run.Successful([.. example[1].Value.Split(' ').Select(word => word == "fuses.json" ? Fuses : word)]);
            Assert.Equal(example[2].Value, run.Output, ignoreLineEndingDifferences: true);
        }

        Assert.Contains(
            (await Run.Successful("peer-steps", "--most-devices", "100")).Output.ReplaceLineEndings("\n"),
            Page,
            StringComparison.Ordinal
        );
        Assert.All(Cheats.ByName.Keys, strategy => Assert.Contains($"| `{strategy}` |", Page, StringComparison.Ordinal));
    }

    [Fact]
    public async Task The_JSON_has_the_counts_the_fine_and_the_mean_gain()
    {
        JsonElement result = JsonElement.Parse(
            (await Run.Successful("simulate", Fuses, "--model", "consistent", "--cheat", "b=underpay", "--runs", "20", "--json")).Output
        );
        JsonElement cheat = result.GetProperty("cheat");

        Assert.All(["rounds", "messages", "maxMessageBits"], count => Assert.True(result.GetProperty(count).GetInt64() > 0));
        Assert.Equal(
            ("a", "fined"),
            (result.GetProperty("fines")[0].GetProperty("reporter").GetString(), result.GetProperty("peers")[1].GetProperty("standing").GetString())
        );
        Assert.Equal((20, -20), (cheat.GetProperty("fined").GetInt32(), cheat.GetProperty("cheating").GetInt32()));
        Assert.InRange(cheat.GetProperty("gain").GetDecimal(), -22.99m, -22.01m);
    }

    [Theory]
    [InlineData("--model consistent --cheat b", "--cheat: \"b\" is not DEVICE=STRATEGY")]
    [InlineData("--model consistent --cheat z=silence", "--cheat: \"z\" is not a device that bids")]
    [InlineData("--model consistent --cheat b=bribe", "--cheat: \"bribe\" is not one of biased-bits")]
    [InlineData("--model consistent --cheat b=silence --runs 0", "--runs 0 is outside")]
    [InlineData("--model consistent --runs 2", "need a --cheat")]
    [InlineData("--model consistent --tie-break rank", "--tie-break: rank is not for")]
    [InlineData("--model consistent --score degree", "understating its degree")]
    [InlineData("--model consistent --mechanism vertex-cover", "peers cannot run \"vertex-cover\"")]
    [InlineData("--cheat b=silence", "needs --model consistent")]
    public async Task Bad_input_is_named(string options, string message)
    {
        Run run = await Run.Of(["simulate", Fuses, .. options.Split(' ')]);
        Assert.Equal((2, ""), (run.ExitCode, run.Output));
        Assert.Contains(message, run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Too_many_links_are_refused_with_the_reason()
    {
        string dense = _folder.Write("dense.json", JsonOutput.Write(MarketDocument.Of(new Street(20, 10, 5).ToMarket(PeerRules.Mechanism))));
        Run run = await Run.Of("simulate", dense, "--model", "consistent");
        Assert.Equal(2, run.ExitCode);
        Assert.Contains("10 links, and a peer may have 8: its trials take about 2^links steps", run.Error, StringComparison.Ordinal);
    }

    [GeneratedRegex("```json\n([^`]+)```")]
    private static partial Regex JsonBlock();

    [GeneratedRegex(@"```console\n\$ orleansgrid (.+)\n([^`]+)```")]
    private static partial Regex ConsoleBlock();
}
