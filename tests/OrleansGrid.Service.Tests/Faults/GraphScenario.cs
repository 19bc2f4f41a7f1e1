using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Faults;

/// <summary>Bids, links, devices, closes and settlements all at once. A write that fails is given up, so it may or may not have happened.</summary>
internal sealed class GraphScenario(FaultyCluster cluster, int seed, string mechanism) : Scenario(cluster, seed)
{
    private const int Devices = 8;

    private readonly History _history = new();
    private readonly List<(long From, long To, List<OutcomeRow> Rows)> _rounds = [];
    private readonly List<History.Write> _unfinishedChanges = [];
    private readonly HashSet<History.Write> _changes = [];
    private string? _removed;
    private int _steps;

    public int RoundsOfChanges { get; private set; }

    private static IEnumerable<string> Ids => Enumerable.Range(0, Devices).Select(i => $"d{i}");

    public override async Task BeginAsync()
    {
        Market market = RandomMarkets.Graph(
            Seed,
            mechanism,
            mechanism is "independent-set" or "vertex-cover" && Seed % 2 == 0 ? "degree" : "bid",
            Devices
        );
        market = TakesPenalties(market.Rules) ? market.WithPenalties(Seed) : market;
        History.Write write = _history.Begin([
            .. market.Devices.Select(device => (device.Id, (string?)BidText(device.Bid))),
            .. market.Links.Select(link => (LinkKey(link.A, link.B), (string?)LinkText(link))),
        ]);
        await ImportAsync(market);
        (write.End, write.Acknowledged) = (_history.Now(), true);
    }

    public override Task StepAsync()
    {
        int step = ++_steps;
        return Task.WhenAll(
            BidAsync(new Random(Random.Next()), parity: 0),
            BidAsync(new Random(Random.Next()), parity: 1),
            ChangeTopologyAsync(new Random(Random.Next())),
            step % 6 == Seed % 6 ? CloseTwiceAsync() : Task.CompletedTask,
            step % 6 == Seed / 6 % 6 ? SettleAsync() : Task.CompletedTask
        );
    }

    public override async Task CheckAsync()
    {
        await CheckLiveOutcomesAsync();
        await RemakePayerAsync();
        await CloseAsync();
        var payments = new List<(string, long, decimal)>();
        foreach ((int index, (long from, long to, List<OutcomeRow> rows)) in _rounds.Index())
        {
            Link[] ends = [.. rows.SelectMany(row => EndsOf(row.Id, row.Links, row.Penalties))];
            Assert.True(ends.All(link => ends.Contains(new Link(link.B, link.A, link.Penalty))), $"Round {index + 1} has half a link.");

            Dictionary<string, string?> seen = rows.Select(row => (row.Id, (string?)BidText(row.Bid)))
                .Union(ends.Select(link => (LinkKey(link.A, link.B), (string?)LinkText(link))))
                .ToDictionary();
            Assert.True(
                _history.CouldHaveBeen(seen, from, to),
                $"Round {index + 1}, closed from {from} to {to}, is no cut of the writes: {string.Join(' ', seen)}\n{_history}"
            );

            IReadOnlyList<DeviceResult> solved = Solver
                .Solve(new Market(Market.Rules) { Devices = [.. rows.Select(row => new Device(row.Id) { Bid = row.Bid })], Links = ends })
                .Devices!;
            Assert.Equal(solved, rows.Select(row => row.ToResult()));
            Assert.Equal(solved, (await OutcomesAsync(index + 1)).Select(row => row.ToResult()));
            payments.AddRange(solved.Select(row => (row.Id, index + 1L, row.Payment)));
        }

        await CheckBooksAsync(payments);
    }

    protected override IEnumerable<long> PossibleLastFormerRounds(string device)
    {
        // A bid makes no device.
        (long before, long after) = _history.LastRemade(device, gives: write => _changes.Contains(write) && write.Values[device] is not null);
        int least = _rounds.Count(round => round.To < before);
        return Enumerable.Range(least, _rounds.Count(round => round.From < after) - least + 1).Select(round => (long)round);
    }

    private static string BidText(decimal? bid) => bid is { } some ? FormattableString.Invariant($"{Amount.Trim(some)}") : "none";

    private static bool TakesPenalties(MarketRules rules) => rules is { Mechanism: "vertex-cover", Score: "bid" };

    private static IEnumerable<Link> EndsOf(string device, string[] links, IReadOnlyDictionary<string, decimal>? penalties) =>
        links.Select(other => new Link(device, other, penalties?.TryGetValue(other, out decimal penalty) == true ? penalty : null));

    private static string LinkText(Link link) => $"linked at {BidText(link.Penalty)}";

    private static string LinkKey(string a, string b) => string.CompareOrdinal(a, b) < 0 ? $"{a}-{b}" : $"{b}-{a}";

