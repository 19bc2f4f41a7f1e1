using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Transactions;

namespace OrleansGrid.Grains.Connectors;

/// <summary>An order, and when it may change with nobody saying so.</summary>
internal sealed record NextOrder(Order? Order, DateTimeOffset? SyncAt = null)
{
    /// <summary>Null in a graph market.</summary>
    public OrderReply? FromSite { get; init; }
}

/// <summary>Whose a car is. The device's preferences are its holder's, so they apply only if that is who it is.</summary>
internal sealed record Driver(Owner Owner, bool IsHolder, Preferences? OwnPreferences);

/// <summary>Joins one connector to whatever decides its current: its site, or a graph market's rounds.</summary>
internal interface IConnectorLink
{
    /// <summary>Has the next call look up the device's wiring again.</summary>
    void ForgetWiring();

    /// <summary>The device with its phases and its most current.</summary>
    ValueTask<Device> DeviceAsync(ChargerSettings settings);

    Task<TimeZoneInfo> ZoneAsync();

    /// <summary>The account that has a tag, if any has. One that is about to be refused is listed for the operator.</summary>
    Task<string?> AccountOfAsync(string tag, bool isNeeded);

    Task<Driver> DriverOfAsync(Visit visit);

    /// <summary>Says how the connector stands, and gives the order that stands.</summary>
    Task<NextOrder> OrderAsync(ConnectorReport report, ChargerSettings settings);

    /// <summary>The same where no order is needed. It can be repeated. Null in a graph market.</summary>
    Task<OrderReply?> ReportAsync(ConnectorReport report);

    /// <summary>False if there is no charging session that the car's needs can apply to.</summary>
    Task<bool> StateNeedsAsync(string session, CarNeeds needs);

    Task ConfigureAsync(ChargerSettings settings);

    Task<ConnectorStatus?> StatusAsync(bool isConnected);

    /// <summary>Says that the device has no charger any more.</summary>
    Task RetireAsync();
}
