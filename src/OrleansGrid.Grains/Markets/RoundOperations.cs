namespace OrleansGrid.Grains.Markets;

/// <summary>Closing and reading the rounds of any market.</summary>
internal static class RoundOperations
{
    public const long HighestNumber = 999_999_999;

    public static void RequireNumber(string field, long number) =>
        Problems.Require(problems => problems.CheckRange(FieldPath.Root, field, number, 1, HighestNumber));

    public static Task<Round> CloseRoundAsync(this MarketInfo market, long number)
    {
        RequireNumber("round", number);
        return market.Rounds.CloseAsync(market, number);
    }

    /// <inheritdoc cref="IMarketRounds.PostedThroughAsync"/>
    public static Task<long> PostedThroughAsync(this MarketInfo market) => market.Rounds.PostedThroughAsync(market);

    public static async Task<Round> GetRoundAsync(this MarketInfo market, long number)
    {
        RequireNumber("round", number);
        Round? round = number <= await market.PostedThroughAsync() ? await market.Rounds.FindPostedAsync(market, number) : null;
        return round ?? throw new RefusedException(Refusal.NotFound, "round", $"round {number} has not closed");
    }
}
