using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Tests that each have a market of their own on their class's service, with times in minutes from its first gate.</summary>
public abstract class SiteTests(SharedService shared) : IClassFixture<SharedService>, IDisposable
{
    /// <summary>What 16 A on one phase delivers in a slot.</summary>
    protected const decimal SlotKwh = 0.92m;

    private SimulatedSite? _site;

    internal SimulatedSite Site => _site!;

    internal Api Api => Site.Api;

    public void Dispose()
    {
        _site?.Dispose();
        shared.Service.Hooks.OnCommit = null;
        shared.Service.Hooks.OnCall = null;
        GC.SuppressFinalize(this);
    }

    internal async Task OpenAsync(Market? market = null) => _site = await SimulatedSite.OpenAsync(shared.Service, market ?? SampleMarkets.Fuse);

    /// <summary>Two cars on the fuse, of which the first outbids the second, and has just got its grant.</summary>
    internal async Task<(SimulatedCharger A, SimulatedCharger B)> RivalsAsync(
        Faults? faults = null,
        bool is201 = false,
        decimal kwh = 30,
        Market? market = null
    )
    {
        await OpenAsync(market);
        (SimulatedCharger, SimulatedCharger) rivals = (
            await Site.PlugInAsync("a", 0.9m, kwh, is201, faults),
            await Site.PlugInAsync("b", 0.5m, is201: !is201)
        );
        await Site.RunUntilAsync(0);
        return rivals;
    }

    internal static Market FuseOf(int amps) => SampleMarkets.Fuse with { Limits = [new Limit("fuse", amps)] };

    internal static Task BecomesAsync(SimulatedCharger charger, int amps) =>
        Eventually.PassesAsync(() =>
        {
            Assert.Equal(amps, charger.Amps);
            return Task.CompletedTask;
        });
}
