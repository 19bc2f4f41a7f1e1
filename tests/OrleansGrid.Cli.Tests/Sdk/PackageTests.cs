using System.Diagnostics;
using System.IO.Compression;
using System.Reflection;
using System.Text.RegularExpressions;
using OrleansGrid.Cli.Tests.Processes;
using OrleansGrid.Client;

namespace OrleansGrid.Cli.Tests.Sdk;

public sealed partial class PackageTests : IDisposable
{
    private static readonly string[] Pages = ["docs/reference/sdk.md", "docs/paper/peers.md"];

    private readonly TempFolder _folder = new();

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_new_project_installs_the_package_builds_the_docs_code_and_runs_the_sample_against_serve()
    {
        await using ServeProcess serve = await ServeProcess.OnFolderAsync(_folder.PathOf("data"));
        Api api = serve.Api;
        await api.PostAsync(
            "/import",
            """
            { "mechanism": "charging", "tick": 0.01, "maxBid": 2, "slotMinutes": 1, "limits": [{ "id": "fuse", "amps": 10 }],
              "devices": [{ "id": "a", "limit": "fuse", "phases": ["L1"], "maxAmps": 16 },
                          { "id": "b", "limit": "fuse", "phases": ["L2"], "maxAmps": 16 }] }
            """
        );

        // Charger a plugs in now, so that its first gate passes while the project builds.
        await api.PutAsync(
            "/devices/a/sessions/early",
            new
            {
                kwh = 5,
                bid = 1,
                depart = DateTimeOffset.UtcNow.AddHours(10),
            }
        );
        await InstallAsync();

        Assert.Contains("Planned 20 kWh for a congestion charge of 0", await RunSampleAsync(api, "b", until: "Draw "), StringComparison.Ordinal);
        Assert.EndsWith("Draw 0 A. Owed so far: 0", (await RunSampleAsync(api, "a", until: "Draw 10 A")).TrimEnd(), StringComparison.Ordinal);
        Assert.Null((await api.GetAsync("/devices/a"))["session"]);
    }

    /// <summary>Each block of code in the docs, as the body of a method.</summary>
    private static string CodeOfDocs()
    {
        string[] blocks =
        [
            .. Pages.SelectMany(page => CodeBlock().Matches(File.ReadAllText(Checkout.PathOf(page)))).Select(match => match.Groups[1].Value),
        ];
        Assert.NotEmpty(blocks);
        const string Given = "DeviceClient device, OperatorClient market, IServiceCollection services, Uri url, string key, CancellationToken stop";
        return "using Microsoft.Extensions.DependencyInjection; using OrleansGrid.Client; using System.Security.Cryptography;\n"
            + $"static class Docs {{ {string.Concat(blocks.Select((block, i) => $"static async Task Block{i}({Given}) {{\n{block}}}\n"))} }}";
    }

    private static async Task<string> FinishAsync(Process process, string saidSoFar = "")
    {
        string[] said = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(Stop), process.StandardError.ReadToEndAsync(Stop));
        await process.WaitForExitAsync(Stop);
        Assert.True(process.ExitCode == 0, saidSoFar + string.Concat(said));
        return saidSoFar + said[0];
    }

    [GeneratedRegex("```csharp\n(.+?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    private async Task InstallAsync()
    {
        string configuration = typeof(DeviceClient).Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>()!.Configuration;
        await DotnetAsync(
            "pack",
            Checkout.PathOf("src/OrleansGrid.Client"),
            "--no-build",
            "-c",
            configuration,
            "-o",
            "feed",
            "--disable-build-servers"
        );
        using (ZipArchive package = await ZipFile.OpenReadAsync(Directory.GetFiles(_folder.PathOf("feed")).Single(), Stop))
        {
            Assert.NotNull(package.GetEntry("lib/net10.0/OrleansGrid.Client.xml"));
        }

        // Ours come only from the feed, into a folder of their own. The rest are those that this checkout restored, so no network is needed.
        string restored = (await DotnetAsync("nuget", "locals", "global-packages", "--list")).Split(':', 2)[1].Trim();
        _folder.Write(
            "nuget.config",
            $"""
            <configuration>
              <config><add key="globalPackagesFolder" value="packages" /></config>
              <packageSources><clear /><add key="feed" value="feed" /><add key="restored" value="{restored}" /></packageSources>
              <packageSourceMapping>
                <clear />
                <packageSource key="feed"><package pattern="OrleansGrid.*" /></packageSource>
                <packageSource key="restored"><package pattern="*" /></packageSource>
              </packageSourceMapping>
            </configuration>
            """
        );
        await DotnetAsync("new", "console", "-o", "device", "--no-restore", "--no-update-check");
        await DotnetAsync(
            "add",
            "device",
            "package",
            "OrleansGrid.Client",
            "--no-restore",
            "--version",
            typeof(DeviceClient).Assembly.GetName().Version!.ToString(3)
        );
        _folder.Write("device/Program.cs", File.ReadAllText(Checkout.PathOf("docs/samples/Charger.cs")));
        _folder.Write("device/Docs.cs", CodeOfDocs());

        // With reflection off, JSON works as it does under native AOT.
        await DotnetAsync(
            "build",
            "device",
            "-o",
            "built",
            "--packages",
            _folder.PathOf("packages"),
            "--disable-build-servers",
            "-p:JsonSerializerIsReflectionEnabledByDefault=false"
        );
        Assert.Equal(["orleansgrid.client"], Directory.GetDirectories(_folder.PathOf("packages"), "*orleans*").Select(Path.GetFileName));
    }

    /// <summary>Runs the sample, and unplugs once it has printed a line that starts so.</summary>
    private async Task<string> RunSampleAsync(Api api, string device, string until)
    {
        using Process sample = Start(
            ["built/device.dll", api.Url, api.Market, device],
            (string)(await api.PostAsync($"/devices/{device}/keys"))["key"]!
        );
        try
        {
            using var patience = new CancellationTokenSource(2 * Eventually.Patience);
            string said = "";
            while (!said.Contains('\n' + until, StringComparison.Ordinal) && await sample.StandardOutput.ReadLineAsync(patience.Token) is { } line)
            {
                said += line + '\n';
            }

            sample.StandardInput.Close();
            return await FinishAsync(sample, said).WaitAsync(patience.Token);
        }
        finally
        {
            sample.Kill();
        }
    }

    private async Task<string> DotnetAsync(params string[] arguments)
    {
        using Process process = Start(arguments);
        return await FinishAsync(process);
    }

    private Process Start(string[] arguments, string? deviceKey = null) =>
        Process.Start(
            new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", arguments)
            {
                WorkingDirectory = _folder.Root,
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                Environment =
                {
                    ["ORLEANSGRID_DEVICE_KEY"] = deviceKey,
                    ["DOTNET_CLI_TELEMETRY_OPTOUT"] = "1",
                    ["DOTNET_NOLOGO"] = "1",
                },
            }
        )!;
}