    private async Task BidAsync(Random random, int parity)
    {
        for (int i = 0; i < 2; i++)
        {
            (string device, decimal? bid) = ($"d{(2 * random.Next(Devices / 2)) + parity}", random.Next(8) == 0 ? null : random.Bid(Market.Rules));
            History.Write write = _history.Begin((device, BidText(bid)));
            await AttemptAsync(write, silo => DeviceOperations.SetBidAsync(silo.Market, device, bid));
            write.End = _history.Now();
        }
    }

    private async Task ChangeTopologyAsync(Random random)
    {
        string[] pair = [.. Ids.OrderBy(_ => random.Next()).Take(2)];
        (var link, decimal bid) = (
            new Link(pair[0], pair[1], TakesPenalties(Market.Rules) ? random.Penalty(Market.Rules) : null),
            random.Bid(Market.Rules)
        );

        // The device that is put is the last that was removed, so that ids get more than one life.
        (int kind, string put) = (random.Next(10), _removed ?? link.A);
        _removed = kind switch
        {
            0 => link.A,
            < 4 => null,
            _ => _removed,
        };
        string key = LinkKey(link.A, link.B);
        await (
            kind switch
            {
                0 => RemoveAsync(link.A),
                < 4 => PutAsync(put, bid),
                < 6 => ChangeAsync(_history.Begin((key, null)), silo => silo.Grid.Topology.RemoveLinkAsync(silo.Market, link)),
                _ => ChangeAsync(_history.Begin((key, LinkText(link))), silo => silo.Grid.Topology.PutLinkAsync(silo.Market, link)),
            }
        );
    }

    /// <summary>Chance alone leaves some groups of seeds with no device that paid in an earlier life.</summary>
    private async Task RemakePayerAsync()
    {
        if (Seed % 7 == 0 && _rounds.SelectMany(round => round.Rows).FirstOrDefault(row => row.Payment != 0) is { Bid: { } bid } payer)
        {
            await RemoveAsync(payer.Id);
            await PutAsync(payer.Id, bid);
        }
    }

    private Task RemoveAsync(string device) =>
        ChangeAsync(
            _history.Begin([(device, null), .. Ids.Where(id => id != device).Select(id => (LinkKey(device, id), (string?)null))]),
            silo => silo.Grid.Topology.RemoveDeviceAsync(silo.Market, device)
        );

    private Task PutAsync(string device, decimal bid) =>
        ChangeAsync(
            _history.Begin((device, BidText(bid))),
            silo => silo.Grid.Topology.PutDeviceAsync(silo.Market, new Device(device) { Bid = bid })
        );

    private async Task ChangeAsync(History.Write write, Func<Silo, Task> change)
    {
        _changes.Add(write);
        await AttemptAsync(write, change);

        // A change that failed may still be finished, until the next one succeeds.
        _unfinishedChanges.Add(write);
        if (write.Acknowledged)
        {
            _unfinishedChanges.ForEach(ended => ended.End = _history.Now());
            _unfinishedChanges.Clear();
        }
    }

    private async Task AttemptAsync(History.Write write, Func<Silo, Task> call)
    {
        try
        {
            await TryAsync(call);
            write.Acknowledged = true;
        }
        catch (RefusedException e) when (e.Kind == Refusal.NotFound)
        {
            write.Refused = true;
        }
        catch (Exception e) when (FaultyCluster.IsFault(e))
        {
            write.Acknowledged = false;
        }
    }

    /// <summary>They are right before any round has asked the devices, so no lost signal waits for one.</summary>
    private async Task CheckLiveOutcomesAsync()
    {
        // A shard that is held asks the market again, which first finishes any change that failed.
        await InsistAsync(silo => ShardGrain.HoldAllAsync(silo.Market.Devices, silo.Market.Id));
        List<DeviceFields> devices = await ReadAllAsync((silo, page) => silo.Grid.Devices.ListAsync(silo.Market, page));
        var market = new Market(Market.Rules)
        {
            Devices = [.. devices.Select(fields => fields.Device)],
            Links = [.. devices.SelectMany(fields => EndsOf(fields.Device.Id, fields.Links, fields.Penalties))],
        };
        await Eventually.PassesAsync(async () =>
            Assert.Equal(
                Solver.Solve(market).Devices,
                await market.Devices.MapAsync(device =>
                    InsistAsync(async silo => (await silo.Grid.Graphs.DeviceAsync(silo.Market, device.Id)).Outcome)
                )
            )
        );
    }

    /// <summary>Little changes between the two, so the second can store only that.</summary>
    private async Task CloseTwiceAsync()
    {
        await CloseAsync();
        await CloseAsync();
    }

    private async Task CloseAsync()
    {
        (long number, long from) = (_rounds.Count + 1, _history.Now());
        Round round = await InsistAsync(silo => silo.Market.CloseRoundAsync(number));
        RoundsOfChanges += round.Since is null ? 0 : 1;
        _rounds.Add((from, _history.Now(), await OutcomesAsync(number)));
    }

    private Task<List<OutcomeRow>> OutcomesAsync(long round) =>
        ReadAllAsync((silo, page) => silo.Grid.Graphs.OutcomesAsync(silo.Market, round, page));
}
