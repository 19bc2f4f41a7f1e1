using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;

namespace OrleansGrid.Grains.Stations;

/// <summary>A station as it stands, with what it keeps only in memory.</summary>
internal sealed record LiveStation(StationState State, bool? Drawing, Odometer? Meter);

/// <summary>An order, and when it may change with nobody saying so.</summary>
internal sealed record NextOrder(Order? Order, DateTimeOffset? SyncAt = null);

/// <summary>Joins one station to whatever decides its current: its site, or a graph market's rounds.</summary>
internal interface IStationLink
{
    /// <summary>Has the next call look up the device's wiring again.</summary>
    void ForgetWiring();

    ValueTask<Rating> RatingAsync(StationSettings settings);

    /// <summary>Takes the answer to the last order, and gives the one that stands.</summary>
    Task<NextOrder> OrderAsync(LiveStation station, Ack? ack, bool mustStore);

    /// <summary>Says how the station stands. Returns whether it is to be sent its order again.</summary>
    Task<bool> ReportAsync(LiveStation station, bool mustStore);

    /// <summary>Says that its latest transaction has begun, or has ended. It can be repeated.</summary>
    Task ReportTransactionAsync(LiveStation station);

    /// <summary>False if there is no charging session that the car's needs can apply to.</summary>
    Task<bool> StateNeedsAsync(string session, CarNeeds needs);

    Task ConfigureAsync(StationSettings settings);

    Task<ConnectorStatus?> StatusAsync(bool isConnected);

    /// <summary>Says that the device has no charger any more.</summary>
    Task RetireAsync();
}
