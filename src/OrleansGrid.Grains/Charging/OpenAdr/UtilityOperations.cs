using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>Connecting a charging market to its utility.</summary>
internal sealed class UtilityOperations(LimitDirectory limits, SecretBox secrets, IGrainFactory grains)
{
    public async Task<UtilityStatus> GetAsync(MarketInfo market) =>
        await UtilityOf(market).FindAsync()
        ?? throw new RefusedException(Refusal.NotFound, "utility", $"market {Problems.Quote(market.Id)} has no utility");

    public async Task<UtilityStatus> PutAsync(MarketInfo market, UtilitySettings settings)
    {
        IUtilityGrain utility = UtilityOf(market);
        Problems.Require(settings.Check);
        ServiceLimits.RequireFits(settings, "the utility's settings");
        foreach (UtilityTarget target in settings.Targets)
        {
            await RequireLimitAsync(market, "targets", target.Limit);
        }

        await RequireLimitAsync(market, "defaultLimit", settings.DefaultLimit);
        await utility.ConfigureAsync(settings.Sealed(secrets));
        return await GetAsync(market);
    }

    public Task RemoveAsync(MarketInfo market) => UtilityOf(market).ConfigureAsync(null);

    public async Task<UtilityStatus> PollAsync(MarketInfo market)
    {
        await UtilityOf(market).PollAsync();
        return await GetAsync(market);
    }

    private async Task RequireLimitAsync(MarketInfo market, string field, string? limit)
    {
        if (limit is not null && await limits.RootOfAsync(market.Id, Ids.Require(field, limit)) is null)
        {
            throw RefusedException.Invalid(field, $"{Problems.Quote(limit)} is not a limit of this market");
        }
    }

    private IUtilityGrain UtilityOf(MarketInfo market) => grains.Grain<IUtilityGrain>(market.RequireCharging("utility").Id);
}
