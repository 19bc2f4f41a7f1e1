using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Meters;

/// <summary>Chargers on OCPP beside other load, in a closed loop.</summary>
public sealed class BuildingTests
{
    private static readonly (string, string) MeterFailed = ("meter-failed", TestSite.Root);

    private Building _building = null!;
    private SimulatedCharger[] _cars = [];

    private int[] Amps => [.. _cars.Select(car => car.Amps)];

    [Theory]
    [InlineData("slot")]
    [InlineData("minute")]
    public async Task A_rise_cuts_the_lowest_bid_at_once_and_its_room_returns_without_hunting(string clearing)
    {
        await OpenAsync(TestSite.UsualRules with { Clearing = clearing });
        Assert.Equal([32, 19], Amps);

        _building.OtherAmps = [22.5m, 0, 0];
        await _building.StepAsync();
        Assert.Equal([32, 6], Amps);
        await _building.StepAsync();
        _building.OtherAmps = [40, 0, 0];
        await _building.StepAsync();
        Assert.Equal([21, 0], Amps);

        int profiles = _building.Profiles;
        for (int minute = 5; minute < 9; minute++)
        {
            _building.OtherAmps = [minute % 2 == 0 ? 40 : 10, 0, 0];
            await _building.RunUntilAsync(minute);
            Assert.Equal([21, 0], Amps);
        }

        _building.OtherAmps = [10, 0, 0];
        Assert.Equal(61, await _building.RunUntilAsync(10.1));
        Assert.Equal([32, 19], Amps);
        Assert.InRange(_building.Profiles - profiles, 2, 7);
        await EndAsync();
    }

    [Fact]
    public async Task A_car_that_stops_unannounced_is_not_taken_for_room()
    {
        await OpenAsync(TestSite.ByMinute, new Ocpp.Faults { GivesCurrent = true });

        _cars[0].CarDraws = false;
        await _building.RunUntilAsync(4.9);
        _cars[0].CarDraws = true;

        Assert.InRange(await _building.RunUntilAsync(9), 0, 61);
    }

    [Fact]
    public async Task A_load_that_comes_as_a_car_stops_unannounced_is_found_by_the_cars_next_sample()
    {
        await OpenAsync(TestSite.ByMinute, new Ocpp.Faults { GivesCurrent = true });

        (_cars[0].CarDraws, _building.OtherAmps) = (false, [42, 0, 0]);
        await _building.RunUntilAsync(5.1);

        Assert.InRange(_cars.Sum(car => car.Offered), 6, 19);
    }

    [Fact]
    public async Task Chargers_with_no_samples_are_cut_by_as_much_as_is_needed()
    {
        await OpenAsync(TestSite.ByMinute, new Ocpp.Faults { HasNoMeter = true });

        _building.OtherAmps = [20, 0, 0];

        Assert.Equal(61, await _building.RunUntilAsync(8));
        Assert.Equal([32, 9], Amps);
    }

    [Theory]
    [InlineData("silent", "no reading for 30 s")]
    [InlineData("absurd", "no such limit could carry")]
    [InlineData("frozen", "the same reading")]
    [InlineData("half", "no current on L1")]
    public async Task A_meter_that_fails_leaves_the_safe_share_and_an_alarm_until_it_is_well(string fault, string said)
    {
        await OpenAsync(TestSite.ByMinute);
        Func<decimal[], decimal?[]?> well = _building.Reads;
        _building.Reads = fault switch
        {
            "silent" => _ => null,
            "absurd" => _ => [65_535, 0, 0],
            "frozen" => _ => [61, 0, 0],
            _ => amps => [null, amps[1], amps[2]],
        };

        await _cars[1].UnplugAsync();
        await _building.RunUntilAsync(4.6);
        Assert.Equal([10, 0], Amps);
        Assert.Contains(said, Assert.Single(_building.Garage.Site.Alarms).Detail, StringComparison.Ordinal);
        _building.OtherAmps = [50, 0, 0];
        Assert.Equal(60, await _building.RunUntilAsync(7));

        (_building.Reads, _building.OtherAmps) = (well, [35, 0, 0]);
        Assert.Equal(61, await _building.RunUntilAsync(8.1));
        Assert.Equal([26, 0], Amps);
        await EndAsync(MeterFailed);
    }

    [Fact]
    public async Task A_steady_meter_in_whole_amps_is_not_frozen_and_one_with_decimals_is()
    {
        await OpenAsync(TestSite.ByMinute);
        await _building.RunUntilAsync(22);
        Assert.Empty(_building.Garage.Alarms);

        _building.Reads = _ => [60.87m, 0, 0];
        await _building.RunUntilAsync(38);

        Assert.Equal([MeterFailed], _building.Garage.Alarms);
    }

    [Theory]
    [InlineData("slot")]
    [InlineData("minute")]
    public async Task With_the_service_dead_no_grant_lasts_more_than_three_minutes_and_none_lapses_while_it_lives(string clearing)
    {
        await OpenAsync(TestSite.UsualRules with { Clearing = clearing });
        int profiles = _building.Profiles;
        while (_building.Garage.Now < TestSite.At(34))
        {
            await _building.StepAsync();
            Assert.Equal([32, 19], Amps);
            Assert.All(_cars, car => Assert.Equal(0, car.OfferedAt(_building.Garage.Now.AddMinutes(3))));
        }

        Assert.InRange(_building.Profiles - profiles, 2 * 15, 2 * 17);
    }

    [Fact]
    public async Task A_site_that_is_loaded_again_keeps_to_the_safe_share_until_a_reading_comes()
    {
        await OpenAsync(TestSite.ByMinute);

        _building.Garage.Site.Site.StoreConfirmations();
        await _building.StepAsync();
        _building.Garage.Site.Restart();
        _building.Reads = _ => null;
        await _building.RunUntilAsync(4.05);
        Assert.Equal([10, 0], Amps);

        _building.Reads = amps => [.. amps];
        Assert.Equal(61, await _building.RunUntilAsync(8));
        Assert.Equal([32, 19], Amps);
        await EndAsync();
    }

    private async Task OpenAsync(MarketRules rules, Ocpp.Faults? faults = null)
    {
        _building = Building.Of(rules, "high", "low");
        _building.OtherAmps = [10, 0, 0];
        await _building.StepAsync();
        _cars =
        [
            await _building.Garage.PlugInAsync("high", 0.9m, faults: faults),
            await _building.Garage.PlugInAsync("low", 0.5m, is201: true, faults),
        ];
        Assert.Equal(61, await _building.RunUntilAsync(4));
    }

    private async Task EndAsync(params (string, string)[] alarms)
    {
        foreach (SimulatedCharger car in _cars.Where(car => car.Car is not null))
        {
            await car.UnplugAsync();
        }

        await _building.RunUntilAsync(16);
        _building.Garage.AssertAllWell(alarms);
        Assert.All(_cars, car => Assert.Equal(car.DeliveredKwh, _building.Garage.BilledKwh(car.Device.Id), 2));
    }
}
