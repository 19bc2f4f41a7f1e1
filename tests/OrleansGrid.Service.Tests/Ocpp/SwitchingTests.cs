using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Chargers in graph markets.</summary>
public sealed class SwitchingTests(SharedService shared) : SiteTests(shared)
{
    [Fact]
    public async Task The_winner_of_a_round_is_on_until_the_next_and_its_neighbour_waits_until_it_is_off()
    {
        (SimulatedCharger a, SimulatedCharger b) = await PairAsync(SampleMarkets.Pair);
        await Api.PutAsync("/devices/b/charger", new { amps = 10 });
        await Api.PutAsync("/rounds/1");
        await BecomesAsync(a, 16);
        await RunWhileOnAsync(a, untilMinute: 25);

        a.NextLoss = () => Loss.Command;
        await Api.PutAsync("/devices/b/bid", new { bid = 9 });
        await Api.PutAsync("/rounds/2");
        await Eventually.PassesAsync(() => Task.Run(() => Assert.True(a.Station.IsStuck)));
        await Site.RunUntilAsync(26);
        Assert.Equal((16, 0), (a.Amps, b.Amps));

        a.NextLoss = () => Loss.None;
        await Site.RunUntilAsync(27);
        await BecomesAsync(b, 10);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task Each_device_is_on_in_its_slot_and_one_that_is_offline_runs_out_first()
    {
        (SimulatedCharger a, SimulatedCharger b) = await PairAsync(
            SampleMarkets.Pair with
            {
                Rules = SampleMarkets.Pair.Rules with { Mechanism = "slots", Rates = [1, 0.5m] },
            }
        );
        await Site.RunUntilAsync(0);
        await Api.PutAsync("/rounds/1");
        await BecomesAsync(a, 16);
        a.Dispose();

        await Site.RunUntilAsync(15.25, stepMinutes: 5);
        Assert.Equal((0, 0), (a.Amps, b.Amps));
        await Site.RunUntilAsync(16);
        await BecomesAsync(b, 16);

        Assert.Equal((16, 0), (b.AmpsAt(Site.At(29.9)), b.AmpsAt(Site.At(30))));
        await Site.AssertAllWellAsync();
    }

    private async Task RunWhileOnAsync(SimulatedCharger charger, int untilMinute)
    {
        for (int minute = 0; minute <= untilMinute; minute++)
        {
            await Site.RunUntilAsync(minute);
            await Eventually.PassesAsync(() => Task.Run(() => Assert.Equal(16, Site.Locked(() => charger.AmpsAt(Site.At(minute + 2))))));
        }
    }

    private async Task<(SimulatedCharger A, SimulatedCharger B)> PairAsync(Market market)
    {
        await OpenAsync(market);
        (SimulatedCharger a, SimulatedCharger b) = (await Site.AddAsync("a"), await Site.AddAsync("b", is201: true));
        await Site.SettleAsync();
        await Task.WhenAll(a.PlugInAsync(), b.PlugInAsync());
        Assert.Equal((0, 0), (a.Amps, b.Amps));
        return (a, b);
    }
}
