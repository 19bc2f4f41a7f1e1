using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Feeders.Files;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Modelling;
using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Formats.Tests.Feeders;

/// <summary>Reads feeders from a folder of its own, and spells out what each load hangs under.</summary>
internal sealed class FeederSample : IDisposable
{
    public TempFolder Folder { get; } = new();

    public Heard Heard { get; } = new();

    /// <summary>Each load as "name phases: amps of its limit, of the one above, ...".</summary>
    public static string[] Paths(FeederLayout site) =>
        [.. site.Loads.Select(load => $"{load.Name} {load.Phases}: {string.Join(' ', AmpsAbove(site, load.Limit))}")];

    /// <summary>A charger on each load, and a stay on the first if there is a period.</summary>
    public static Market MarketOf(FeederLayout site, Interval? period, int slotMinutes = 15)
    {
        MarketRules rules = ModelledMarket.DefaultRules with { Volts = site.Volts!.Value, SlotMinutes = slotMinutes };
        Market market = new ModelledMarket(rules, site, new(), new()).Of([], Notes.None);
        return market with { Sessions = period is var (from, to) ? [new ChargingSession("s", market.Devices[0].Id, from, to, 1, 1)] : [] };
    }

    /// <summary>The amps that other load takes from a limit on each phase, as the auction sees them.</summary>
    public static string Taken(Market market, string limit, DateTimeOffset time)
    {
        var grid = new SlotGrid(market.Rules.SlotMinutes);
        int amps = market.Limits.Single(each => each.Id == limit).Amps;
        return string.Join(
            ' ',
            new LimitTree(market.Limits, grid).AllowanceOf(limit).At(grid.Containing(time)).ToArray().Select(left => amps - left)
        );
    }

    public Market Loaded(string text, Interval? period = null, FeederOptions? options = null, string zone = "UTC")
    {
        FeederLayout site = Read(text, options);
        return LoadedLimits.Of(MarketOf(site, period), site.OwnLoad, TimeZones.Named(zone), Heard.Notes);
    }

    public FeederLayout Read(string text, FeederOptions? options = null) =>
        FeederFile.Read(Folder.Write("feeder.txt", text), options ?? new FeederOptions(), TextFile.Read, Heard.Notes);

    public void Dispose() => Folder.Dispose();

    private static IEnumerable<int> AmpsAbove(FeederLayout site, string? id) =>
        site.Limits.SingleOrDefault(limit => limit.Id == id) is { } own ? AmpsAbove(site, own.Parent).Prepend(own.Amps) : [];
}
