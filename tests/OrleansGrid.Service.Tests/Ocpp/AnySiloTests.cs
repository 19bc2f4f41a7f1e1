using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Ocpp;

public sealed class AnySiloTests(Azurite azurite)
{
    [Fact]
    public async Task A_tree_reaches_chargers_on_both_silos_at_once_and_follows_one_that_moves()
    {
        await using TestService service = await new TestService { Tables = azurite }.StartAsync();
        await using TableStorage storage = await TableStorage.OpenAsync(
            TableStorage.Connect(azurite.Connection),
            service.TablePrefix,
            new SiloEndpoint(IPAddress.Loopback, Ports.Free())
        );
        await using WebApplication second = GridHost.Server(
            storage,
            new GridOptions { Clock = service.Clock },
            TestService.Defaults,
            silo => silo.ConfigureLogging(logging => logging.ClearProviders())
        );
        await second.StartAsync(TestContext.Current.CancellationToken);
        using SimulatedSite site = await SimulatedSite.OpenAsync(service, SiteTests.FuseOf(32));
        var other = new Api(second.Urls.First(), Api.OperatorKey, site.Api.Market);
        await Eventually.PassesAsync(() => other.GetAsync("/devices/a"));
        SimulatedCharger[] cars = [await site.AddAsync("a"), await site.AddAsync("b", is201: true, through: other)];
        await site.SettleAsync();
        await cars.EachAsync(car => car.PlugInAsync());
        await site.RunUntilAsync(0);
        Assert.Equal([16, 16], cars.Select(car => car.Amps));

        await cars[0].ConnectAsync(other);
        await cars[1].ConnectAsync();
        await Eventually.PassesAsync(async () => Assert.True((bool)(await other.GetAsync("/devices/a/charger"))["inReach"]!));

        foreach (Api api in new[] { site.Api, other })
        {
            Assert.Equal("Unlocked", (string)(await api.PostAsync("/devices/a/charger/unlock"))["status"]!);
            Assert.Contains("UnlockConnector", (await api.GetAsync("/devices/a/charger/frames")).ToJsonString(), StringComparison.Ordinal);
        }

        // The clock stands still, so no socket asks by itself.
        await other.PutAsync("/limits/fuse/caps/all", new { to = site.At(60), amps = 0 });
        await cars.EachAsync(car => SiteTests.BecomesAsync(car, 0));
        site.Dispose();
        await second.StopAsync(TestContext.Current.CancellationToken);
    }
}
