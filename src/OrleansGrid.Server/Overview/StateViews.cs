using System.Text.Json;
using OrleansGrid.Charging.Live;

namespace OrleansGrid.Server.Overview;

/// <summary><c>State</c> says what the device is doing, or why it is not charging. <c>Watts</c> and <c>Kwh</c> are measured, and <c>Amps</c> is allowed.</summary>
internal sealed record StateView(string Device, string State, int Amps, bool OnOcpp)
{
    public string? Name { get; init; }

    public string? ErrorCode { get; init; }

    public decimal? Watts { get; init; }

    /// <summary>Since the car was plugged in.</summary>
    public decimal? Kwh { get; init; }

    public bool? Boosted { get; init; }

    /// <summary>The account that holds the device. Only an operator who asks for one device gets it.</summary>
    public string? Holder { get; init; }

    public static string NameOf(Activity activity) => JsonNamingPolicy.KebabCaseLower.ConvertName(activity.ToString());

    public static StateView Of(LiveDevice state) =>
        new(state.Device, NameOf(state.Activity), state.Amps, state.IsOnOcpp)
        {
            ErrorCode = state.Fault,
            Watts = state.Watts,
            Kwh = state.Kwh,
            Boosted = state.IsBoosted ? true : null,
        };

    /// <summary>All that a person learns of somebody else's car.</summary>
    public static StateView InUse(LiveDevice state) => new(state.Device, "in-use", Amps: 0, state.IsOnOcpp);
}

/// <summary>A limit as it stands. <c>Meter</c> is none, live, or why its meter is not believed. <c>States</c> counts the devices under it.</summary>
internal sealed record LiveView(string Id, string? Name, int Amps, string Meter, LivePhase[] Phases, decimal Watts, Dictionary<string, int> States)
{
    public static LiveView Of(LiveLimit state) =>
        new(
            state.Limit.Id,
            state.Limit.Name,
            state.Limit.Amps,
            state.MeterFault?.ToString().ToLowerInvariant() ?? (state.HasMeter ? "live" : "none"),
            state.Phases,
            state.Devices.Sum(device => device.Watts ?? 0),
            state
                .Devices.CountBy(device => device.Activity)
                .OrderBy(count => count.Key)
                .ToDictionary(count => StateView.NameOf(count.Key), count => count.Value)
        );
}

/// <summary><c>Estimated</c> is true where no price is known, and the last known day's stands in.</summary>
internal sealed record PriceView(DateTimeOffset From, DateTimeOffset To, decimal Price, bool? Estimated);
