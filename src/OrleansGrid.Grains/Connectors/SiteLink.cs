using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Connectors;

/// <summary>Joins a connector to its site. All that it says goes there directly, so no change of topology holds up an order.</summary>
internal sealed class SiteLink(MarketInfo market, string deviceId, ConnectorServices use) : IConnectorLink
{
    private (Device Device, ISiteGrain Site)? _wiring;

    public void ForgetWiring() => _wiring = null;

    public async ValueTask<Device> DeviceAsync(ChargerSettings settings) => (await WiringAsync()).Device;

    public async Task<TimeZoneInfo> ZoneAsync() => (await use.Catalog.SettingsAsync(market)).Zone();

    public async Task<string?> AccountOfAsync(string tag, bool isNeeded)
    {
        string? account = await use.Accounts.OfTagAsync(market.Id, tag);
        if (account is not null)
        {
            await use.Accounts.NoteUseAsync(market.Id, account, deviceId);
        }
        else if (isNeeded)
        {
            await use.UnknownTags.NoteAsync(market.Id, new UnknownTag(tag.Trim(), deviceId, use.Options.Clock.GetUtcNow()));
        }

        return account;
    }

    /// <summary>A car that came when nobody held the device, and is still there, is taken to be its first holder's.</summary>
    public async Task<Driver> DriverOfAsync(Visit visit)
    {
        Owner holder = await use.Owners.NowAsync(market.Id, deviceId);
        string? account = visit.TagAccount ?? (await use.Accounts.HoldingsAsync(market.Id, deviceId)).At(visit.Start.At);
        account ??= visit.SessionNumber > visit.Start.Number ? holder.Account : null;
        Preferences? own = account is null ? null : (await use.Accounts.FindAsync(market.Id, account))?.Preferences;
        return new Driver(holder with { Account = account }, IsHolder: account == holder.Account, own);
    }

    public async Task<NextOrder> OrderAsync(ConnectorReport report, ChargerSettings settings)
    {
        OrderReply? reply = await ReportAsync(report);
        return new NextOrder(reply?.Order) { FromSite = reply };
    }

    public async Task<OrderReply?> ReportAsync(ConnectorReport report)
    {
        try
        {
            return await (await WiringAsync()).Site.ReportAsync(report);
        }
        catch (RefusedException)
        {
            ForgetWiring();
            throw;
        }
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

    public async Task ConfigureAsync(ChargerSettings settings)
    {
        (Device device, ISiteGrain site) = await WiringAsync();
        await site.SetFallbackAsync(device, settings.FallbackAmps);
    }

    public async Task<ConnectorStatus?> StatusAsync(bool isConnected) => await (await WiringAsync()).Site.ConnectorAsync(deviceId);

    public async Task RetireAsync() => await (await WiringAsync()).Site.RetireAsync(deviceId);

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
