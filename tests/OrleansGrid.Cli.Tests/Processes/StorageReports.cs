namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>The three ways in which a process tells of its storage: its readiness, a metric and its log.</summary>
internal static class StorageReports
{
    public static Task AssertSaysStorageFailsAsync(this ServeProcess server, string kind, string cause) =>
        Eventually.PassesAsync(async () =>
        {
            (await server.Api.TryAsync("GET", "~/health/ready")).AssertProblem(503, cause);
            Assert.Matches($"Storage is failing.*{cause}", server.Said);
            Assert.Matches($"(?m)^orleansgrid_storage_failing.*cause=\"{kind}\".*}} 1", (await server.Api.TryAsync("GET", "~/metrics")).Text);
            await server.Api.GetAsync("~/health/live");
        });

    public static Task AssertSaysStorageWorksAgainAsync(this ServeProcess server) =>
        Eventually.PassesAsync(async () =>
        {
            await server.Api.GetAsync("~/health/ready");
            Assert.Contains("Storage works again", server.Said, StringComparison.Ordinal);
            Assert.DoesNotMatch("(?m)^orleansgrid_storage_failing.*} 1", (await server.Api.TryAsync("GET", "~/metrics")).Text);
        });
}
