using System.Text;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Service.Tests.Http;

public sealed partial class AccessTests(SharedService shared) : IClassFixture<SharedService>
{
    private static readonly string[] OwnRoutes =
    [
        "",
        "/bid",
        "/preferences",
        "/sessions",
        "/sessions/{session}",
        "/bills",
        "/ledger",
        "/statement",
        "/events",
        "/peer/key",
        "/peer/rounds/{round}",
        "/peer/rounds/{round}/steps/{step}",
        "/peer/rounds/{round}/evidence/{accused}",
        "/peer/rounds/{round}/done",
    ];

    private readonly TestService _service = shared.Service;

    [Fact]
    public async Task A_key_is_stored_hashed_and_ends_with_the_next_key_or_with_its_device()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        string first = (string)(await api.PostAsync("/devices/a/keys"))["key"]!;
        await api.PutAsync("/devices/a", new { name = "Renamed" });
        Assert.Equal(8, (decimal)(await api.As(first).GetAsync("/devices/a"))["bid"]!);
        Assert.InRange(first.Length, 32, 40);
        string stored = string.Concat(Directory.GetFiles(_service.Folder, "*.db*").Select(ReadShared));
        Assert.Contains(DeviceKeys.Hash(first), stored, StringComparison.Ordinal);
        Assert.DoesNotContain(first, stored, StringComparison.Ordinal);

        Api second = await api.AsDeviceAsync("a");
        (await api.As(first).TryAsync("GET", "/devices/a")).AssertProblem(401);
        await second.GetAsync("/devices/a");
        await api.DeleteAsync("/devices/a");
        await api.PutAsync("/devices/a");
        (await second.TryAsync("GET", "/devices/a")).AssertProblem(401);
    }

    [Fact]
    public async Task No_bid_reaches_a_log_or_a_neighbours_reply()
    {
        const string Secret = "7.654321";
        await using TestService service = await new TestService { LogLevel = LogLevel.Debug }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair with { Rules = SampleMarkets.Pair.Rules with { Tick = 0.000001m } });
        Api loser = await api.AsDeviceAsync("b");
        service.Hooks.FailOnce((_, writes) => writes[0].Key == $"{api.Market}|a", afterWriting: false);

        (await api.TryAsync("PUT", "/devices/a/bid", $$"""{"bid": {{Secret}}}""")).AssertProblem(503);
        (await api.TryAsync("PUT", "/devices/a/bid", $$"""{"bid": 1{{Secret}}}""")).AssertProblem(422);
        await api.PutAsync("/devices/a/bid", $$"""{"bid": {{Secret}}}""");
        await api.PutAsync("/rounds/1");

        string[] seen = [.. service.Log.Lines, .. await OwnRoutes.MapAsync(async route => (await loser.TryAsync("GET", "/devices/b" + route)).Text)];
        Assert.Contains(seen, line => line.Contains("Storage failed on purpose", StringComparison.Ordinal));
        Assert.DoesNotContain(seen, line => SecretBid().IsMatch(line));
    }

    private static string ReadShared(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite), Encoding.Latin1);
        return reader.ReadToEnd();
    }

    [GeneratedRegex(@"7\.?654321\b")]
    private static partial Regex SecretBid();
}
