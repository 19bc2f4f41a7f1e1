using System.Numerics;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Stations;

/// <summary>Joins a station to its site. All that it says goes there directly, so no change of topology holds up an order.</summary>
internal sealed class SiteLink(MarketInfo market, string deviceId, StationServices use) : IStationLink
{
    private (Device Device, ISiteGrain Site)? _wiring;

    public void ForgetWiring() => _wiring = null;

    public async ValueTask<Rating> RatingAsync(StationSettings settings)
    {
        (Device device, _) = await WiringAsync();
        return new Rating(market.Rules.Volts, BitOperations.PopCount((uint)device.Phases), device.MaxAmps!.Value);
    }

    public async Task<NextOrder> OrderAsync(LiveStation station, Ack? ack, bool mustStore) =>
        new((await SendAsync(station, report => report with { Ack = ack, MustStore = mustStore }))?.Order);

    public async Task<bool> ReportAsync(LiveStation station, bool mustStore) =>
        await SendAsync(station, report => report with { MustStore = mustStore }) is { SendAgain: true };

    public async Task ReportTransactionAsync(LiveStation station)
    {
        Transaction transaction = station.State.Transaction!;
        if (transaction.HasEnded)
        {
            await SendAsync(station, report => report with { MustStore = true, Ends = transaction.Session });
            return;
        }

        TimeZoneInfo zone = (await use.Catalog.SettingsAsync(market)).Zone();
        Preferences preferences = station.State.Preferences ?? Preferences.None;
        ChargingSession session = preferences.SessionAt(use.Options.Clock.GetUtcNow(), transaction.Session, deviceId, zone, market.Rules);
        await SendAsync(station, report => report with { MustStore = true, Opens = session });
    }

    public async Task<bool> StateNeedsAsync(string session, CarNeeds needs)
    {
        try
        {
            return await (await WiringAsync()).Site.StateNeedsAsync(deviceId, session, needs);
        }
        catch (RefusedException e) when (e.Kind != Refusal.Unavailable)
        {
            use.Alarms.Raise(market.Id, Alarm.OfNoSession(use.Options.Clock.GetUtcNow(), deviceId, e.Message));
            return false;
        }
    }

    public async Task ConfigureAsync(StationSettings settings)
    {
        (Device device, ISiteGrain site) = await WiringAsync();
        await site.SetFallbackAsync(device, settings.FallbackAmps);
    }

    public async Task<ConnectorStatus?> StatusAsync(bool isConnected) => await (await WiringAsync()).Site.ConnectorAsync(deviceId);

    public async Task RetireAsync() => await (await WiringAsync()).Site.RetireAsync(deviceId);

    private async Task<OrderReply?> SendAsync(LiveStation station, Func<ConnectorReport, ConnectorReport> complete)
    {
        if (!station.State.IsEnrolled)
        {
            return null;
        }

        (Device device, ISiteGrain site) = await WiringAsync();
        var report = new ConnectorReport(device, station.State.Connection?.Host, Plugged: station.State.Running is not null)
        {
            Drawing = station.Drawing,
            Meter = station.Meter,
        };
        try
        {
            return await site.ReportAsync(complete(report));
        }
        catch (RefusedException)
        {
            ForgetWiring();
            throw;
        }
    }

    private async ValueTask<(Device Device, ISiteGrain Site)> WiringAsync()
    {
        if (_wiring is null)
        {
            Device device = (await market.Device(deviceId).FindAsync())?.Device ?? throw RefusedException.NoSuch("device", deviceId);
            _wiring = (device, use.Grains.Site(market.Id, await use.Limits.RequireRootAsync(market.Id, device.Limit!)));
        }

        return _wiring.Value;
    }
}
