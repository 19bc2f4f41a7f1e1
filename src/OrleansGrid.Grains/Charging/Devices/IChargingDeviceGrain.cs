using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Charging.Devices;

/// <summary>
/// A device of a charging market. It keeps its wiring and its key, and its site keeps its charging sessions.
/// Requests take turns here, so however many it gets, its site has at most one of them waiting.
/// A <c>person</c> is the account whose key asks, and reaches only its own charging sessions.
/// </summary>
[Alias("orleansgrid.charging-device-grain")]
internal interface IChargingDeviceGrain : IDeviceGrain
{
    /// <summary>Opens or changes a charging session. An arrival that is not in the future means now.</summary>
    [Alias("Book")]
    Task BookAsync(ChargingSession session, string? person);

    /// <summary>Changes the bid of the present or next charging session.</summary>
    [Alias("Rebid")]
    Task RebidAsync(decimal bid, string? person);

    [Alias("Unplug")]
    Task UnplugAsync(string session, string? person);

    /// <summary>Tells the site that the device has changed hands. It takes its turn after any booking that saw the former holder.</summary>
    [Alias("HandOver")]
    Task HandOverAsync(string? former, string? holder);

    /// <summary>It may take long, so it holds up no request.</summary>
    [AlwaysInterleave]
    [Alias("Preview")]
    Task<SessionStatus> PreviewAsync(ChargingSession[] alternatives);

    [Alias("Status")]
    Task<ChargingDeviceStatus> StatusAsync(string? person);

    /// <summary>As <see cref="StatusAsync"/>, for a stream. It may wait long, so it holds up no request.</summary>
    [AlwaysInterleave]
    [Alias("BackgroundStatus")]
    Task<ChargingDeviceStatus> BackgroundStatusAsync();

    [Alias("Session")]
    Task<SessionStatus> SessionAsync(string session, string? person);

    [Alias("OpenSessions")]
    Task<ChargingSession[]> OpenSessionsAsync(string? person);

    /// <summary>The watcher is told once, when the grant, the bills or the device itself next change.</summary>
    [AlwaysInterleave]
    [Alias("Grant")]
    Task<GrantReply> GrantAsync(IDeviceWatcher watcher);

    /// <summary>Waits a moment for the device's bills, if any are on their way to the ledger.</summary>
    [AlwaysInterleave]
    [Alias("AwaitBills")]
    Task AwaitBillsAsync();
}

/// <summary>A device with its present or next charging session, if it has one.</summary>
internal sealed record ChargingDeviceStatus(DeviceFields Fields, SessionStatus? Session);

internal static class ChargingDeviceGrains
{
    public static IChargingDeviceGrain ChargingDevice(this IGrainFactory grains, string market, string device) =>
        grains.Grain<IChargingDeviceGrain>(Keys.Join(market, device));
}
