using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Graphs;

/// <summary>A lattice in the service, with a copy that gets every edit too, as it stood at each round.</summary>
internal sealed class EditedGraph(TestService service, Api api, MarketInfo info, Market market)
{
    private const int Devices = 120;

    // Their rows sort among those of d1 and its changes, or end as a removal's does.
    private static readonly string[] OddIds = ["d1-", "d1.0", "d1:000000000003", "removed"];

    private readonly List<Market> _rounds = [];

    public Api Api => api;

    public MarketInfo Info => info;

    public Market Market { get; private set; } = market;

    private bool TakesPenalties => Market.Rules is { Mechanism: "vertex-cover", Score: "bid" };

    public static async Task<EditedGraph> ImportAsync(TestService service, string mechanism, string score)
    {
        var random = new Random(5);
        IEnumerable<(int, int)> links = from i in Enumerable.Range(0, Devices) from step in new[] { 1, 10 } select (i, (i + step) % Devices);
        Market market = SampleMarkets.Graph(mechanism, score, Devices, _ => random.Next(1, 50), links);
        market = market with
        {
            Devices = [.. market.Devices, .. OddIds.Select(id => new Device(id) { Bid = 20 })],
            Links = [.. market.Links, .. OddIds.Select(id => new Link(id, "d1"))],
        };
        market = (mechanism, score) == ("vertex-cover", "bid") ? market.WithPenalties(seed: 5) : market;
        Api api = await service.ImportAsync(market);
        return new EditedGraph(service, api, await service.InfoAsync(api), market);
    }

    public Task BidAsync(string id, decimal? bid)
    {
        Market = Market with { Devices = [.. Market.Devices.Select(device => device.Id == id ? device with { Bid = bid } : device)] };
        return DeviceOperations.SetBidAsync(info, id, bid);
    }

    public Task ImportAloneAsync(Device device)
    {
        Market = Market with { Devices = [.. Market.Devices, device] };
        return service.Grid.Markets.ImportAsync(info.Id, Market with { Devices = [device], Links = [] });
    }

    public Task ChangeAtRandomAsync(Random random)
    {
        string id = random.Next(4) == 0 ? random.Pick([.. OddIds, "d1"]) : $"d{random.Next(Devices)}";
        string other = random.Pick([.. Market.Devices.Where(device => device.Id != id)]).Id;
        Link[] own = [.. Market.Links.Where(link => link.A == id || link.B == id)];
        decimal? penalty = TakesPenalties ? random.Penalty(Market.Rules) : null;
        return random.Next(10) switch
        {
            _ when Market.Devices.All(device => device.Id != id) => AddAsync(new Device(id) { Bid = random.Next(101) }),
            0 => RemoveAsync(id, own),
            1 when own.Length > 0 => UnlinkAsync(random.Pick(own)),
            2 => LinkAsync(new Link(id, other, penalty)),
            3 or 4 when own.Length > 0 && TakesPenalties => LinkAsync(random.Pick(own) with { Penalty = penalty }),
            5 => BidAsync(id, null),
            _ => BidAsync(id, random.Next(101)),
        };
    }

    public Task<Round> CloseAsync()
    {
        _rounds.Add(Market);
        return info.CloseRoundAsync(_rounds.Count);
    }

    public async Task CheckEveryRoundAsync()
    {
        await Enumerable.Range(1, _rounds.Count).EachAsync(CheckRoundAsync);
        Assert.Equal(
            _rounds
                .SelectMany(
                    (round, index) => Solver.Solve(round).Devices!.Where(row => row.Payment != 0).Select(row => (row.Id, index + 1L, row.Payment))
                )
                .Order(),
            (await api.LedgerAsync()).Order()
        );
    }

    /// <summary>Its rows with their inputs, its summary, and some devices' rows read one by one.</summary>
    public async Task CheckRoundAsync(int number)
    {
        Market cut = _rounds[number - 1];
        MarketResult solved = Solver.Solve(cut);
        List<OutcomeRow> rows = [.. (await api.ListAsync($"/rounds/{number}/outcomes")).Select(row => row.As<OutcomeRow>())];
        JsonNode summary = await api.GetAsync($"/rounds/{number}");

        Assert.Equal(
            solved.Devices!.Zip(cut.Devices, (row, device) => (row, device.Bid)).OrderBy(each => each.row.Id, StringComparer.Ordinal),
            rows.Select(row => (row.ToResult(), row.Bid))
        );
        Assert.Equal(
            cut.Links.SelectMany(link => new[] { (link.A, link.B, link.Penalty), (link.B, link.A, link.Penalty) }).Order(),
            rows.SelectMany(row => row.Links.Select(other => (row.Id, other, PenaltyOf(row, other)))).Order()
        );
        Assert.Equal(
            (cut.Devices.Count, solved.Devices!.Count(row => row.Selected), solved.Devices!.Sum(row => row.Payment), solved.Penalties ?? 0),
            ((int)summary["participants"]!, (int)summary["selected"]!, (decimal)summary["total"]!, (decimal?)summary["penalties"] ?? 0)
        );
        Round round = await info.GetRoundAsync(number);
        foreach (string id in OddIds.Append("d1"))
        {
            OutcomeRow? alone = await service.Services.GetRequiredService<OutcomeStore>().FindAsync(info.Id, round, id);
            Assert.Equal(solved.Devices!.SingleOrDefault(row => row.Id == id), alone?.ToResult());
        }
    }

    private static decimal? PenaltyOf(OutcomeRow row, string other) =>
        row.Penalties?.TryGetValue(other, out decimal penalty) == true ? penalty : null;

    private Task AddAsync(Device device)
    {
        Market = Market with { Devices = [.. Market.Devices, device] };
        return service.Grid.Topology.PutDeviceAsync(info, device);
    }

    private Task RemoveAsync(string id, Link[] own)
    {
        Market = Market with { Devices = [.. Market.Devices.Where(device => device.Id != id)], Links = [.. Market.Links.Except(own)] };
        return service.Grid.Topology.RemoveDeviceAsync(info, id);
    }

    private Task LinkAsync(Link link)
    {
        Market = Market with { Links = [.. LinksBut(link), link] };
        return service.Grid.Topology.PutLinkAsync(info, link);
    }

    private Task UnlinkAsync(Link link)
    {
        Market = Market with { Links = [.. LinksBut(link)] };
        return service.Grid.Topology.RemoveLinkAsync(info, link);
    }

    private IEnumerable<Link> LinksBut(Link one) =>
        Market.Links.Where(link => (link.A, link.B) != (one.A, one.B) && (link.B, link.A) != (one.A, one.B));
}
