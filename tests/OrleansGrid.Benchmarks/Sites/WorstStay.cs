using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>A neighbour reads its quote while one household keeps rebidding the costliest stays that it may book.</summary>
internal static class WorstStay
{
    private const string Household = "c0";
    private const string Neighbour = "c1";

    // Each stays within its key's budget of requests.
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(12);

    public static async Task RunAsync(Plan plan)
    {
        foreach (int cars in plan.Size<int[]>([20, 2_000], tiny: [20]))
        {
            await MeasureEachAsync(GeneratedStreets.Of(roots: 1, cars), plan);
        }
    }

    private static async Task MeasureEachAsync(Market street, Plan plan)
    {
        DateTimeOffset now = GeneratedStreets.Evening;
        TimeSpan longest = TimeSpan.FromDays(FieldChecks.LongestStayDays);
        DateTimeOffset horizon = now.AddDays(BookingLimits.HorizonDays);
        int bookings = plan.Size(BookingLimits.OpenSessionsOfDevice, tiny: 3);
        (string Name, ChargingSession[] Stays)[] kinds =
        [
            ("the longest stay", [StayOf(0, now, now + longest)]),
            ("the same at the horizon", [StayOf(0, horizon, horizon + longest)]),
            ($"{bookings:N0} bookings", [.. Enumerable.Range(0, bookings).Select(i => StayOf(i, now.AddHours(8 * i), now.AddHours(8 * (i + 1))))]),
        ];
        Market others = street with { Sessions = [.. street.Sessions.Where(session => session.Device != Household)] };
        foreach ((string name, ChargingSession[] stays) in kinds)
        {
            await MeasureAsync(name, others, stays, isCodeWarm: name != kinds[0].Name, plan);
        }
    }

    private static ChargingSession StayOf(int number, DateTimeOffset arrive, DateTimeOffset depart) =>
        new($"worst{number}", Household, arrive, depart, FieldChecks.MostKwh, GeneratedStreets.Rules.MaxBid);

    private static async Task MeasureAsync(string name, Market street, ChargingSession[] stays, bool isCodeWarm, Plan plan)
    {
        TimeSpan length = plan.Size(TimeSpan.FromSeconds(12), tiny: TimeSpan.FromMilliseconds(100));
        var clock = new VirtualClock(GeneratedStreets.Evening.AddMinutes(-1));
        await using BenchService service = await BenchService.StartAsync(clock);
        MarketInfo market = await service.ImportAsync(street);
        clock.MoveTo(GeneratedStreets.Evening);
        using HttpClient neighbour = service.ClientOf(await service.Grid.Keys.IssueAsync(market, Neighbour));
        using HttpClient household = service.ClientOf(await service.Grid.Keys.IssueAsync(market, Household));
        Task ReadAsync() => neighbour.ReadQuoteAsync(Neighbour, $"s{Neighbour}");

        await RepeatAsync(ReadAsync, isCodeWarm ? length / 12 : length / 2);
        List<TimeSpan> alone = await RepeatAsync(ReadAsync, length / 2);

        await stays.EachAsync(stay => service.Grid.Sessions.BookAsync(market, stay));
        (ChargingSession last, int count) = (stays[^1], 0);
        Task RebidAsync() =>
            household.WriteAsync(
                $"devices/{Household}/sessions/{last.Id}",
                new
                {
                    last.Arrive,
                    last.Depart,
                    last.Kwh,
                    Bid = last.Bid - (++count % 2 * street.Rules.Tick),
                }
            );
        List<TimeSpan>[] together = await Task.WhenAll(RepeatAsync(ReadAsync, length), RepeatAsync(RebidAsync, length));

        (TimeSpan before, TimeSpan during) = (alone.Mean(), together[0].Mean());
        string rebids = $"{together[1].Count:N0} rebids of {Report.Time(together[1].Mean())}";
        Report.AtMost($"a read among {street.Devices.Count:N0} cars, with {name}", during / before, 5, $"{Report.Times(during, before)}; {rebids}");
    }

    private static async Task<List<TimeSpan>> RepeatAsync(Func<Task> request, TimeSpan length)
    {
        var times = new List<TimeSpan>();
        for (var running = Stopwatch.StartNew(); running.Elapsed < length; await Task.Delay(Pause))
        {
            times.Add(await Timing.OfAsync(request));
        }

        return times;
    }
}
