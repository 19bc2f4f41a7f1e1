using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Charging.Devices;

[GrainType("charger")]
internal sealed class ChargingDeviceGrain(
    [PersistentState("charger")] IPersistentState<ChargingDeviceState> state,
    DeviceDirectory directory,
    LimitDirectory limits,
    Owners owners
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

    public async Task BookAsync(ChargingSession session, string? person)
    {
        PassFence();
        await (await SiteAsync()).BookAsync(Device, session, await owners.AskerAsync(Market, Id, person));
    }

    public async Task RebidAsync(decimal bid, string? person)
    {
        PassFence();
        await (await SiteAsync()).RebidAsync(Device, bid, person);
    }

    public async Task UnplugAsync(string session, string? person)
    {
        PassFence();
        await (await SiteAsync()).UnplugAsync(Id, session, at: null, person);
    }

    public async Task HandOverAsync(string? former, string? holder)
    {
        if (State.Device is not null)
        {
            await (await SiteAsync()).HandOverAsync(Id, former, holder);
        }
    }

    public async Task<SessionStatus> PreviewAsync(ChargingSession[] alternatives) =>
        await (await SiteOfAsync(Device)).PreviewAsync(Device, alternatives);

    public async Task<ChargingDeviceStatus> StatusAsync(string? person) => await StatusAtAsync(await SiteAsync(), person, QuoteUrgency.Asked);

    public async Task<ChargingDeviceStatus> BackgroundStatusAsync() =>
        await StatusAtAsync(await SiteOfAsync(Device), person: null, QuoteUrgency.Background);

    public async Task<SessionStatus> SessionAsync(string session, string? person)
    {
        SessionStatus ofAllOwners = await (await SiteAsync()).SessionAsync(Id, session, person, QuoteUrgency.Asked);
        SessionStatus status = ofAllOwners.LatestOf((await owners.AskerAsync(Market, Id, person)).Reaches);
        return status.IsEmpty ? throw RefusedException.NoSuch("session", session) : status;
    }

    public async Task<ChargingSession[]> OpenSessionsAsync(string? person) =>
        State.Device is null && person is not null ? [] : await (await SiteAsync()).OpenSessionsAsync(Id, person);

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
            await (await SiteOfAsync(next.Device!)).ImportAsync(next.Device!, change.Book, await owners.NowAsync(Market, Id));
        }

        await Stored.SaveAsync(next);
    }

    /// <summary>Each stay says itself which life it is of.</summary>
    protected override Task<long> LastFormerRoundAsync(ChangeStamp stamp) => Task.FromResult(0L);

    protected override Task FollowUpAsync(ChangeStamp stamp) => SendUnsentAsync();

    private async Task<ChargingDeviceStatus> StatusAtAsync(ISiteGrain site, string? person, QuoteUrgency urgency)
    {
        var fields = new DeviceFields(Device, Links);
        SessionStatus session = (await site.SessionAsync(Id, session: null, person, urgency)).LatestOf(_ => true);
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
                await (unplugAt is null ? site.BookAsync(device, session, Asker.Plain) : site.UnplugAsync(Id, session.Id, unplugAt, person: null));
            }
            catch (RefusedException e) when (e.Kind != Refusal.Unavailable)
            {
                // Whoever asked was never told that it had been taken.
            }
        }

        await Stored.SaveAsync(State with { Unsent = null });
    }
}
