using System.Text.RegularExpressions;

namespace OrleansGrid.Cli.Tests;

/// <summary>The pages on files and on comparing rules say what the command does.</summary>
public partial class FileDocsTests
{
    private static readonly string Files = File.ReadAllText(Checkout.PathOf("docs/reference/files.md"));
    private static readonly string Feeders = File.ReadAllText(Checkout.PathOf("docs/reference/feeders.md"));
    private static readonly string Compare = File.ReadAllText(Checkout.PathOf("docs/guides/compare.md"));

    [Fact]
    public async Task The_pages_name_every_flag_of_solve_and_no_other()
    {
        string help = (await Run.Successful("solve", "--help")).Output;

        Assert.Equal(FlagsIn(help).Where(flag => flag != "--help"), FlagsIn(Files + Feeders + Compare));
    }

    [Theory]
    [InlineData(0, "2 of 2 devices selected")]
    [InlineData(1, "30.00 of 30.00 kWh delivered")]
    public async Task The_example_documents_are_solved(int index, string result)
    {
        using var folder = new TempFolder();

        Assert.Contains(result, (await Run.Successful("solve", folder.Write("market.json", Blocks(Files, "json")[index]))).Output);
    }

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task The_quoted_comparison_is_what_its_command_prints()
    {
        Run run = await RunQuotedAsync(Blocks(Compare, "sh")[0]);

        Assert.Contains(Blocks(Compare, "text")[0], run.Output.ReplaceLineEndings("\n"));
        Assert.All(Blocks(File.ReadAllText(Checkout.PathOf("README.md")), "text")[0].Split('\n'), row => Assert.Contains(row, run.Output));
    }

    [Theory(Explicit = true)]
    [Trait("Length", "Long")]
    [InlineData(0)]
    [InlineData(1)]
    public async Task The_quoted_sizes_are_what_their_commands_print(int example)
    {
        string page = File.ReadAllText(Checkout.PathOf("docs/guides/sizing.md"));

        Run run = await RunQuotedAsync(Blocks(page, "sh")[example]);

        Assert.EndsWith(Blocks(page, "text")[example], run.Output.ReplaceLineEndings("\n"), StringComparison.Ordinal);
    }

    private static async Task<Run> RunQuotedAsync(string command)
    {
        using var folder = new TempFolder();
        string PathOrSame(string word) =>
            word switch
            {
                "trondheim.csv" => Checkout.PublicData("charging-logs/trondheim.csv"),
                "finland-2020.csv" => Checkout.PublicData("prices/finland-2020.csv"),
                "Master.dss" => Checkout.PublicData("feeders/ieee-european-lv/Master.dss"),
                _ => word.EndsWith(".html", StringComparison.Ordinal) ? folder.PathOf(word) : word,
            };

        return await Run.Successful([.. command.Trim().Split(' ').Skip(1).Select(PathOrSame)]);
    }

    private static string[] Blocks(string page, string language) => [.. page.Split($"```{language}\n").Skip(1).Select(rest => rest.Split("```")[0])];

    private static IEnumerable<string> FlagsIn(string text) => Flag().Matches(text).Select(flag => flag.Value).Distinct().Order();

    [GeneratedRegex("--[a-z]+(-[a-z]+)*")]
    private static partial Regex Flag();
}
