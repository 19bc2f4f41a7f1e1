using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging;

/// <summary>Something that happens to a site. Each can be repeated, and then changes nothing more.</summary>
internal abstract record SiteEvent;

internal sealed record TimePassed : SiteEvent
{
    public static TimePassed Instance { get; } = new();
}

/// <summary>The operator has changed limits or devices. <c>Change</c> is the number of that change in its market.</summary>
internal sealed record LayoutChanged(SiteLayout Layout, long Change) : SiteEvent;

/// <summary>Prices that the operator has given the market.</summary>
internal sealed record PricesGiven(TariffPeriod[] Periods) : SiteEvent;

/// <summary>The operator puts a device's car first at the site's cost, or takes that back.</summary>
internal sealed record BoostSet(string Device, bool IsOn) : SiteEvent;

internal sealed record CapsCalled(NamedCaps[] Calls) : SiteEvent;

/// <summary><c>Billed</c> is the last billed part of a charging session of this id, if the site has forgotten one.</summary>
internal sealed record SessionBooked(Device Device, ChargingSession Session, StayRecord? Billed = null) : SiteEvent
{
    public Asker Asker { get; init; } = Asker.Plain;
}

/// <summary><c>Billed</c> is by the sessions' ids.</summary>
internal sealed record SessionsImported(Device Device, ChargingSession[] Sessions, IReadOnlyDictionary<string, StayRecord> Billed) : SiteEvent
{
    public Owner Holder { get; init; } = Owner.Nobody;
}

/// <summary>A person changes only a bid of their own.</summary>
internal sealed record BidChanged(Device Device, decimal Bid, string? Person = null) : SiteEvent;

/// <summary>With no time it happens now. A person ends only a charging session of their own.</summary>
internal sealed record SessionUnplugged(string Device, string Session, DateTimeOffset? At = null, string? Person = null) : SiteEvent;

/// <summary>A device has left one account, or come to one.</summary>
internal sealed record DeviceHandedOver(string Device, string? Former, string? Holder) : SiteEvent;

internal sealed record PersonErased(Erasure Erasure) : SiteEvent;

/// <summary>A car has said how much more it needs, or when it leaves.</summary>
internal sealed record NeedsStated(string Device, string Session, CarNeeds Needs) : SiteEvent;

/// <summary>A reading, a confirmation, or a car that came or went. <c>Billed</c> is for the charging session that the report opens.</summary>
internal sealed record ConnectorReported(ConnectorReport Report, StayRecord? Billed = null) : SiteEvent;

/// <summary>A reading of a limit's meter, with null for a phase that it does not give.</summary>
internal sealed record LimitMeasured(string Limit, decimal?[] Amps) : SiteEvent;

internal sealed record FallbackSet(Device Device, int Amps) : SiteEvent;

internal sealed record ConnectorRetired(string Device) : SiteEvent;

/// <summary>The bills of the site's <see cref="BillingJob"/> are in the ledger.</summary>
internal sealed record BillsPosted(BillingResult Result) : SiteEvent;
