namespace OrleansGrid.Grains.Markets;

/// <summary>A market's rules never change: standing bids were made under them, and past rounds are checked against them.</summary>
internal static class FixedRules
{
    public static void RequireSame(MarketRules present, MarketRules wanted)
    {
        Require("mechanism", present.Mechanism, wanted.Mechanism);
        Require("tick", present.Tick, wanted.Tick);
        Require("maxBid", present.MaxBid, wanted.MaxBid);
        Require("seed", present.Seed, wanted.Seed);
        Require("score", present.Score, wanted.Score);
        Require("rates", Text(present.Rates), Text(wanted.Rates));
        Require("slotMinutes", present.SlotMinutes, wanted.SlotMinutes);
        Require("clearing", present.ClearingInForce, wanted.ClearingInForce);
        Require("minimumKwh", present.MinimumKwh, wanted.MinimumKwh);
        Require("volts", present.Volts, wanted.Volts);
        Require("trust", present.Trust, wanted.Trust);
        Require("turnSeconds", present.TurnSeconds, wanted.TurnSeconds);
    }

    /// <summary>The ledger's amounts are in it, so once it is named it stays.</summary>
    public static string? CurrencyOf(Market present, Market wanted)
    {
        Require("currency", present.Currency ?? wanted.Currency, wanted.Currency ?? present.Currency);
        return present.Currency ?? wanted.Currency;
    }

    private static string Text(IReadOnlyList<decimal> rates) =>
        $"[{string.Join(", ", rates.Select(rate => FormattableString.Invariant($"{Amount.Trim(rate)}")))}]";

    private static void Require<T>(string field, T present, T wanted)
    {
        if (!EqualityComparer<T>.Default.Equals(present, wanted))
        {
            throw RefusedException.Conflict(
                field,
                $"{field} {wanted} differs from this market's {present}; a market's rules cannot change, so make a new market"
            );
        }
    }
}
