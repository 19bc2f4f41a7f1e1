using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Upkeep;

namespace OrleansGrid.Grains.Operations;

/// <summary>What an import held. Charging sessions that were already over are counted apart, and not booked.</summary>
internal sealed record ImportSummary(int Devices, int Links, int Limits, int Sessions, int PastSessions);

/// <summary>Creating, importing, finding and deleting markets.</summary>
internal sealed class MarketOperations(MarketCatalog catalog, MarketKinds kinds, ChangeLog log, IGrainFactory grains, GridOptions options)
{
    public ValueTask<MarketInfo> GetAsync(string market) => catalog.GetAsync(market);

    public async Task<Market> SettingsAsync(string market) => await catalog.SettingsAsync(await catalog.GetAsync(market));

    public async Task<Page<(string Id, Market Settings)>> ListAsync(PageRequest request, Func<string, bool> isWanted)
    {
        Page<string> names = await catalog.PickAsync(request, isWanted);
        List<MarketSettings?> found = await names.Items.MapAsync(name => grains.Grain<IMarketGrain>(name).FindAsync());
        return new([.. names.Items.Zip(found).Where(pair => pair.Second is not null).Select(pair => (pair.First, pair.Second!.Market))], names.Next);
    }

    public async Task<Market> PutAsync(string market, Market settings)
    {
        Problems.Require(problems =>
        {
            problems.CheckId(FieldPath.Root, "market", market);
            problems.CheckSettings(settings);
            if (settings.Tariff.Count > 0 && !settings.Rules.IsCharging)
            {
                problems.Add(FieldPath.Root, "tariff", $"the mechanism {settings.Rules.Mechanism} takes no tariff");
            }

            problems.CheckTariff("tariff", settings.Tariff);
            if (settings.Devices.Count + settings.Links.Count + settings.Limits.Count + settings.Sessions.Count > 0)
            {
                problems.Add(FieldPath.Root, "devices", $"only settings go here; send a document with devices, links, limits or sessions to /import");
            }
        });
        await catalog.RequireNotBeingRemovedAsync(market);
        IMarketGrain grain = grains.Grain<IMarketGrain>(market);
        await Fence.SendAsync(() => grain.ConfigureAsync(settings with { Tariff = [] }));
        await ScheduleAsync(market);
        if (settings.Tariff.Count > 0)
        {
            await Fence.SendAsync(() => grain.ChangeAsync([new Step { PutPrices = [.. settings.Tariff] }]));
        }

        return settings with
        {
            Currency = (await SettingsAsync(market)).Currency,
        };
    }

    /// <summary>Adds a document's prices, limits, devices, links and charging sessions to the market, or updates them. It removes nothing.</summary>
    public async Task<ImportSummary> ImportAsync(string market, Market document)
    {
        Problems.Require(problems => problems.CheckId(FieldPath.Root, "market", market));
        var graph = new ImportedGraph(document, MarketCheck.ValidLinkEnds(document));
        DateTimeOffset now = options.Clock.GetUtcNow();
        ChargingSession[] toCome = [.. document.Sessions.Where(session => session.Depart > now)];
        ILookup<string, ChargingSession> sessions = toCome.ToLookup(session => session.Device);
        IMarketDevices devices = kinds.Of(document.Rules).Devices;
        IEnumerable<Step> steps = document
            .Limits.Select(limit => new Step { PutLimit = limit })
            .Concat(Step.LotsOf(document.Tariff).Select(prices => new Step { PutPrices = prices }))
            .Concat(document.Devices.Select(CheckedStepOf));

        await catalog.RequireNotBeingRemovedAsync(market);
        string stage = await StageAsync(market, steps);
        Market settings = document with { Devices = [], Links = [], Limits = [], Sessions = [], Tariff = [] };
        await Fence.SendAsync(() => grains.Grain<IMarketGrain>(market).ImportAsync(settings, stage));
        await ScheduleAsync(market);
        return new ImportSummary(document.Devices.Count, graph.Links, document.Limits.Count, toCome.Length, document.Sessions.Count - toCome.Length);

        Step CheckedStepOf(Device device, int place)
        {
            DeviceChange change = graph.ChangeOf(place) with { Book = [.. sessions[device.Id]] };
            devices.RequireImportable(document.Rules, change, now);
            return new Step { Device = change };
        }
    }

    /// <summary>Deletes all of a market but its trail. Only its id, given once more, confirms that.</summary>
    public Task RemoveAsync(string market, string? confirmation) =>
        Ids.Require("market", market) == confirmation
            ? Retries.WhileTimingOut.RunAsync(RemovalGrain.Of(grains, market).RemoveAsync)
            : throw RefusedException.Invalid(
                "confirm",
                $"this deletes market {Problems.Quote(market)} for good, with its ledger and invoices; to go on, add ?confirm={market}"
            );

    private async Task<string> StageAsync(string market, IEnumerable<Step> steps)
    {
        string stage = log.NewStage();
        try
        {
            await log.StageAsync(market, stage, ChangeLog.Wanted, steps);
            return stage;
        }
        catch (RefusedException)
        {
            await log.DiscardAsync(market, stage);
            throw;
        }
    }

    private Task ScheduleAsync(string market) => grains.Grain<IUpkeepGrain>(market).ScheduleAsync();
}
