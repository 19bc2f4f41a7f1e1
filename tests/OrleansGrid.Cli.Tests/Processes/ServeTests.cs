namespace OrleansGrid.Cli.Tests.Processes;

public sealed class ServeTests
{
    [Fact]
    public async Task With_no_key_given_the_first_start_makes_one_and_says_where()
    {
        using var folder = new TempFolder();
        await using ServeProcess server = await new ServeProcess("serve", "--data", folder.PathOf("data")) { OperatorKey = null }.StartAsync();
        string file = Path.Combine(folder.PathOf("data"), "operator.key");
        string key = File.ReadAllText(file).Trim();

        (await server.Api.TryAsync("GET", "~/v1/markets")).AssertProblem(401);
        await server.KillAsync();
        await server.StartAsync();

        await server.Api.As(key).GetAsync("~/v1/markets");
        Assert.Contains(file, server.Said, StringComparison.Ordinal);
        Assert.DoesNotContain(key, server.Said, StringComparison.Ordinal);
        Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(file) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
    }

    [Fact]
    public async Task A_backup_of_a_running_service_restores_beside_it_and_one_folder_serves_only_one()
    {
        using var folder = new TempFolder();
        await using ServeProcess first = await ServeProcess.OnFolderAsync(folder.PathOf("first"));
        var writers = new Writers(devices: 100);
        await first.Api.PostAsync("/import", writers.Document);
        await first.Api.PutAsync("/rounds/1");
        using var stop = new CancellationTokenSource();
        Task writing = writers.RunAsync(() => first.Api, TimeSpan.Zero, stop.Token);
        await Eventually.PassesAsync(() => Task.Run(() => Assert.True(writers.Acknowledged > 50)));

        await Run.Successful("backup", folder.PathOf("copy.db"), "--data", folder.PathOf("first"));
        await stop.CancelAsync();
        await writing;
        await Run.Successful("restore", folder.PathOf("copy.db"), "--data", folder.PathOf("second"));
        await using ServeProcess second = await ServeProcess.OnFolderAsync(folder.PathOf("second"));

        Assert.Equal((await first.Api.GetAsync("/ledger")).ToJsonString(), (await second.Api.GetAsync("/ledger")).ToJsonString());
        await second.Api.PutAsync("/rounds/2");
        await second.AssertAuditPassesAsync("m");
        await AssertRefusedAsync("in use by another process", "serve", "--data", folder.PathOf("first"));
        await AssertRefusedAsync("in use by another process", "restore", folder.PathOf("copy.db"), "--data", folder.PathOf("first"));
        await AssertRefusedAsync("already exists", "backup", folder.PathOf("copy.db"), "--data", folder.PathOf("first"));
        await AssertRefusedAsync(
            "cannot be copied",
            "restore",
            folder.Write("letter.txt", "This is no database, whatever its name."),
            "--data",
            folder.PathOf("third")
        );

        await first.SignalAsync("TERM");
        Assert.Equal(0, await first.ExitCodeAsync());
    }

    [Theory]
    [InlineData("--urls", "--urls", "http://localhots:5080")]
    [InlineData("--silo-port", "--silo-port", "11111")]
    [InlineData("--identity managed", "--tables", "https://127.0.0.1/account")]
    [InlineData("connection string", "--tables", "nonsense")]
    [InlineData("--oidc-audience", "--oidc-authority", "https://127.0.0.1/")]
    [InlineData("--silo-certificate", "--silo-certificate", "absent.pem")]
    public async Task A_bad_setting_is_named(string named, params string[] flags)
    {
        using var folder = new TempFolder();
        await AssertRefusedAsync(named, ["serve", "--data", folder.Root, .. flags]);
    }

    [Fact]
    public async Task The_demo_can_stay_up_and_its_bills_pass_an_audit()
    {
        await using ServeProcess demo = await new ServeProcess("demo", "--serve").StartAsync();
        Api street = demo.Api.In("street");

        await Eventually.PassesAsync(async () => Assert.NotNull((await street.GetAsync("/settlements/1"))["total"]));
        Run audit = await demo.RunAsync("street", "audit");

        Assert.True(audit.ExitCode == 0, audit.Output + audit.Error + demo.Said);

        // The first night has 24 cars, and later ones are billed as the demo goes on.
        string recomputed = audit.Output.Split('\n')[0].Replace("Bills recomputed: ", "", StringComparison.Ordinal);
        Assert.InRange(int.Parse(recomputed, System.Globalization.CultureInfo.InvariantCulture), 24, int.MaxValue);
        Run bills = await demo.RunAsync("street", "export", "bills");
        Assert.Equal(24, bills.Output.Split('\n').Count(row => row.Contains(",night-1-", StringComparison.Ordinal)));
        await demo.SignalAsync("TERM");
        Assert.Equal(0, await demo.ExitCodeAsync());
    }

    [Fact]
    public async Task The_demo_stops_in_good_order_while_it_installs_its_chargers()
    {
        await using ServeProcess demo = await new ServeProcess("demo", "--serve").StartAsync();
        await Eventually.PassesAsync(() => demo.Api.In("street").GetAsync("/limits/transformer/meter"));

        await demo.SignalAsync("TERM");

        Assert.True(await demo.ExitCodeAsync() == 0, demo.Said);
    }

    [Fact]
    public async Task Import_loads_a_graph_file_and_export_prints_the_books()
    {
        using var folder = new TempFolder();
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.PathOf("data"));
        string graph = folder.Write("path.graph", "3 2 10\n4 2\n9 1 3\n2 2\n");
        string log = folder.Write(
            "log.csv",
            "driver;start;end;kWh\nAnn;2096-01-12 17:00;2096-01-12 19:00;7,5\nBo;2020-01-12 17:00;2020-01-12 19:00;3,5\n"
        );

        Assert.Contains(
            "Devices: 3, links: 2",
            (await server.RunAsync("m", "import", graph, "--mechanism", "vertex-cover")).Output,
            StringComparison.Ordinal
        );
        Run logged = await server.RunAsync("street", "import", "--log", log, "--amps", "32");
        await server.Api.PutAsync("/rounds/1");

        string json = (await Run.Successful("solve", graph, "--mechanism", "vertex-cover", "--json")).Output;
        string[] solved = [.. Vector.ParseResult(json).Devices!.Where(row => row.Payment != 0).Select(row => $"{row.Id},0,{row.Payment}")];
        Run exported = await server.RunAsync("m", "export", "statements");
        Assert.Equal(["device,settled,unsettled", .. solved], exported.Output.Split("\r\n", StringSplitOptions.RemoveEmptyEntries));
        Assert.Contains("charging sessions: 1", logged.Output, StringComparison.Ordinal);
        Assert.Contains("were not booked: 1", logged.Error, StringComparison.Ordinal);
        Run clash = await server.RunAsync("m", "import", graph);
        Assert.Equal(2, clash.ExitCode);
        Assert.Contains("mechanism independent-set differs", clash.Error, StringComparison.Ordinal);
        await server.KillAsync();
        Assert.Equal(1, (await server.RunAsync("m", "export", "ledger")).ExitCode);
    }

    private static async Task AssertRefusedAsync(string named, params string[] args)
    {
        Run run = await Run.Of(args).WaitAsync(Eventually.Patience);
        Assert.Equal(2, run.ExitCode);
        Assert.Contains(named, run.Error, StringComparison.Ordinal);
    }
}
