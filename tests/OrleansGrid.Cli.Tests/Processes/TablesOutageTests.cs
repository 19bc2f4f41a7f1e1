using System.Diagnostics;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed class TablesOutageTests(Azurite azurite, ITestOutputHelper output) : IClassFixture<Azurite>
{
    /// <summary>The two run side by side, since they mostly wait.</summary>
    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public Task A_silo_is_unready_while_the_tables_fail_and_stops_without_them() => Task.WhenAll(RefusingAsync(), HangingAsync());

    private static ServeProcess SiloBehind(TablesRelay relay) =>
        new("serve", "--tables", relay.Connection, "--table-prefix", Azurite.NewPrefix(), "--silo-port", $"{Ports.Free()}");

    private async Task RefusingAsync()
    {
        using var relay = new TablesRelay(azurite);
        await using ServeProcess silo = SiloBehind(relay);
        await silo.StartAsync();
        await silo.Api.PostAsync("/import", new Writers(devices: 10).Document);

        relay.Begin(Outage.RefusesWrites);
        await silo.AssertSaysStorageFailsAsync("unwritable", "refuses writes with 403 AuthorizationPermissionMismatch");
        await silo.Api.GetAsync("/devices/d0");

        relay.Begin(Outage.None);
        await silo.AssertSaysStorageWorksAgainAsync();
        await silo.Api.PutAsync("/devices/d0/bid", new { bid = 7 });

        relay.Begin(Outage.HangsUp);
        await silo.AssertSaysStorageFailsAsync("unreachable", "Azure Tables cannot be reached");
        await AssertGivesUpAsync(silo, "Azure Tables cannot be reached");

        relay.Begin(Outage.None);
        await silo.StartAsync();
        Assert.Equal(7, (int)(await silo.Api.GetAsync("/devices/d0"))["bid"]!);
    }

    private async Task HangingAsync()
    {
        using var relay = new TablesRelay(azurite);
        await using ServeProcess silo = SiloBehind(relay);
        await silo.StartAsync();

        relay.Begin(Outage.NeverAnswers);

        await Eventually.PassesAsync(async () => (await silo.Api.TryAsync("GET", "~/health/ready")).AssertProblem(503, "storage did not answer"));
        await AssertGivesUpAsync(silo, "storage did not answer");
    }

    /// <summary>A stop that ran into either later bound would say something else, or nothing.</summary>
    private async Task AssertGivesUpAsync(ServeProcess silo, string cause)
    {
        var stopping = Stopwatch.StartNew();
        await silo.SignalAsync("TERM");
        Assert.Equal(1, await silo.ExitCodeAsync());
        Assert.Contains($"gave up stopping in good order, since {cause}", silo.Said, StringComparison.Ordinal);
        output.WriteLine($"Stopped in {stopping.Elapsed.TotalSeconds:0.0} s when {cause}");
    }
}
