using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Upkeep;

/// <summary>Looks after a market once a minute, so that what a failure left half way is finished even if nobody calls.</summary>
[Alias("orleansgrid.upkeep-grain")]
internal interface IUpkeepGrain : IGrainWithStringKey
{
    /// <summary>Finishes a half-made change of topology and a half-closed round, and makes sure of the market's reminders.</summary>
    [Alias("Recover")]
    Task RecoverAsync();

    /// <summary>Makes all of the market's reminders match its settings.</summary>
    [AlwaysInterleave]
    [Alias("Schedule")]
    Task ScheduleAsync();
}

[GrainType("upkeep")]
internal sealed class UpkeepGrain(MarketCatalog catalog) : Grain, IUpkeepGrain, IRemindable
{
    private const string Job = "upkeep";

    private Task _scheduling = Task.CompletedTask;

    private string Market => this.GetPrimaryKeyString();

    private IMarketGrain MarketGrain => GrainFactory.Grain<IMarketGrain>(Market);

    public async Task RecoverAsync()
    {
        await MarketGrain.OpenAsync();
        if (await catalog.FindAsync(Market) is { } market)
        {
            await market.Rounds.RecoverAsync(Market);
            await ScheduleAsync();
        }
    }

    public async Task ScheduleAsync()
    {
        MarketInfo market = await catalog.GetAsync(Market);
        _scheduling = this.ScheduleAfterAsync(_scheduling, MarketGrain, Job, _ => 1);
        await Task.WhenAll(_scheduling, market.Rounds.ScheduleAsync(Market), GrainFactory.Grain<IPrincipalGrain>(Market).ScheduleAsync());
    }

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        await RecoverAsync();
        await MarketGrain.TidyAsync();
        await (await catalog.GetAsync(Market)).Rounds.TidyAsync(Market);
    }
}
