using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Graphs;

public sealed class GraphOutcomeTests(SharedService shared) : IClassFixture<SharedService>
{
    private readonly TestService _service = shared.Service;

    [Theory]
    [MemberData(nameof(SampleMarkets.GraphMechanisms), MemberType = typeof(SampleMarkets))]
    public async Task Every_vector_matches_live_and_in_a_round(string mechanism)
    {
        foreach (Vector vector in Vector.Of(mechanism))
        {
            Api api = await _service.ImportAsync(vector.Market);

            Assert.Equal(vector.Expected.Devices, await api.CloseAsync(1, vector.Market));
            Assert.Equal(vector.Expected.Devices, await vector.Market.Devices.MapAsync(device => api.LiveAsync(device.Id)));
            Assert.Equal(
                vector.Expected.Devices!.Where(row => row.Payment != 0).Select(row => (row.Id, 1L, row.Payment)).Order(),
                (await api.LedgerAsync()).Order()
            );
        }
    }

    [Theory]
    [MemberData(nameof(SampleMarkets.GraphRules), MemberType = typeof(SampleMarkets))]
    public async Task After_1000_concurrent_changes_with_grains_deactivated_at_random_the_grains_equal_a_run_from_scratch(
        string mechanism,
        string score
    )
    {
        const int Devices = 40;
        var random = new Random(7);
        var deactivations = new Random(8);
        Market market = SampleMarkets.Graph(mechanism, score, Devices, _ => random.Next(11), [], maxBid: 10);
        Api api = await _service.ImportAsync(market);
        MarketInfo info = await _service.InfoAsync(api);
        Dictionary<string, Device> devices = market.Devices.ToDictionary(device => device.Id);
        HashSet<Link> links = [];
        int deactivated = 0;
        _service.Hooks.OnCall = async call =>
        {
            await call.Invoke();
            lock (deactivations)
            {
                if (call.TargetId.Type.ToString() == "device" && deactivations.Next(40) == 0)
                {
                    deactivated++;
                    call.TargetContext.Deactivate(new DeactivationReason(DeactivationReasonCode.ApplicationRequested, "test"));
                }
            }
        };

        // Changes of one batch run at once. Each has a device of its own, so that their order does not decide the inputs.
        for (int batch = 0; batch < 100; batch++)
        {
            string[] ids = [.. Enumerable.Range(0, Devices).Select(i => $"d{i}").OrderBy(_ => random.Next())];
            await Task.WhenAll(
                ids.Chunk(2).Take(10).Select(pair => NextChange(pair[0], pair[1])).ToList().Select(change => Eventually.PassesAsync(change))
            );
        }

        market = market with { Devices = [.. devices.Values], Links = [.. links] };
        await api.LiveBecomesAsSolvedAsync(market);
        Assert.Equal(Solver.Solve(market).Devices, await api.CloseAsync(1, market));
        _service.Hooks.OnCall = null;
        Assert.True(deactivated > 50 && links.Count > 20, $"{deactivated} deactivations, {links.Count} links");

        Func<Task> NextChange(string a, string b)
        {
            decimal? bid = random.Next(8) == 0 ? null : random.Next(21) / 2m;
            int kind = random.Next(20);
            if (!devices.TryGetValue(a, out Device? device))
            {
                Device added = devices[a] = new Device(a) { Bid = bid };
                return () => _service.Grid.Topology.PutDeviceAsync(info, added);
            }

            if (kind == 0)
            {
                devices.Remove(a);
                links.RemoveWhere(link => link.A == a || link.B == a);
                return () => _service.Grid.Topology.RemoveDeviceAsync(info, a);
            }

            if (kind < 3 && links.FirstOrDefault(link => link.A == a) is var old && links.Remove(old))
            {
                return () => _service.Grid.Topology.RemoveLinkAsync(info, old);
            }

            if (kind < 10 && devices.ContainsKey(b) && !links.Contains(new Link(b, a)) && links.Add(new Link(a, b)))
            {
                return () => _service.Grid.Topology.PutLinkAsync(info, new Link(a, b));
            }

            devices[a] = device with { Bid = bid };
            return () => DeviceOperations.SetBidAsync(info, a, bid);
        }
    }

    [Fact]
    public async Task An_import_updates_what_it_names_and_keeps_the_rest()
    {
        Api api = await _service.ImportAsync(SampleMarkets.Pair);
        await api.LiveBecomesAsSolvedAsync(SampleMarkets.Pair);
        Market more = SampleMarkets.Pair with
        {
            Devices = [new Device("b") { Bid = 9 }, new Device("c") { Bid = 2 }],
            Links = [new Link("c", "b"), new Link("b", "c")],
        };

        await api.PostAsync("/import", Formats.Documents.JsonOutput.Write(Formats.Documents.MarketDocument.Of(more)));

        await api.LiveBecomesAsSolvedAsync(
            more with
            {
                Devices = [SampleMarkets.Pair.Devices[0], .. more.Devices],
                Links = [new Link("a", "b"), new Link("b", "c")],
            }
        );
        Assert.Equal(["a", "c"], (await api.GetAsync("/devices/b"))["links"]!.As<string[]>());
    }
}
