using OrleansGrid.Server.Ocpp.Dialects;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>A charger, with all that it takes to spell something for it.</summary>
internal sealed record Line(ICharger Charger, Requests Requests, int Volts, TimeProvider Clock)
{
    public DateTimeOffset Now => Clock.GetUtcNow();

    public async Task<bool> SetAsync(Profile profile) => (await Charger.OrderAsync(Requests.Set(profile))).IsAccepted;

    /// <summary>Whether the profile is now surely gone.</summary>
    public async Task<bool> ClearAsync(int profile) => (await Charger.OrderAsync(Requests.Clear(profile))).Status is "Accepted" or "Unknown";
}

/// <summary>Where a device is in its charger.</summary>
/// <param name="Place">Its number in its station, or null for a device with no station.</param>
/// <param name="IsAlone">Whether the whole charger is this device, so that a profile on all of it touches no other.</param>
internal sealed record Seat(int? Place, bool IsAlone);
