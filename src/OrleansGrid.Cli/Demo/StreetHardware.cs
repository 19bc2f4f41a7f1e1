using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Cli.Hardware;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Demo;

/// <summary>The street's chargers on real sockets, and the meter on its transformer. The user may remove or change any of them meanwhile.</summary>
internal sealed class StreetHardware(Grid grid, MarketInfo market, Market street, TimeProvider clock) : IAsyncDisposable
{
    private const int SampleSeconds = 30;
    private const int SafeAmps = 16;

    private readonly Dictionary<string, (Device Device, SimulatedCharger Charger)> _houses = [];
    private readonly Random _random = new((int)street.Rules.Seed);

    private string Transformer => street.Limits[0].Id;

    public async Task InstallAsync(Uri service, CancellationToken stop)
    {
        var address = new Uri(new UriBuilder(service) { Scheme = service.Scheme == Uri.UriSchemeHttps ? "wss" : "ws" }.Uri, $"ocpp/{market.Id}");
        await grid.Meters.PutAsync(market, new LimitMeter(Transformer) { SafeAmps = SafeAmps }, source: null, password: null);
        foreach (Device device in street.Devices)
        {
            await grid.Stations.PutAsync(market, new Station(device.Id, device.Id, [device.Id]));
            var login = new ChargerLogin(address, device.Id, await grid.Stations.IssueKeyAsync(market, device.Id));
            var socket = new SimulatedSocket(1, device.Phases == Phases.All ? 3 : 1, device.MaxAmps!.Value);
            var charger = new SimulatedCharger(login, [socket], clock, SampleSeconds);
            _houses[device.Id] = (device, charger);
            await charger.ConnectAsync(stop);
        }
    }

    /// <summary>The household sets what it wants, and plugs in.</summary>
    public async Task PlugInAsync(ChargingSession wanted)
    {
        var preferences = new Preferences(wanted.Bid, wanted.Kwh, TimeOnly.FromDateTime(wanted.Depart.UtcDateTime));
        await UnlessRemovedAsync(() => grid.Chargers.SetPreferencesAsync(market, wanted.Device, preferences));
        _houses[wanted.Device].Charger.PlugIn(1, wanted.Kwh);
    }

    public void Unplug(string device) => _houses[device].Charger.Unplug(1);

    public async Task StepAsync()
    {
        await Task.WhenAll(_houses.Values.Select(house => UnlessRemovedAsync(house.Charger.StepAsync)));
        decimal?[] amps = [.. Street.HouseholdAmpsAt(clock.GetUtcNow()).Select(own => (decimal?)own + SimulatedMeter.Flicker(_random))];
        foreach ((Device device, SimulatedCharger charger) in _houses.Values)
        {
            for (int phase = 0; phase < amps.Length; phase++)
            {
                amps[phase] += device.Phases.HasFlag((Phases)(1 << phase)) ? charger.Amps[0] : 0;
            }
        }

        await UnlessRemovedAsync(() => grid.Meters.TakeAsync(market, Transformer, amps, keyHash: null));
    }

    public async ValueTask DisposeAsync()
    {
        foreach ((_, SimulatedCharger charger) in _houses.Values)
        {
            await charger.DisposeAsync();
        }
    }

    public static async Task UnlessRemovedAsync(Func<Task> act)
    {
        try
        {
            await act();
        }
        catch (Exception e) when (e is IOException or RefusedException)
        {
            // The user has removed it, or given it another password.
        }
    }
}
