using System.Text.RegularExpressions;

namespace OrleansGrid.Cli.Tests.Simulate;

public partial class MechanismPagesTests
{
    [Theory]
    [InlineData("docs/paper/mechanisms.md", 7)]
    [InlineData("docs/concepts/planning.md", 1)]
    [InlineData("docs/paper/simulate.md", 1)]
    public async Task Each_worked_example_prints_what_the_page_shows(string page, int examples)
    {
        using var folder = new TempFolder();
        MatchCollection found = Example().Matches(File.ReadAllText(Checkout.PathOf(page)));
        Assert.Equal(examples, found.Count);
        foreach (GroupCollection example in found.Select(match => match.Groups))
        {
            string name = example["name"].Value;
            string path = folder.Write(name, example["json"].Value);
            Run run = await Run.Successful([.. example["command"].Value.Split(' ').Select(word => word == name ? path : word)]);
            Assert.Equal(example["output"].Value, run.Output, ignoreLineEndingDifferences: true);
        }
    }

    [Fact]
    public async Task The_smallest_rows_of_the_table_of_rounds_are_current()
    {
        string page = File.ReadAllText(Checkout.PathOf("docs/paper/simulate.md"));
        Run run = await Run.Successful("rounds", "--most-devices", "100");
        string[] tables = run.Output.ReplaceLineEndings("\n").Split("### ", StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(4, tables.Length);
        Assert.All(tables, table => Assert.Contains(table.TrimEnd(), page, StringComparison.Ordinal));
    }

    [GeneratedRegex(@"`(?<name>\S+)`:\s+```json\n(?<json>[^`]+)```\s+```console\n\$ orleansgrid (?<command>.+)\n(?<output>[^`]+)```")]
    private static partial Regex Example();
}
