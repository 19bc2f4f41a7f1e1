using OrleansGrid.Client;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>A real service, a real broker, and a car on the SDK, on the real clock. Most of its time is the wait for a whole minute.</summary>
public sealed class MeterProcessTests
{
    private const int LimitAmps = 40;

    private volatile int _otherAmps = 20;
    private volatile int _carAmps;
    private int _highestAmps;

    [Fact]
    public async Task The_fuse_holds_while_the_broker_and_the_service_are_killed_and_return()
    {
        using var folder = new TempFolder();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(TestContext.Current.CancellationToken);
        using MqttBroker broker = await new MqttBroker().StartAsync();
        await using ServeProcess serve = await ServeProcess.OnFolderAsync(folder.PathOf("data"));
        using var garage = new OperatorClient(
            new GridClientOptions
            {
                Url = new Uri(serve.Url),
                Market = "m",
                Key = Api.OperatorKey,
            }
        );
        await garage.PutMarketAsync(
            new MarketSettings
            {
                Mechanism = "charging",
                Tick = 0.01m,
                MaxBid = 2,
                Clearing = "minute",
            },
            stop.Token
        );
        await garage.PutLimitAsync("fuse", new LimitSettings { Amps = LimitAmps }, stop.Token);
        await garage.PutDeviceAsync(
            "a",
            new DeviceSettings
            {
                Limit = "fuse",
                Phases = ["L1"],
                MaxAmps = 32,
            },
            stop.Token
        );
        var source = new MeterSource
        {
            Url = new Uri(broker.Url),
            Preset = "tasmota",
            Topic = "cellar",
            Password = MqttBroker.Password,
        };
        await garage
            .Meter("fuse")
            .PutAsync(
                new MeterSettings
                {
                    StaleSeconds = 4,
                    SafeAmps = 10,
                    Source = source,
                },
                stop.Token
            );
        using var car = new DeviceClient(
            new DeviceClientOptions
            {
                Url = new Uri(serve.Url),
                Market = "m",
                Device = "a",
                Key = await garage.IssueKeyAsync("a", stop.Token),
            }
        );
        Task[] running = [MeasureAsync(broker, stop.Token), DrawAsync(car, stop.Token)];
        await Eventually.PassesAsync(async () => Assert.NotNull((await garage.Meter("fuse").GetAsync(stop.Token)).Reading));
        await serve.Api.PutAsync(
            "/devices/a/sessions/s",
            new
            {
                kwh = 99,
                bid = 0.5,
                depart = DateTimeOffset.UtcNow.AddHours(9),
            }
        );
        await DrawsAsync(amps => amps == 18);

        broker.Kill();
        await DrawsAsync(amps => amps == 10);

        // The cut goes out before its alarm is stored.
        await Eventually.PassesAsync(() => AssertAlarmedAsync(serve));
        _otherAmps = 27;
        await serve.KillAsync();
        await broker.StartAsync();
        _otherAmps = 12;
        await serve.StartAsync();

        await DrawsAsync(amps => amps > 10);
        await stop.CancelAsync();
        await Task.WhenAll(running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        Assert.InRange(_highestAmps, 38, LimitAmps);
        await AssertAlarmedAsync(serve);
        Assert.True(File.Exists(folder.PathOf("data/secrets.key")));
    }

    private static async Task AssertAlarmedAsync(ServeProcess serve) =>
        Assert.Contains("meter-failed", (await serve.Api.ListAsync("/alarms")).Select(alarm => (string)alarm["kind"]!));

    private Task DrawsAsync(Func<int, bool> holds) =>
        Eventually.PassesAsync(() =>
        {
            Assert.True(holds(_carAmps), $"The car draws {_carAmps} A.");
            return Task.CompletedTask;
        });

    private async Task DrawAsync(DeviceClient car, CancellationToken stop)
    {
        await foreach (Grant grant in car.WatchGrantsAsync(stop))
        {
            _carAmps = grant.Amps;
        }
    }

    private async Task MeasureAsync(MqttBroker broker, CancellationToken stop)
    {
        while (true)
        {
            int total = _otherAmps + _carAmps;
            _highestAmps = Math.Max(_highestAmps, total);
            broker.Publish("tele/cellar/SENSOR", $$"""{ "ENERGY": { "Current": {{total}}, "Power": {{total * 230}} } }""");
            await Task.Delay(250, stop);
        }
    }
}
