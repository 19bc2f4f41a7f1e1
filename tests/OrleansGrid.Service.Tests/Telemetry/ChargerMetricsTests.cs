using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Telemetry;

public sealed class ChargerMetricsTests(SharedService shared) : IClassFixture<SharedService>
{
    [Fact]
    public async Task They_show_a_charger_come_and_go_with_its_alarm_and_a_fallback_that_a_lowered_limit_cannot_carry()
    {
        using SimulatedSite site = await SimulatedSite.OpenAsync(shared.Service, SampleMarkets.Fuse);
        await site.Api.PutAsync("/devices/a/charger", new { fallbackAmps = 10 });
        SimulatedCharger charger = await site.PlugInAsync("a", bid: 0.9m);
        await charger.Socket!.CallAsync(
            "StartTransaction",
            new
            {
                connectorId = 2,
                idTag = "other",
                meterStart = 0,
                timestamp = site.Now,
            }
        );
        Scrape online = await Scrape.OfAsync(shared.Service);
        Assert.Equal((1, 1, 0), (online.One("chargers_online"), online.One("alarms_total", "no-session"), online.One("alarms_total", "overdraw")));

        charger.Dispose();
        await Eventually.PassesAsync(async () => Assert.Equal(0, (await Scrape.OfAsync(shared.Service)).One("chargers_online")));
        await site.RunUntilAsync(0);
        await site.Api.GetAsync("/books");
        Scrape offline = await Scrape.OfAsync(shared.Service);
        Assert.Equal((10, 0), (offline.One("limit_reserved_amperes", "L1"), offline.One("roots_overloaded")));

        await site.Api.PutAsync(
            "/limits/fuse",
            new
            {
                amps = 16,
                caps = new[]
                {
                    new
                    {
                        from = site.Now,
                        to = site.At(60),
                        amps = 6,
                    },
                },
            }
        );
        Assert.Equal(1, (await Scrape.OfAsync(shared.Service)).One("roots_overloaded"));
    }
}
