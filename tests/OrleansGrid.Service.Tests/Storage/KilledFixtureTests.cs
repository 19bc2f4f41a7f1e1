using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>
/// What a process of format 1 left when it was killed with work under way in three graph markets: an import that was stored and had not reached
/// all of its devices, a round that had begun to close, and a round that was committed and not yet in the ledger.
/// </summary>
public sealed class KilledFixtureTests(Azurite azurite)
{
    private static readonly DateTimeOffset NextDay = new(2026, 12, 26, 0, 0, 0, TimeSpan.Zero);

    private static readonly Market Imported = SampleMarkets.Graph(
        "independent-set",
        "bid",
        devices: 20,
        bid: device => (device % 7) + 1,
        Enumerable.Range(0, 19).Select(device => (device, device + 1))
    );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_work_that_a_killed_process_of_format_1_had_begun_is_finished(bool onTables)
    {
        await using var service = new TestService { Tables = onTables ? azurite : null, Clock = new VirtualClock(NextDay) };
        await new Fixture(version: 1, "killed.").LoadAsync(service);
        await service.StartAsync();
        (Api importing, Api closing, Api posting) = (service.Api.In("importing"), service.Api.In("closing"), service.Api.In("posting"));

        Assert.Equal(Solver.Solve(Imported).Devices, await importing.CloseAsync(1, Imported));
        Assert.Equal(["d6", "d8"], (await importing.GetAsync("/devices/d7"))["links"]!.AsArray().Select(id => (string)id!));

        // In both, a had bid 8, and pays what it takes to pass b's 5.
        await posting.PutAsync("/devices/b/bid", new { bid = 2 });
        await posting.PutAsync("/rounds/1");
        await closing.PutAsync("/devices/b/bid", new { bid = 2 });
        await closing.PutAsync("/rounds/1");
        Assert.Equal([("a", 1, 5)], await posting.LedgerAsync());
        Assert.Equal([("a", 1, 2)], await closing.LedgerAsync());

        foreach (Api market in new[] { importing, closing, posting })
        {
            await market.PutAsync("/settlements/1");
            using var site = new SimulatedSite(service, market.Market, Imported);
            await site.AssertAuditPassesAsync();
        }
    }
}
