using System.Diagnostics;
using System.Text.RegularExpressions;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed partial class GettingStartedTests
{
    private static readonly string Page = File.ReadAllText(Checkout.PathOf("docs/getting-started.md")).ReplaceLineEndings("\n");

    [Fact]
    public async Task The_pages_commands_lead_from_an_empty_folder_to_the_invoice_that_it_shows()
    {
        Assert.SkipUnless(File.Exists("/usr/bin/curl"), "It needs curl and a Unix shell.");
        using var folder = new TempFolder();
        await using ServeProcess server = await new ServeProcess("serve", "--data", Path.Combine(folder.Root, "orleansgrid-data"))
        {
            OperatorKey = null,
        }.StartAsync();
        string withCurl = Page[Page.IndexOf("## The same with curl", StringComparison.Ordinal)..]
            .Replace("127.0.0.1:5080", new Uri(server.Url).Authority, StringComparison.Ordinal);
        string command = $"orleansgrid() {{ dotnet '{typeof(Commands).Assembly.Location}' \"$@\"; }}";
        string script = string.Join(
            '\n',
            Block().Matches(withCurl).Where(block => block.Groups[1].Value == "sh").Select(block => block.Groups[2].Value).Prepend(command)
        );

        var start = new ProcessStartInfo("/bin/sh", ["-ec", script])
        {
            WorkingDirectory = folder.Root,
            RedirectStandardOutput = true,
            Environment = { ["no_proxy"] = "*" },
        };
        using var shell = Process.Start(start)!;
        try
        {
            string printed = await shell
                .StandardOutput.ReadToEndAsync(TestContext.Current.CancellationToken)
                .WaitAsync(TimeSpan.FromMinutes(5), TestContext.Current.CancellationToken);

            string[] shown =
            [
                .. Block()
                    .Matches(withCurl)
                    .Where(block => block.Groups[1].Value == "text")
                    .SelectMany(block => block.Groups[2].Value.Trim().Split('\n')),
            ];
            Assert.NotEmpty(shown);
            Assert.All(shown, line => Assert.Contains(line, printed, StringComparison.Ordinal));
        }
        finally
        {
            shell.Kill(entireProcessTree: true);
        }

        await Run.Successful(
            "audit",
            "--url",
            server.Url,
            "--market",
            "garage",
            "--key-file",
            Path.Combine(folder.Root, "orleansgrid-data", "operator.key")
        );
    }

    [Fact]
    public async Task Only_a_start_with_no_market_prints_a_link_and_it_signs_in_once()
    {
        using var folder = new TempFolder();
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.Root);
        await Eventually.PassesAsync(() => Task.FromResult(Assert.Single(Invitation().Matches(server.Said))));
        var accept = new { invitation = Invitation().Match(server.Said).Groups[1].Value };

        Api browser = server.Api.As((string)(await server.Api.As(null).PostAsync("~/v1/sign-in", accept))["key"]!);
        await browser.PostAsync("/import", """{ "mechanism": "independent-set", "maxBid": 1 }""");
        (await server.Api.As(null).TryAsync("POST", "~/v1/sign-in", accept)).AssertProblem(410);

        await server.KillAsync();
        await server.StartAsync();
        await browser.GetAsync("");
        await server.SignalAsync("TERM");
        await server.ExitCodeAsync();
        Assert.Single(Invitation().Matches(server.Said));
    }

    [Fact]
    public async Task A_simulated_charger_with_a_wrong_password_or_no_service_says_which()
    {
        using var folder = new TempFolder();
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.Root);
        Task<Run> ConnectAsync(string host) => Run.Of("charger", "--address", $"ws://{host}/ocpp/m", "--identity", "a", "--password", "wrong");

        (Run refused, Run unreached) = (await ConnectAsync(new Uri(server.Url).Authority), await ConnectAsync($"127.0.0.1:{Ports.Free()}"));

        Assert.Equal((2, 1), (refused.ExitCode, unreached.ExitCode));
        Assert.Contains("check the address, the identity and the password", refused.Error, StringComparison.Ordinal);
        Assert.Contains("cannot be reached", unreached.Error, StringComparison.Ordinal);
    }

    [GeneratedRegex("```(sh|text)\n([^`]+)```")]
    private static partial Regex Block();

    [GeneratedRegex(@"/#invitation=(\w+)")]
    private static partial Regex Invitation();
}
