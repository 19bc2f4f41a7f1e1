using System.Net.Sockets;
using System.Text;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Kind;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>Sites whose meters each post a reading a second, with room for all of their cars.</summary>
internal static class MeteredSites
{
    private const int CarsInSite = 4;
    private const int CarAmps = 16;
    private const int TicksInSecond = 50;

    public static async Task RunAsync(Plan plan)
    {
        (int sites, int warmUpSeconds, int seconds) = plan.Size((1_000, 15, 60), tiny: (20, 1, 1));
        string[] limits = [.. Enumerable.Range(0, sites).Select(site => $"t{site}")];
        await using BenchService service = await BenchService.StartAsync();
        (TimeSpan empty, _) = await PostAsync(
            service,
            [.. limits.Select(_ => (BaselineRoutes.Nothing, BenchService.OperatorKey))],
            warmUpSeconds,
            seconds
        );

        MarketInfo market = await service.ImportAsync(MarketOf(limits));
        List<(string Path, string Key)> meters = await limits.MapAsync(async limit =>
        {
            await service.Grid.Meters.PutAsync(
                market,
                new LimitMeter(limit) { StaleSeconds = 900, SafeAmps = CarsInSite * CarAmps },
                source: null,
                password: null
            );
            return ($"/v1/markets/{market.Id}/limits/{limit}/readings", await service.Grid.Meters.IssueKeyAsync(market, limit));
        });
        (TimeSpan metered, int readings) = await PostAsync(service, meters, warmUpSeconds, seconds);

        List<SiteHistory> histories = await Paging.AllAsync(page => service.Grid.Sites.HistoriesAsync(market, page)).ToListAsync();
        int changes = histories.Sum(site => site.Supply.MeteredLoads.Sum(log => log.Steps.Length));
        await limits.EachAsync(async limit =>
            Check.That((await service.Grid.Meters.GetAsync(market, limit)).Status.ChargerAmps.Min() >= CarsInSite * CarAmps, "a site had to cut")
        );
        Check.Same([], (await service.Grid.Alarms.ListAsync(market.Id, new PageRequest(null, 1))).Items, "alarms");
        Report.AtMost(
            $"meters: processor time of {sites:N0} sites' readings / as many empty requests",
            metered / empty,
            3,
            $"{(metered / (sites * seconds)).TotalMicroseconds:0} µs against {(empty / (sites * seconds)).TotalMicroseconds:0} µs; {changes:N0} changes stored for {readings:N0} readings"
        );
    }

    private static Market MarketOf(string[] limits)
    {
        DateTimeOffset now = TimeProvider.System.GetUtcNow();
        Device[] devices =
        [
            .. from limit in limits
            from car in Enumerable.Range(0, CarsInSite)
            select new Device($"{limit}-{car}")
            {
                Limit = limit,
                Phases = Phases.All,
                MaxAmps = CarAmps,
            },
        ];
        return new Market(GeneratedStreets.Rules with { Score = MarketRules.PlannedScore })
        {
            Limits = [.. limits.Select(limit => new Limit(limit, 250))],
            Devices = devices,
            Sessions = [.. devices.Select(device => new ChargingSession(device.Id, device.Id, now, now.AddHours(12), 60, 0.5m))],
        };
    }

    /// <summary>Has each connection post once a second, first to warm up and then to be measured. Returns the process's time in that, and all the posts.</summary>
    private static async Task<(TimeSpan ProcessorTime, int Posts)> PostAsync(
        BenchService service,
        List<(string Path, string Key)> targets,
        int warmUpSeconds,
        int seconds
    )
    {
        List<Poster> posters = await targets.MapAsync(target => Poster.ConnectAsync(service.Url, target.Path, target.Key));
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1) / TicksInSecond);
        TimeSpan before = default;
        for (int tick = 0; tick < (warmUpSeconds + seconds) * TicksInSecond; tick++)
        {
            before = tick == warmUpSeconds * TicksInSecond ? Environment.CpuUsage.TotalTime : before;
            await timer.WaitForNextTickAsync();
            await Task.WhenAll(posters.Where((_, i) => i % TicksInSecond == tick % TicksInSecond).Select(poster => poster.PostAsync()));
        }

        TimeSpan used = Environment.CpuUsage.TotalTime - before;
        posters.ForEach(poster => poster.Dispose());
        return (used, (warmUpSeconds + seconds) * posters.Count);
    }

    /// <summary>A bare socket, so that the sender adds as little as it can to both figures. Its readings wander by an amp.</summary>
    private sealed class Poster(Socket socket, byte[][] requests) : IDisposable
    {
        private readonly byte[] _reply = new byte[1_024];

        public static async Task<Poster> ConnectAsync(Uri url, string path, string key)
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            await socket.ConnectAsync(url.Host, url.Port);
            IEnumerable<string> bodies = Enumerable.Range(0, 10).Select(tenth => $$"""{"amps":[101.{{tenth}},98.{{9 - tenth}},95.{{tenth}}]}""");
            string head = $"POST {path} HTTP/1.1\r\nHost: {url.Authority}\r\nAuthorization: Bearer {key}\r\nContent-Type: application/json\r\n";
            return new Poster(socket, [.. bodies.Select(body => Encoding.ASCII.GetBytes($"{head}Content-Length: {body.Length}\r\n\r\n{body}"))]);
        }

        public async Task PostAsync()
        {
            await socket.SendAsync(requests[Random.Shared.Next(requests.Length)]);
            int length = await socket.ReceiveAsync(_reply.AsMemory());
            Check.That(_reply.AsSpan(0, length).StartsWith("HTTP/1.1 204"u8), "a reading was refused");
        }

        public void Dispose() => socket.Dispose();
    }
}
