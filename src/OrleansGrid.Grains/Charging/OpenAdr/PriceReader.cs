using OrleansGrid.Charging.Clocks;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>A utility's prices of a kWh, those that win first, with the currencies that it named. With a <c>Failure</c> there are none.</summary>
internal sealed record UtilityPrices(TariffPeriod[] Prices, string[] Currencies, string? Failure = null)
{
    public static UtilityPrices Failed(string why) => new([], [], why);
}

/// <summary>Reads the prices in a utility's events.</summary>
internal static class PriceReader
{
    private const string Import = "PRICE";
    private const string Export = "EXPORT_PRICE";

    public static string[] PayloadTypes { get; } = [Import, Export];

    /// <summary>The lower priority wins, and among equals the later change.</summary>
    public static UtilityPrices Read(IEnumerable<(ListedEvent Event, DateTimeOffset SeenAt)> events, DateTimeOffset now)
    {
        (ListedEvent Event, DateTimeOffset SeenAt)[] ranked =
        [
            .. events.OrderBy(each => each.Event.Priority).ThenByDescending(each => each.Event.Json.Time("modificationDateTime")),
        ];
        try
        {
            TariffPeriod[] PricesOf(string type) =>
                [.. ranked.Where(each => each.Event.Has(type)).SelectMany(each => Read(each.Event, each.SeenAt, type, now))];
            TariffPeriod[] exports = PricesOf(Export);
            IEnumerable<string?> currencies = ranked.SelectMany(each =>
                PayloadTypes.Where(each.Event.Has).Select(type => each.Event.Described(type, "currency"))
            );
            return new UtilityPrices(
                [.. PricesOf(Import).SelectMany(price => WithExports(price, exports))],
                [.. currencies.OfType<string>().Distinct()]
            );
        }
        catch (FormatException e)
        {
            return UtilityPrices.Failed($"an event of the utility's cannot be read: {e.Message}");
        }
    }

    private static IEnumerable<TariffPeriod> Read(ListedEvent listed, DateTimeOffset seenAt, string type, DateTimeOffset now)
    {
        string unit = listed.Described(type, "units") ?? "KWH";
        decimal kwh = unit.ToUpperInvariant() switch
        {
            "KWH" => 1,
            "MWH" => 1_000,
            _ => throw new FormatException($"its prices are for {Problems.Quote(unit)}, and not for KWH or MWH"),
        };
        return new EventTimes(listed.Json, seenAt)
            .ValuesOf(type, now)
            .Select(price => new TariffPeriod(
                price.From,
                price.To,
                (price.Value.AsNumber() ?? throw new FormatException("a price is not a number")) / kwh
            ));
    }

    /// <summary>The parts of a price that have an export price, and then the whole, which holds for the rest.</summary>
    private static IEnumerable<TariffPeriod> WithExports(TariffPeriod price, TariffPeriod[] exports) =>
        exports
            .Where(export => export.From < price.To && export.To > price.From)
            .Select(export =>
                price with
                {
                    From = Times.Later(price.From, export.From),
                    To = Times.Earlier(price.To, export.To),
                    ExportPrice = export.Price,
                }
            )
            .Append(price);
}
