using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>Data that each format version wrote must open, whole, for ever. Add a folder for a new version; never rewrite a released one.</summary>
public sealed class StoredFormatTests(Azurite azurite)
{
    public static TheoryData<int, bool> Fixtures =>
        [.. Enumerable.Range(1, StoredFormat.Version).SelectMany(version => new[] { (version, false), (version, true) })];

    [Theory]
    [MemberData(nameof(Fixtures))]
    public async Task Stored_data_opens_and_carries_on(int version, bool onTables)
    {
        await using var service = new TestService { Tables = onTables ? azurite : null, Clock = new VirtualClock(At(15)) };
        var fixture = new Fixture(version);
        await fixture.LoadAsync(service);
        await service.StartAsync();
        (Api graph, Api street) = (service.Api.In("graph"), service.Api.In("street"));
        string key = await File.ReadAllTextAsync(fixture.Beside(service, "device-key"), TestContext.Current.CancellationToken);

        Assert.Equal(
            """{"id":"a","bid":8,"links":["b"],"name":"Blåbær","outcome":{"selected":true,"slot":null,"payment":6}}""",
            (await graph.As(key).TryAsync("GET", "/devices/a")).Text
        );
        Assert.Equal([("a", 1, 5), ("a", 2, 6), ("a", 0, -1)], await graph.LedgerAsync());
        Assert.Equal([8, 5], (await graph.ListAsync("/rounds/1/outcomes")).Select(row => (int)row["bid"]!));
        Assert.Equal((4, 6), await graph.StatementAsync("a"));
        Settlement settled = (await graph.GetAsync("/settlements/1")).As<Settlement>();
        IEnumerable<LedgerEntry> entries = (await graph.ListAsync("/ledger")).Select(entry => entry.As<LedgerEntry>()).Where(settled.Covers);
        Assert.Equal(settled, await Settlement.None.NextAsync(entries.ToAsyncEnumerable(), 1, 1, settled.At));
        await graph.PutAsync("/rounds/3");
        Assert.Equal(12, (decimal)(await graph.PutAsync("/settlements/2"))["total"]!);

        IReminderTable reminders = service.Services.GetRequiredService<IReminderTable>();
        Assert.Contains((await reminders.ReadRows(0, 0, TestContext.Current.CancellationToken)).Reminders, reminder =>
            reminder.GrainId.Type.ToString() == "tree"
        );
        Assert.Equal(0.3m, (decimal)(await street.GetAsync("/devices/b/preferences"))["bid"]!);
        Assert.Equal(10, (int)Assert.Single(await street.ListAsync("/limits/fuse/caps"))["amps"]!);
        await RunGatesAsync(service, 30, 45, 60);
        Assert.Equal([("a", 2, 0.46m), ("a", 5, 0.92m)], await street.LedgerAsync());
        Assert.Equal([new ScheduleSpan(At(0), At(45), 16)], (await street.GetAsync("/devices/a/sessions/s1")).As<SessionResult>().Schedule);
    }

    [Theory(Explicit = true)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Write_the_fixtures_of_this_version(bool onTables)
    {
        await using TestService service = await new TestService { Tables = onTables ? azurite : null }.StartAsync();
        (Api graph, Api street) = (service.Api.In("graph"), service.Api.In("street"));
        await service.Grid.Markets.ImportAsync("graph", SampleMarkets.Pair);
        await graph.PutAsync("/devices/a", new { name = "Blåbær" });
        string key = (string)(await graph.PostAsync("/devices/a/keys"))["key"]!;
        await graph.PutAsync("/rounds/1");
        await graph.PutAsync(
            "/corrections/c",
            new
            {
                device = "a",
                amount = -1,
                reason = "Goodwill",
            }
        );
        await graph.PutAsync("/settlements/1");
        await graph.PutAsync("/devices/b/bid", new { bid = 6 });
        await graph.PutAsync("/rounds/2");

        // One part of s1 is billed, and the other is running, ahead of s2 and of a cap.
        await service.Grid.Markets.ImportAsync(
            "street",
            SampleMarkets.Fuse with
            {
                Limits = [new Limit("fuse", 16) { Caps = [new Cap(At(45), At(60), 0, Phases.L1)] }],
                Sessions = [new ChargingSession("s1", "a", At(0), At(60), 9, 0.9m), new ChargingSession("s2", "b", At(0), At(60), 9, 0.5m)],
            }
        );
        await RunGatesAsync(service, 0);
        await street.PutAsync("/devices/a/bid", new { bid = 0.8 });
        await RunGatesAsync(service, 15);

        await street.PutAsync("/devices/b/preferences", """{ "bid": 0.3, "kwh": 20, "readyBy": "07:00" }""");
        await street.PutAsync("/limits/fuse/caps/tomorrow", $$"""{ "from": "{{At(1_440):O}}", "to": "{{At(1_500):O}}", "amps": 10 }""");

        var fixture = new Fixture(StoredFormat.Version);
        await fixture.SaveAsync(service);
        await File.WriteAllTextAsync(fixture.Beside(service, "device-key"), key, TestContext.Current.CancellationToken);

        Assert.Equal([("a", 2, 0.46m)], await street.LedgerAsync());
    }

    private static DateTimeOffset At(int minute) => SampleMarkets.Evening.AddMinutes(minute);

    private static async Task RunGatesAsync(TestService service, params int[] minutes)
    {
        foreach (int minute in minutes)
        {
            service.Clock.MoveTo(At(minute));
            await service.Api.In("street").GetAsync("/books");
        }
    }
}
