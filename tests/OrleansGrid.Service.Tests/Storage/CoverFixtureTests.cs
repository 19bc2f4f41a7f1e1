using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>What graph markets store from format 2 on: devices that only an import has written, penalties, and a round of changes.</summary>
public sealed class CoverFixtureTests(Azurite azurite)
{
    private const int FirstVersion = 2;
    private const string Prefix = "cover.";

    private static readonly Market First = SampleMarkets.Graph("vertex-cover", "bid", 8, i => 10 + i, []) with
    {
        Links = [new Link("d0", "d1", 3), new Link("d1", "d2"), new Link("d2", "d3", 40), new Link("d4", "d5", 1.5m)],
    };

    private static readonly Market Second = First with { Devices = [.. First.Devices.Take(7).Select(WithNewBid)] };

    public static TheoryData<int, bool> Fixtures =>
        [
            .. Enumerable
                .Range(FirstVersion, StoredFormat.Version - FirstVersion + 1)
                .SelectMany(version => new[] { (version, false), (version, true) }),
        ];

    [Theory]
    [MemberData(nameof(Fixtures))]
    public async Task Stored_data_opens_and_carries_on(int version, bool onTables)
    {
        await using var service = new TestService { Tables = onTables ? azurite : null };
        await new Fixture(version, Prefix).LoadAsync(service);
        await service.StartAsync();
        Api api = service.Api.In("cover");

        Assert.Equal(Solver.Solve(First).Devices, await api.CloseAsync(1, First));
        Assert.Equal(Solver.Solve(Second).Devices, await api.CloseAsync(2, Second));
        Assert.Equal(Solver.Solve(Second).Devices, await api.CloseAsync(3, Second));
        Assert.Equal(
            [Solver.Solve(First).Penalties, Solver.Solve(Second).Penalties, Solver.Solve(Second).Penalties],
            (await api.ListAsync("/rounds")).Select(round => (decimal?)round["penalties"])
        );
    }

    [Theory(Explicit = true)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Write_the_fixtures_of_this_version(bool onTables)
    {
        await using TestService service = await new TestService { Tables = onTables ? azurite : null }.StartAsync();
        Api api = service.Api.In("cover");
        await service.Grid.Markets.ImportAsync("cover", First);
        await api.PutAsync("/rounds/1");
        await api.PutAsync("/devices/d0/bid", new { bid = 2 });
        await api.DeleteAsync("/devices/d7");

        Assert.NotNull((await (await service.InfoAsync(api)).CloseRoundAsync(2)).Since);
        await new Fixture(StoredFormat.Version, Prefix).SaveAsync(service);
    }

    private static Device WithNewBid(Device device) => device.Id == "d0" ? device with { Bid = 2 } : device;
}
