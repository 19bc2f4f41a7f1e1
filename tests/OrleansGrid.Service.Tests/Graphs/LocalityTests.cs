using System.Collections.Concurrent;
using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Graphs;

/// <summary>Counts the signals between devices, and the reads that find a price. None of this depends on time.</summary>
public sealed class LocalityTests(ITestOutputHelper output)
{
    public static TheoryData<string, string> HardShapes =>
        [
            .. from mechanism in Solver.MechanismNames
            where mechanism != "charging"
            from shape in new[] { "path", "star", "clique" }
            select (mechanism, shape),
        ];

    [Theory]
    [InlineData("d20", 70, "d19", "d21")]
    [InlineData("d49", 30, "d48")]
    [InlineData("d21", 30)]
    public async Task A_bid_that_changes_no_selection_reaches_only_the_neighbours_that_it_could_matter_to(
        string device,
        int bid,
        params string[] reached
    )
    {
        await using TestService service = await new TestService().StartAsync();
        Market path = SampleMarkets.Graph("independent-set", "bid", 50, i => i % 2 == 0 ? 80 : 20, Enumerable.Range(1, 49).Select(i => (i - 1, i)));
        Api api = await service.ImportAsync(path);
        await api.PutAsync("/rounds/1");
        var told = new ConcurrentQueue<string>();
        service.Hooks.OnCall = call =>
        {
            // A round visits the device that bid, and those that have heard anything since the last.
            if (Hooks.IsFor(call, "device", nameof(IGraphDeviceGrain.RecordAsync)))
            {
                told.Enqueue(call.TargetId.Key.ToString()!.Split('|')[1]);
            }

            return call.Invoke();
        };

        await api.PutAsync($"/devices/{device}/bid", new { bid });
        await api.PutAsync("/rounds/2");

        Assert.Equal(reached.Append(device).Order(), told.Order());
    }

    [Theory]
    [MemberData(nameof(HardShapes))]
    public async Task A_hard_shape_clears_without_a_flood(string mechanism, string shape)
    {
        const int MessagesAllowedForEachEnd = 12;
        Market market = shape switch
        {
            "path" => SampleMarkets.Graph(mechanism, "bid", 10_000, i => i + 1, Enumerable.Range(1, 9_999).Select(i => (i - 1, i)), maxBid: 10_000),
            "star" => SampleMarkets.Graph(
                mechanism,
                "bid",
                1_000,
                i => i == 0 ? 900 : i,
                Enumerable.Range(1, 999).Select(i => (0, i)),
                maxBid: 1_000
            ),
            _ => SampleMarkets.Graph(
                mechanism,
                "bid",
                100,
                i => i + 1,
                from a in Enumerable.Range(0, 100)
                from b in Enumerable.Range(0, a)
                select (a, b)
            ),
        };
        await using TestService service = await new TestService().StartAsync();
        Api api = await service.ImportAsync(market);

        Assert.Equal(Solver.Solve(market).Devices, await api.CloseAsync(1, market));

        long messages = MessagesOf(await service.InfoAsync(api));
        output.WriteLine($"{mechanism} {shape}: {messages / (2.0 * market.Links.Count):0.0} messages for each end of a link");
        Assert.InRange(messages, market.Links.Count, 2 * market.Links.Count * MessagesAllowedForEachEnd);
    }

    [Theory]
    [MemberData(nameof(SampleMarkets.GraphMechanisms), MemberType = typeof(SampleMarkets))]
    public async Task A_new_bid_costs_as_many_messages_at_20000_devices_as_at_2000(string mechanism)
    {
        await using TestService service = await new TestService().StartAsync();
        (double small, double large) = (
            await MessagesForABidAsync(service, mechanism, 2_000),
            await MessagesForABidAsync(service, mechanism, 20_000)
        );

        output.WriteLine($"{mechanism}: {small:0.0} messages a bid at 2,000 devices, {large:0.0} at 20,000");
        Assert.InRange(large / small, 0.8, 1.2);
    }

    private static async Task<double> MessagesForABidAsync(TestService service, string mechanism, int devices)
    {
        const int Bids = 600;
        const int Width = 40;
        var random = new Random(devices);
        IEnumerable<(int, int)> torus = Enumerable.Range(0, devices).SelectMany(i => new[] { (i, (i + 1) % devices), (i, (i + Width) % devices) });
        await service.Grid.Markets.ImportAsync($"m{devices}", SampleMarkets.Graph(mechanism, "bid", devices, _ => random.Next(101), torus));
        MarketInfo market = await service.Grid.Markets.GetAsync($"m{devices}");
        Task AtRestAsync() =>
            Eventually.PassesAsync(async () =>
                Assert.True(
                    (await Enumerable.Range(0, devices).MapAsync(i => service.Grains.GraphDevice(market.Id, $"d{i}").TallyAsync(0, resend: false)))
                        .Aggregate((a, b) => a + b)
                        .IsAtRest
                )
            );

        await AtRestAsync();
        long before = market.Counters.Signals;
        for (int bid = 0; bid < Bids; bid++)
        {
            // While somebody reads, each bid is acted on by itself.
            await service.Grid.Graphs.DeviceAsync(market, "d0");
            await DeviceOperations.SetBidAsync(market, $"d{random.Next(devices)}", random.Next(101));
        }

        await AtRestAsync();
        return (double)(market.Counters.Signals - before) / Bids;
    }

    private static long MessagesOf(MarketInfo market) => market.Counters.Signals + market.Counters.Views;
}
