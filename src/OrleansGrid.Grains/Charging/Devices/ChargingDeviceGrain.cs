using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Charging.Devices;

[GrainType("charger")]
internal sealed class ChargingDeviceGrain(
    [PersistentState("charger")] IPersistentState<ChargingDeviceState> state,
    DeviceDirectory directory,
    LimitDirectory limits
) : DeviceGrain<ChargingDeviceState>(state, directory), IChargingDeviceGrain
{
    private ISiteGrain? _lastSite;

    protected override string[] Links => State.Device?.Limit is { } limit ? [limit] : [];

    public override async Task<DeviceFields?> CheckAsync(DeviceChange change)
    {
        if (change.Book.Length > 0 && State.Device is not null)
        {
            await (await SiteAsync()).CheckImportAsync(Id, change.Book);
        }

        return await FindAsync();
    }

    public async Task BookAsync(ChargingSession session)
    {
        PassFence();
        await (await SiteAsync()).BookAsync(Device, session);
    }

    public async Task RebidAsync(decimal bid)
    {
        PassFence();
        await (await SiteAsync()).RebidAsync(Device, bid);
    }

    public async Task UnplugAsync(string session)
    {
        PassFence();
        await (await SiteAsync()).UnplugAsync(Id, session, at: null);
    }

    public async Task<ChargingDeviceStatus> StatusAsync() => await StatusAtAsync(await SiteAsync(), QuoteUrgency.Asked);

    public async Task<ChargingDeviceStatus> BackgroundStatusAsync() => await StatusAtAsync(await SiteOfAsync(Device), QuoteUrgency.Background);

    public async Task<SessionStatus> SessionAsync(string session)
    {
        SessionStatus status = await (await SiteAsync()).SessionAsync(Id, session, QuoteUrgency.Asked);
        return status.IsEmpty ? throw RefusedException.NoSuch("session", session) : status;
    }

    public async Task<ChargingSession[]> OpenSessionsAsync() => await (await SiteAsync()).OpenSessionsAsync(Id);

    public async Task<GrantReply> GrantAsync(IDeviceWatcher watcher)
    {
        await WatchAsync(watcher);

        // Every device of a site asks at each gate, so the site is looked up only when it says that the device has left.
        if (_lastSite is not null && await _lastSite.GrantAsync(Id, watcher) is { } reply)
        {
            return reply;
        }

        _lastSite = await SiteOfAsync(Device);
        return await _lastSite.GrantAsync(Id, watcher) ?? throw SiteRefusedException.Rewiring("device", Id).ToRefused();
    }

    public async Task AwaitBillsAsync()
    {
        if (State.Device is { } device)
        {
            await (await SiteOfAsync(device)).AwaitBillsAsync(Id);
        }
    }

    /// <summary>The site has the bookings before the change counts as had, so a failure in between only repeats them.</summary>
    protected override async Task StoreAsync(DeviceChange change, ChangeStamp stamp)
    {
        await SendUnsentAsync();
        ChargingDeviceState next = Changed(change, stamp.Number);
        if (change.Book.Length > 0)
        {
            await (await SiteOfAsync(next.Device!)).ImportAsync(next.Device!, change.Book);
        }

        await Stored.SaveAsync(next);
    }

    protected override Task FollowUpAsync(ChangeStamp stamp) => SendUnsentAsync();

    private async Task<ChargingDeviceStatus> StatusAtAsync(ISiteGrain site, QuoteUrgency urgency)
    {
        var fields = new DeviceFields(Device, Links);
        SessionStatus session = await site.SessionAsync(Id, session: null, urgency);
        return new ChargingDeviceStatus(fields, session.IsEmpty ? null : session);
    }

    private async Task<ISiteGrain> SiteAsync()
    {
        await SendUnsentAsync();
        return await SiteOfAsync(Device);
    }

    private async Task<ISiteGrain> SiteOfAsync(Device device) => GrainFactory.Site(Market, await limits.RequireRootAsync(Market, device.Limit!));

    private async Task SendUnsentAsync()
    {
        if (State.Unsent is not { Length: > 0 } requests)
        {
            return;
        }

        foreach ((ChargingSession session, Device device, DateTimeOffset? unplugAt) in requests)
        {
            try
            {
                ISiteGrain site = await SiteOfAsync(device);
                await (unplugAt is null ? site.BookAsync(device, session) : site.UnplugAsync(Id, session.Id, unplugAt));
            }
            catch (RefusedException e) when (e.Kind != Refusal.Unavailable)
            {
                // Whoever asked was never told that it had been taken.
            }
        }

        await Stored.SaveAsync(State with { Unsent = null });
    }
}
