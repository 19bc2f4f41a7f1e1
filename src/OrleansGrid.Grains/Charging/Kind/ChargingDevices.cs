using OrleansGrid.Charging.Caps;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Devices;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Charging.Tariffs;
using OrleansGrid.Grains.Charging.Topology;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Kind;

/// <summary>A charging market's devices, which hang under limits that its sites keep.</summary>
internal sealed class ChargingDevices(LimitDirectory limits, TariffStore tariffs, IGrainFactory grains) : IMarketDevices
{
    public IDeviceGrain Device(string market, string device) => grains.ChargingDevice(market, device);

    public IShardGrain Shard(string market, int bucket) => grains.ChargingShard(market, bucket);

    public void RequireBiddable(MarketRules rules, string device, decimal? bid)
    {
        if (bid is null)
        {
            throw RefusedException.Conflict("bid", $"a charging session always has a bid; bid 0, or delete the session to unplug");
        }
    }

    public void RequireImportable(MarketRules rules, DeviceChange device, DateTimeOffset now) =>
        SiteRefusals.Check(() =>
        {
            BookingLimits.RequireRoom(device.Id, device.Book, open: [], now);
            foreach (ChargingSession session in device.Book)
            {
                BookingLimits.RequireShortEnough(session, rules);
                BookingLimits.RequireWithinHorizon(session, BookingLimits.ImportHorizonDays, now);
            }
        });

    public async Task<List<Step>> PlanAsync(string market, MarketRules rules, IAsyncEnumerable<Step[]> wanted)
    {
        // What may be rewired depends on who has booked.
        await ShardGrain.HoldAllAsync(this, market);
        var forest = new ForestPlan(market, grains, limits);
        var prices = new List<TariffPeriod>();
        await foreach (Step[] steps in wanted)
        {
            DeviceChange[] changes = Step.DevicesOf(steps);
            List<DeviceFields?> before = await changes.MapAsync(change => Device(market, change.Id).CheckAsync(change));
            foreach ((DeviceChange change, DeviceFields? present) in changes.Zip(before))
            {
                await forest.WireAsync(change.Id, present?.Device, change.Put);
            }

            foreach (Step step in steps)
            {
                if (step.PutLimit is { } limit)
                {
                    await forest.PutAsync(limit);
                }
                else if (step.RemoveLimit is { } removed)
                {
                    await forest.RemoveAsync(removed);
                }

                await PlanMeterAsync(forest, step);
                prices.AddRange(step.PutPrices ?? []);
            }
        }

        TariffPeriod[] news = prices.Count == 0 ? [] : await tariffs.NewsInAsync(market, rules, prices);
        return [.. forest.Steps(), .. Step.LotsOf(news).Select(lot => new Step { Prices = lot })];
    }

    public Task<List<Step>> PlanImportAsync(string market, MarketRules rules, IAsyncEnumerable<Step[]> wanted) => PlanAsync(market, rules, wanted);

    public async Task ApplyAsync(string market, MarketRules rules, ChangeStamp stamp, Func<IAsyncEnumerable<Step[]>> readSteps)
    {
        await foreach (Step[] steps in readSteps())
        {
            SiteLayout[] sites = [.. steps.Select(step => step.Site).OfType<SiteLayout>()];
            await limits.AddRootsAsync(market, sites.Select(site => site.Root));
            await sites.EachAsync(site => grains.Site(market, site.Root).ArrangeAsync(site, stamp.Number));

            LimitHome[] homes = [.. steps.Select(step => step.Home).OfType<LimitHome>()];
            await GivePricesAsync(market, rules, [.. steps.SelectMany(step => step.Prices ?? [])], homes);
            await homes.EachAsync(home => HandOverCapsAsync(market, home));
            await limits.SetHomesAsync(market, homes);
            await Step.DevicesOf(steps).EachAsync(change => Device(market, change.Id).ApplyAsync(change, stamp));
        }
    }

    private static Task PlanMeterAsync(ForestPlan forest, Step step) =>
        step switch
        {
            { PutMeter: { } meter } => forest.ChangeMeterAsync(meter.Limit, before => meter with { KeyHash = before?.KeyHash }),
            { PutMeterKey: { } key } => forest.ChangeMeterAsync(key.Limit, before => before is null ? null : before with { KeyHash = key.Hash }),
            { RemoveMeter: { } limit } => forest.ChangeMeterAsync(limit, _ => null),
            _ => Task.CompletedTask,
        };

    /// <summary>A limit that has become a root gets the tariff so far, and every site gets the news.</summary>
    private async Task GivePricesAsync(string market, MarketRules rules, TariffPeriod[] news, LimitHome[] homes)
    {
        string[] newRoots = [.. homes.Where(home => home.Root == home.Limit).Select(home => home.Limit)];
        if (newRoots.Length > 0 && await tariffs.ReadAsync(market) is [_, ..] soFar)
        {
            await newRoots.EachAsync(root => grains.Site(market, root).LearnPricesAsync(soFar));
        }

        if (news.Length > 0)
        {
            await tariffs.AddAsync(market, rules, news);
            await (await limits.RootsAsync(market)).EachAsync(root => grains.Site(market, root).LearnPricesAsync(news));
        }
    }

    /// <summary>
    /// Gives a moved limit's called caps to its new site. The old site has stopped taking more, and nobody finds the new one before the
    /// directory says so, so none is lost or brought back.
    /// </summary>
    private async Task HandOverCapsAsync(string market, LimitHome home)
    {
        if (home is not { FormerRoot: { } former, Root: { } root } || await limits.RootOfAsync(market, home.Limit) != former)
        {
            return;
        }

        NamedCaps[] caps = Array.FindAll((await grains.Site(market, former).LayoutAsync()).Called, named => named.Limit == home.Limit);
        if (caps.Length > 0)
        {
            await Fence.SendAsync(() => grains.Site(market, root).CallCapsAsync(caps));
        }
    }
}
