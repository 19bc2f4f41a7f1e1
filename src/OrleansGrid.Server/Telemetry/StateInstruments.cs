using System.Diagnostics.Metrics;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Telemetry;

/// <summary>Publishes how things stand: this silo's sites, its share of the markets' books, and the cluster as it sees it.</summary>
internal sealed class StateInstruments(
    GridMeter meter,
    SiteMetricsBoard sites,
    BooksWatch books,
    ISiloStatusOracle silos,
    GridOptions grid,
    TelemetryOptions options
)
{
    // One winner's price is a rival's bid.
    private const int FewestWinnersForPrice = 5;

    private readonly HashSet<(string Market, string Root)> _namedRoots = [];

    private DateTimeOffset Now => grid.Clock.GetUtcNow();

    public void Publish()
    {
        sites.IsWatched = true;
        Gauge("limit.granted", "A", "Current granted under a root limit in this slot.", () => Loads(load => load.GrantedAmps));
        Gauge("limit.reserved", "A", "Current kept free for chargers that may draw it with no grant.", () => Loads(load => load.ReservedAmps));
        Gauge("limit.allowed", "A", "What a root limit allows in this slot, with its caps.", () => Loads(load => load.AllowedAmps));
        Gauge(
            "limit.utilization",
            "1",
            "The fullest phase of any root limit, named or not.",
            () => OfSites(same => same.SelectMany(site => site.LoadsAt(Now)).Max(load => load.Utilization))
        );
        Gauge(
            "roots.overloaded",
            "{limit}",
            "Root limits with more granted and reserved than they allow.",
            () => OfSites(same => same.Count(site => site.LoadsAt(Now).Any(load => load.IsOverload)))
        );
        Gauge("cars", "{car}", "Open charging sessions.", () => Enum.GetValues<CarState>().SelectMany(Cars));

        Gauge("chargers", "{charger}", "Connectors on OCPP.", () => Enum.GetValues<ChargerState>().SelectMany(Chargers));
        Gauge("limit.measured", "A", "What a limit's meter last gave.", () => Measured(reading => reading.Amps));
        Gauge("limit.other", "A", "That less what the chargers draw.", () => Measured(reading => reading.OtherAmps));
        Gauge(
            "limit.measured.utilization",
            "1",
            "The fullest phase of any limit with a meter, by its fresh readings.",
            () => OfMeters(UtilizationOf)
        );
        Gauge(
            "meter.age",
            "s",
            "The age of the oldest of the meters' latest readings.",
            () => OfMeters(each => SecondsSince(each.Latest?.At ?? each.Since))
        );
        Gauge("energy.price", "{currency}", "The tariff's price of a kWh now.", () => OfPriced(site => (double)(site.PriceAt(Now) ?? 0)));
        Gauge(
            "prices.ahead",
            "s",
            "How far ahead prices are known.",
            () => OfPriced(site => Math.Max(0, (site.PricedUntil!.Value - Now).TotalSeconds))
        );
        Gauge("ledger.lag", "s", "How long a closed round, or a gate that is due, has been missing from the ledger.", LedgerLags);
        Gauge("settlement.lag", "s", "The age of the oldest entry that is not settled.", () => OfBooks(read => SecondsSince(read.UnsettledSince)));
        Gauge("settlement.period", "s", "The time between scheduled settlements.", () => OfBooks(read => (double?)read.SettleMinutes * 60));
        Gauge("round.participants", "{device}", "Devices in the latest round.", () => OfBooks(read => read.LatestRound?.Participants));
        Gauge("round.selected", "{device}", "Devices that it selected.", () => OfBooks(read => read.LatestRound?.Selected));
        Gauge("round.price", "{currency}", "What a selected device paid in it, on average.", () => OfBooks(read => PriceOf(read.LatestRound)));
        Gauge("silos", "{silo}", "Active silos that this one knows.", () => [new(silos.GetApproximateSiloStatuses(onlyActive: true).Count)]);
    }

    private static double? PriceOf(Round? round) => round is { Selected: >= FewestWinnersForPrice } ? (double)round.Total / round.Selected : null;

    private void Gauge(string name, string unit, string description, Func<IEnumerable<Measurement<double>>> observe) =>
        meter.Meter.CreateObservableGauge($"orleansgrid.{name}", observe, unit, description);

    private double SecondsSince(DateTimeOffset? time) => Math.Max(0, (Now - time)?.TotalSeconds ?? 0);

    private IEnumerable<Measurement<double>> OfSites(Func<IEnumerable<SiteMetrics>, double> measure) =>
        meter.ByMarket(sites.All, site => site.Market.Id, measure);

    /// <summary>Of the markets that share a label, the highest.</summary>
    private IEnumerable<Measurement<double>> OfBooks(Func<BooksMetrics, double?> measure) =>
        meter.ByMarket(books.Metrics.Where(read => measure(read) is not null), read => read.Market, same => same.Max(measure)!.Value);

    private IEnumerable<Measurement<double>> Cars(CarState state) => InState(state, site => site.Cars[(int)state]);

    private IEnumerable<Measurement<double>> Chargers(ChargerState state) => InState(state, site => site.Chargers[(int)state]);

    private IEnumerable<Measurement<double>> InState(Enum state, Func<SiteMetrics, int> count) =>
        OfSites(same => same.Sum(count))
            .Select(sum => new Measurement<double>(sum.Value, sum.Tags[0], new("state", state.ToString().ToLowerInvariant())));

    /// <summary>Of a market's meters, the highest.</summary>
    private IEnumerable<Measurement<double>> OfMeters(Func<WatchedLimit, double> measure) =>
        meter.ByMarket(
            sites.All.Where(site => site.Meters.Length > 0),
            site => site.Market.Id,
            same => same.SelectMany(site => site.Meters).Max(measure)
        );

    private IEnumerable<Measurement<double>> OfPriced(Func<SiteMetrics, double> measure) =>
        meter.ByMarket(sites.All.Where(site => site.PriceAt(Now) is not null), site => site.Market.Id, same => same.Max(measure));

    private double UtilizationOf(WatchedLimit limit) =>
        limit.Latest is { } latest && SecondsSince(latest.At) < limit.Meter.StaleSeconds
            ? latest.Amps.Max(amps => (double)Math.Abs(amps ?? 0)) / Math.Max(1, limit.LimitAmps)
            : 0;

    private IEnumerable<Measurement<double>> Measured(Func<MeterReading, decimal?[]> ampsOf) =>
        from site in sites.All
        where site.Meters.Length > 0 && IsNamed(site)
        from limit in site.Meters
        from phase in (limit.Latest is { } latest ? ampsOf(latest) : []).Index()
        where phase.Item is not null
        select new Measurement<double>(
            (double)phase.Item!.Value,
            new("market", site.Market.Id),
            new("limit", limit.Meter.Limit),
            new("phase", $"L{phase.Index + 1}")
        );

    private IEnumerable<Measurement<double>> LedgerLags() =>
        meter.ByMarket(
            books
                .Metrics.Select(read => (read.Market, Seconds: SecondsSince(read.UnpostedSince)))
                .Concat(sites.All.Select(site => (Market: site.Market.Id, Seconds: site.LagSecondsAt(Now)))),
            lag => lag.Market,
            same => same.Max(lag => lag.Seconds)
        );

    private IEnumerable<Measurement<double>> Loads(Func<PhaseLoad, int> amps) =>
        from site in sites.All
        where IsNamed(site)
        from load in site.LoadsAt(Now)
        select new Measurement<double>(amps(load), new("market", site.Market.Id), new("root", site.Root), new("phase", load.Phase));

    /// <summary>A root keeps its place after it has left, since the exporter never forgets a series.</summary>
    private bool IsNamed(SiteMetrics site)
    {
        lock (_namedRoots)
        {
            (string, string) root = (site.Market.Id, site.Root);
            return _namedRoots.Contains(root) || (_namedRoots.Count < options.MostRoots && _namedRoots.Add(root));
        }
    }
}
