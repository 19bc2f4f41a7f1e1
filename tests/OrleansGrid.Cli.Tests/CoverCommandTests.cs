using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Tests;

/// <summary>The two variants of vertex-cover, from a list of links in which every device bids 1.</summary>
public sealed class CoverCommandTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Links => _folder.Write("links.csv", "from;to;penalty\nb;a;0,25\na;c;0,5\nd;e;");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("solve")]
    [InlineData("simulate")]
    public async Task The_JSON_has_the_penalties_paid(string command)
    {
        Run run = await Run.Successful(command, Links, "--mechanism", "vertex-cover", "--decimal", "comma", "--json");
        MarketResult result = Vector.ParseResult(run.Output);

        Assert.Equal((2.75m, 0.75m), (result.Value, result.Penalties));
        Assert.Equal([new Link("a", "b", 0.25m), new Link("a", "c", 0.5m)], result.UncoveredLinks);
    }

    [Fact]
    public async Task The_CSV_has_each_uncovered_link_in_one_row()
    {
        Run run = await Run.Successful("solve", Links, "--mechanism", "vertex-cover", "--csv");

        Assert.Equal(
            """
            device,name,bid,selected,slot,payment,uncovered_links,penalties_paid
            b,,1,false,,0,,0
            a,,1,false,,0,b c,0.75
            c,,1,false,,0,,0
            d,,1,true,,-1,,0
            e,,1,true,,-1,,0

            """,
            run.Output,
            ignoreLineEndingDifferences: true
        );
    }

    [Fact]
    public async Task Convert_writes_a_penalty_only_where_there_is_one()
    {
        Run run = await Run.Successful("convert", Links, "--mechanism", "vertex-cover");

        Assert.Contains("""[["b","a",0.25],["a","c",0.5],["d","e"]]""", string.Concat(run.Output.Split()));
        Assert.Equal(0.01m, MarketReader.Read(run.Output).Rules.Tick);
    }

    [Fact]
    public async Task By_degree_one_end_of_a_link_is_enough_and_nothing_is_said_of_penalties()
    {
        Run run = await Run.Successful("solve", Links, "--mechanism", "vertex-cover", "--score", "degree", "--link-columns", "from,to", "--json");

        Assert.Equal(2, Vector.ParseResult(run.Output).Value);
        Assert.DoesNotContain("penalties", run.Output);
        Assert.DoesNotContain("uncovered", run.Output);
    }

    [Fact]
    public async Task Another_mechanism_leaves_a_column_of_penalties_out_and_says_so()
    {
        Run run = await Run.Successful("solve", Links, "--json");

        Assert.Equal((await Run.Successful("solve", Links, "--link-columns", "from,to", "--json")).Output, run.Output);
        Assert.Contains("the others are not used", run.Error);
    }

    [Theory]
    [InlineData("solve --link-columns from,to,penalty", "only vertex-cover takes penalties, and this market is independent-set")]
    [InlineData("solve --mechanism vertex-cover --score degree", "the score degree covers every link and takes no penalties")]
    [InlineData("simulate --mechanism vertex-cover --model consistent", "peers cannot run \"vertex-cover\"")]
    [InlineData("simulate --mechanism vertex-cover --model consistent --score degree --link-columns from,to", "peers cannot run \"vertex-cover\"")]
    public async Task What_cannot_run_is_refused_with_the_cause(string command, string message)
    {
        Run run = await Run.Of([.. command.Split(' '), Links]);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains(message, run.Error);
    }
}
