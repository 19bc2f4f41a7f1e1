using OrleansGrid.Charging.Billing;
using OrleansGrid.Mechanisms;
using Car = OrleansGrid.Testing.ChargingReference.Car;

namespace OrleansGrid.Service.Tests.Faults;

/// <summary>Cars that come, change their bids and leave early, under limits that change. Each request is repeated until it is acknowledged.</summary>
internal sealed class ChargingScenario(FaultyCluster cluster, int seed) : Scenario(cluster, seed)
{
    private const int SlotMinutes = 15;

    private readonly List<(long FirstSlot, Limit[] Limits)> _limits = [];
    private readonly Dictionary<string, Car> _plugged = [];
    private readonly HashSet<long> _gates = [];
    private ChargingReference _model = null!;
    private IReadOnlyList<Device> _devices = [];
    private int _sessions;

    private DateTimeOffset Now => Cluster.Clock.GetUtcNow();

    private long Slot => _model.SlotAt(Now);

    public override Task BeginAsync()
    {
        var rules = new MarketRules
        {
            Mechanism = "charging",
            Tick = 0.1m,
            MaxBid = 0.5m,
            Seed = (ulong)Seed,
            Score = Seed % 2 == 0 ? "bid" : "urgency",
        };
        _limits.Add((0, [new Limit("top", Random.Next(16, 33)), new Limit("fuse", Random.Next(10, 25)) { Parent = "top" }]));
        _devices =
        [
            .. Enumerable
                .Range(0, 4)
                .Select(i =>
                    SampleMarkets.Charger($"d{i}", Random.Pick("top", "fuse")) with
                    {
                        Phases = Random.Pick(Phases.L1, Phases.L1, Phases.All),
                    }
                ),
        ];
        _model = new ChargingReference(rules, slot => _limits.Last(version => version.FirstSlot <= slot).Limits);
        return ImportAsync(new Market(rules) { Limits = _limits[0].Limits, Devices = _devices });
    }

    public override Task StepAsync()
    {
        List<Func<Silo, Task>> requests =
        [
            silo => silo.Grid.Sites.RunGatesAsync(silo.Market, ["top"]),
            .. _devices.Select(NextRequest).OfType<Func<Silo, Task>>(),
        ];
        if (Now.Minute % SlotMinutes == 0)
        {
            _gates.Add(Slot);
        }

        if (Random.Next(5) == 0)
        {
            Limit[] limits = [_limits[^1].Limits[0] with { Amps = Random.Next(0, 40) }, _limits[^1].Limits[1]];
            _limits.Add((Slot + 1, limits));
            requests.Add(silo => silo.Grid.Topology.PutLimitAsync(silo.Market, limits[0]));
        }

        return Task.WhenAll([.. requests.Select(InsistAsync), Random.Next(4) == 0 ? SettleAsync() : Task.CompletedTask]);
    }

    /// <summary>Unplugs everyone, so that the next gate bills them all.</summary>
    public Task LeaveAsync() => Task.WhenAll(_plugged.Values.ToList().Where(car => car.Session.Depart > Now).Select(Unplug).Select(InsistAsync));

    public override async Task CheckAsync()
    {
        _model.Missed.UnionWith(Enumerable.Range(0, 100).Select(back => Slot - back).Except(_gates));
        List<Bill> bills = await ReadAllAsync((silo, page) => silo.Grid.Sites.BillsAsync(silo.Market, null, page));
        Bill[] inOrder = [.. bills.OrderBy(bill => bill.Stay.Session.Id).ThenBy(bill => bill.Stay.Part)];
        Car[] cars = [.. _model.Cars.OrderBy(car => car.Session.Id)];
        Dictionary<(Car Car, long Slot), int> grants = _model.Grants();

        Assert.Equal(
            cars.Select(car => (car.Session.Id, car.Session.Bid, _model.ResultOf(car))),
            inOrder.Select(bill => (bill.Result.Id, bill.Stay.Session.Bid, (bill.Result.Kwh, bill.Result.Payment)))
        );
        Assert.All(cars.Zip(inOrder), pair =>
            Assert.All(pair.Second.Result.Schedule, span => Assert.Equal(grants[(pair.First, _model.SlotAt(span.From))], span.Amps))
        );
        _model.AssertWithinLimits(bills.Select(bill => (bill.Stay.Device, bill.Result.Schedule)));
        await CheckBooksAsync(cars.Select(car => (car.Device.Id, Market.RoundOfSlot(car.EndSlot), _model.ResultOf(car).Payment)));
    }

    private Func<Silo, Task>? NextRequest(Device device)
    {
        if (!_plugged.TryGetValue(device.Id, out Car? car) || car.Session.Depart <= Now)
        {
            var session = new ChargingSession(
                $"s{++_sessions}",
                device.Id,
                Now,
                Now.AddMinutes(Random.Next(10, 100)),
                Random.Next(5, 60) / 10m,
                Random.Bid(Market.Rules)
            );
            return Book(session, device, null);
        }

        decimal bid = Random.Bid(Market.Rules);
        return Random.Next(8) switch
        {
            0 => Unplug(car),
            1 or 2 when bid != car.Session.Bid && car.EndSlot > Slot => Rebid(car, bid),
            _ => null,
        };
    }

    private Func<Silo, Task> Book(ChargingSession session, Device device, Car? earlierPart)
    {
        // A gate at this very instant has already run.
        _plugged[device.Id] = _model.Add(session with { Arrive = Now.AddTicks(1) }, device, earlierPart);
        return silo => silo.Grid.Sessions.BookAsync(silo.Market, session);
    }

    private Func<Silo, Task> Rebid(Car car, decimal bid)
    {
        bool hasBegun = car.FirstSlot <= Slot;
        car.EndSlot = Slot + 1;
        _ = hasBegun || _model.Cars.Remove(car);
        return Book(car.Session with { Arrive = Now, Bid = bid }, car.Device, hasBegun ? car : car.EarlierPart);
    }

    private Func<Silo, Task> Unplug(Car last)
    {
        _plugged.Remove(last.Device.Id);
        for (Car? part = last; part is not null; part = part.EarlierPart)
        {
            if (part.FirstSlot > Slot)
            {
                _model.Cars.Remove(part);
            }
            else if (part.EndSlot > Slot)
            {
                (part.EndSlot, part.MinutesInLastSlot) = (Slot + 1, Now.Minute % SlotMinutes);
            }
        }

        return silo => silo.Grid.Sessions.UnplugAsync(silo.Market, last.Device.Id, last.Session.Id);
    }
}
