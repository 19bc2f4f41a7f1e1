using System.Text.Json.Nodes;
using OrleansGrid.Grains.Charging.Load;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Service.Tests.WebConsole;

public sealed class LoadTests(SharedService shared) : IClassFixture<SharedService>
{
    private static readonly SlotGrid Slots = new(15);

    private readonly TestService _service = shared.Service;

    [Fact]
    public async Task Load_and_schedules_are_those_of_solve_before_during_and_after_the_stays()
    {
        DateTimeOffset start = NextGate();
        Market market = Street(start);
        Api api = await _service.ImportAsync(market);
        IReadOnlyList<SessionResult> solved = Solver.Solve(market).Sessions!;
        IReadOnlyList<LimitLoad> loads = LimitLoad.Of(market, solved.Select(row => row.Schedule));
        Assert.Equal(26, loads[0].PeakAmps);
        JsonNode soon = await api.GetAsync("/limits/main/schedules?hoursAhead=1");
        Assert.Equal(solved.Select(row => row.Kwh), soon["items"]!.AsArray().Select(car => (decimal)car!["parts"]![0]!["kwh"]!));

        for (int gate = 0; gate <= 12; gate++)
        {
            foreach (LimitLoad expected in loads)
            {
                JsonNode load = await api.GetAsync($"/limits/{expected.Limit.Id}/load?hoursBack=4&hoursAhead=4");
                SlotLoad[] slots = [.. load["slots"]!.As<SlotLoad[]>().Where(slot => slot.At >= start)];
                Assert.True(slots.Length >= 15);
                Assert.All(slots, slot => Assert.Equal(AmpsAt(expected, slot.At), slot.Amps));
                Assert.All(slots, slot => Assert.Equal(expected.Allowance.At(Slots.Containing(slot.At)).ToArray(), slot.Allowed));
                JsonNode own = load["tree"]!.AsArray().Single(branch => (string?)branch!["id"] == expected.Limit.Id)!;
                Assert.Equal(AmpsAt(expected, _service.Clock.GetUtcNow()), own["present"]!.As<SlotLoad>().Amps);
                Assert.Equal(gate == 0, (bool)own["isNew"]!);
            }

            List<JsonNode> cars = await api.ListAsync("/limits/main/schedules", limit: 2);
            Assert.Equal(solved.Select(row => row.Schedule), cars.Select(car => car["parts"]!.AsArray().Single()!["schedule"]!.As<ScheduleSpan[]>()));
            await RunGateAsync(api);
        }

        Assert.Equal(3, (await api.ListAsync("/bills")).Count);
        Assert.Equal(["a", "b"], (await api.ListAsync("/limits/branch/schedules")).Select(car => (string?)car["device"]));
    }

    [Fact]
    public async Task A_cap_within_a_slot_shows_at_once_with_the_load_that_it_left()
    {
        Api api = await _service.ImportAsync(Street(NextGate()));
        await RunGateAsync(api);
        DateTimeOffset gate = _service.Clock.GetUtcNow();
        _service.Clock.MoveTo(gate.AddMinutes(5));
        await api.PutAsync("/limits/main/caps/now", new { amps = 10, to = gate.AddHours(1) });

        SlotLoad present = (await api.GetAsync("/limits/main/load"))["slots"]!.As<SlotLoad[]>().Single(slot => slot.At == gate);
        Assert.Equal([10, 10, 10], present.Allowed);
        Assert.Equal(10, present.Amps[0]);
    }

    [Fact]
    public async Task With_too_many_bills_to_read_the_past_is_cut_short_and_not_shown_with_holes()
    {
        DateTimeOffset start = NextGate();
        Device[] devices = [.. Enumerable.Range(0, LoadOperations.MostBills / 10 + 1).Select(i => SampleMarkets.Charger($"d{i}", "fuse"))];
        IEnumerable<ChargingSession> stays =
            from device in devices
            from minute in Enumerable.Range(0, 10)
            select new ChargingSession($"{device.Id}-{minute}", device.Id, start.AddMinutes(minute), start.AddMinutes(minute + 1), 1, 1);
        Api api = await _service.ImportAsync(SampleMarkets.Fuse with { Devices = devices, Sessions = [.. stays] });
        await RunGateAsync(api);
        await RunGateAsync(api);

        Assert.Equal(start.AddMinutes(15), (DateTimeOffset)(await api.GetAsync("/limits/fuse/load"))["from"]!);
    }

    [Fact]
    public async Task Roots_are_the_limits_that_have_no_parent_now_and_wrong_asks_are_named()
    {
        Api api = await _service.ImportAsync(Street(NextGate()));
        await api.PutAsync("/limits/other", new { amps = 10 });
        await api.PutAsync("/limits/joined", new { amps = 10 });
        await api.PutAsync("/limits/joined", new { amps = 10, parent = "other" });

        Assert.Equal(
            [("main", 2, 3), ("other", 2, 0)],
            (await api.ListAsync("/roots", limit: 1)).Select(root => ((string)root["id"]!, (int)root["limits"]!, (int)root["devices"]!))
        );
        (await api.TryAsync("GET", "/limits/none/load")).AssertProblem(404, "none");
        (await api.TryAsync("GET", "/limits/main/load?hoursAhead=49")).AssertProblem(422, "hoursAhead");
        (await api.TryAsync("GET", "/limits/main/schedules?hoursBack=x")).AssertProblem(422, "hoursBack");
        (await api.TryAsync("GET", "/devices/a/neighbourhood")).AssertProblem(409, "charging");
    }

    private static Market Street(DateTimeOffset start) =>
        SampleMarkets.Fuse with
        {
            Limits =
            [
                new Limit("main", 26) { Caps = [new Cap(start.AddMinutes(30), start.AddMinutes(60), 8, Phases.L1)] },
                new Limit("branch", 16) { Parent = "main" },
            ],
            Devices =
            [
                SampleMarkets.Charger("a", "branch"),
                SampleMarkets.Charger("b", "branch"),
                SampleMarkets.Charger("c", "main") with
                {
                    Phases = Phases.All,
                },
            ],
            Sessions =
            [
                new ChargingSession("sa", "a", start, start.AddMinutes(60), 2, 0.9m),
                new ChargingSession("sb", "b", start.AddMinutes(15), start.AddMinutes(150), 4, 0.5m),
                new ChargingSession("sc", "c", start, start.AddMinutes(120), 9, 0.7m),
            ],
        };

    private static int[] AmpsAt(LimitLoad load, DateTimeOffset time) =>
        load.Periods.FirstOrDefault(period => period.FirstSlot <= Slots.Containing(time) && Slots.Containing(time) < period.EndSlot) is { } found
            ? [.. found.Amps.Select(amps => (int)amps)]
            : [0, 0, 0];

    private DateTimeOffset NextGate() => Slots.StartOf(Slots.Containing(_service.Clock.GetUtcNow()) + 1);

    private async Task RunGateAsync(Api api)
    {
        _service.Clock.MoveTo(NextGate());
        await api.GetAsync("/books");
    }
}
