using System.Diagnostics;
using System.Text.RegularExpressions;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed partial class ManualTests
{
    private static readonly string[] Pages = [Checkout.PathOf("README.md"), .. Directory.GetFiles(Checkout.PathOf("docs"), "*.md", SearchOption.AllDirectories)];

    [Fact]
    public async Task The_first_round_of_the_API_page_prints_what_it_shows()
    {
        Assert.SkipUnless(File.Exists("/usr/bin/curl"), "It needs curl and a Unix shell.");
        string[] lines = ConsoleBlock()
            .Match(File.ReadAllText(Checkout.PathOf("docs/reference/api.md")))
            .Groups[1]
            .Value.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        using var folder = new TempFolder();
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.Root);
        string script = string.Join("; echo\n", lines.Where(line => line.StartsWith('$')).Select(line => line[1..]));

        using var shell = Process.Start(
            new ProcessStartInfo("/bin/sh", ["-ec", script])
            {
                RedirectStandardOutput = true,
                Environment =
                {
                    ["URL"] = server.Url,
                    ["KEY"] = Api.OperatorKey,
                    ["no_proxy"] = "*",
                },
            }
        )!;
        string printed = await shell.StandardOutput.ReadToEndAsync(TestContext.Current.CancellationToken);

        Assert.NotEmpty(printed);
        Assert.Equal(lines.Where(line => !line.StartsWith('$')), printed.Split('\n', StringSplitOptions.RemoveEmptyEntries));
    }

    [Fact]
    public async Task Every_command_and_flag_that_a_page_runs_exists()
    {
        Match[] commands = [.. Pages.SelectMany(page => CommandLine().Matches(File.ReadAllText(page)))];
        Assert.NotEmpty(commands);
        foreach (Match command in commands)
        {
            string help = (await Run.Successful(command.Groups[1].Value, "--help")).Output;
            Assert.Matches($@"Usage:\s+\S+ {command.Groups[1].Value}\b", help);
            Assert.All(Flag().Matches(command.Groups[2].Value), flag => Assert.Contains($"{flag.Value} ", help, StringComparison.Ordinal));
        }
    }

    [Fact]
    public void Every_link_between_pages_leads_to_a_page_and_heading() =>
        Assert.All(
            Pages,
            page =>
                Assert.All(
                    Link().Matches(File.ReadAllText(page)),
                    link =>
                    {
                        string target = link.Groups[1].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value);
                        IEnumerable<string> anchors = File.ReadLines(target)
                            .Where(line => line.StartsWith('#'))
                            .Select(line =>
                                "#"
                                + string.Concat(
                                    line.TrimStart('#', ' ').ToLowerInvariant().Replace(' ', '-').Where(c => char.IsLetterOrDigit(c) || c == '-')
                                )
                            );
                        Assert.Contains(link.Groups[2].Value, anchors.Append(""));
                    }
                )
        );

    [GeneratedRegex("```console\n([^`]+)```")]
    private static partial Regex ConsoleBlock();

    [GeneratedRegex(@"^(?:\$ )?orleansgrid ([\w-]+)([^#\n]*)", RegexOptions.Multiline)]
    private static partial Regex CommandLine();

    [GeneratedRegex(@"--[a-z-]+")]
    private static partial Regex Flag();

    [GeneratedRegex(@"\]\(([\w./-]*)(#[\w-]+)?\)")]
    private static partial Regex Link();
}
