using System.Diagnostics.Metrics;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Server.Telemetry;

/// <summary>Publishes what this silo has counted. Only sums leave it: never a bid, or which device did what.</summary>
internal sealed class MarketInstruments(GridMeter meter, MarketCatalog catalog, AlarmLog alarms)
{
    private const double JoulesPerKwh = 3_600_000;

    public void Publish()
    {
        Count("bids", "{bid}", "Bids stored, with each booking or change of a charging session.", _ => true, counted => counted.Bids);
        Count("signals", "{message}", "Messages between neighbouring devices.", rules => !rules.IsCharging, counted => counted.Signals);
        Count(
            "signals.crossing",
            "{message}",
            "Those that went to another silo.",
            rules => !rules.IsCharging,
            counted => counted.SignalsToOtherSilos
        );
        CountCharging("gates.missed", "{gate}", "Slots that a site lost to an outage while a car waited.", counted => counted.MissedGates);
        CountCharging("bills", "{bill}", "Bills posted.", counted => counted.Billed.Bills);
        CountCharging("energy.asked", "J", "Energy that billed charging sessions asked for.", counted => counted.Billed.AskedKwh * JoulesPerKwh);
        CountCharging("energy.delivered", "J", "Energy that they were credited.", counted => counted.Billed.DeliveredKwh * JoulesPerKwh);
        CountCharging("payments", "{currency}", "What they paid.", counted => counted.Billed.Payments);
        meter.Meter.CreateObservableGauge(
            "orleansgrid.devices.busy",
            () => Sums(rules => !rules.IsCharging, counted => counted.BusyDevices),
            "{device}",
            "Devices with a signal to deliver or act on."
        );
        meter.Meter.CreateObservableGauge(
            "orleansgrid.chargers.online",
            () => Sums(_ => true, counted => counted.Chargers),
            "{charger}",
            "OCPP connections to this silo."
        );
        meter.Meter.CreateObservableCounter(
            "orleansgrid.alarms",
            () => alarms.Counts.All.Select(kind => new Measurement<long>(kind.Value, new KeyValuePair<string, object?>("kind", kind.Key))),
            "{alarm}",
            "Alarms raised."
        );
    }

    private void CountCharging(string name, string unit, string description, Func<MarketCounters, double> read) =>
        Count(name, unit, description, rules => rules.IsCharging, read);

    private void Count(string name, string unit, string description, Func<MarketRules, bool> applies, Func<MarketCounters, double> read) =>
        meter.Meter.CreateObservableCounter($"orleansgrid.{name}", () => Sums(applies, read), unit, description);

    private IEnumerable<Measurement<double>> Sums(Func<MarketRules, bool> applies, Func<MarketCounters, double> read) =>
        meter.ByMarket(
            catalog.Known.Where(market => applies(market.Rules)),
            market => market.Id,
            markets => markets.Sum(market => read(market.Counters))
        );
}
