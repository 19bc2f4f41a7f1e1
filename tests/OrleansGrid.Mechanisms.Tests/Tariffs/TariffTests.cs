using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Tariffs;

namespace OrleansGrid.Mechanisms.Tests.Tariffs;

/// <summary>Times are minutes from the Unix epoch, and rounds last 15.</summary>
public class TariffTests
{
    [Theory]
    [InlineData(19, 5, 1)]
    [InlineData(19, 40, 1)]
    [InlineData(20, 25, 1)]
    [InlineData(20, 30, 2)]
    [InlineData(20, 59, 2)]
    public void A_correction_counts_once_it_is_known_and_only_for_rounds_that_had_not_begun(int knownBy, int minute, decimal price) =>
        Assert.Equal((price, false), PriceOf(minute, knownBy, Period(0, 60, 1), Period(0, 60, 2, knownAt: 20)));

    [Fact]
    public void A_price_that_was_missing_can_still_be_given_for_the_past() =>
        Assert.Equal(
            [(1, true), (3, false)],
            new[] { 99, 100 }.Select(knownBy => PriceOf(70, knownBy, Period(0, 60, 1), Period(60, 90, 3, knownAt: 100)))
        );

    [Theory]
    [InlineData(10, 5)]
    [InlineData(1_440 + 130, 5)]
    [InlineData(2_880 + 130, 5)]
    [InlineData(1_440 + 170, 7)]
    [InlineData(1_440 + 300, 7)]
    public void A_missing_price_is_that_of_the_last_known_day_or_else_the_nearest(int minute, decimal price) =>
        Assert.Equal((price, true), PriceOf(minute, knownBy: 0, Period(100, 160, 5), Period(160, 220, 7)));

    [Fact]
    public void With_no_known_price_there_is_no_tariff() =>
        Assert.Empty(new Tariff([Period(0, 60, 1, knownAt: 9)], new SlotGrid(15)).Between(0, 60, At(8)));

    [Fact]
    public void A_slot_has_the_mean_price_of_its_minutes()
    {
        var prices = new EnergyPrices { Tariff = new Tariff([Period(0, 20, 3), Period(20, 60, 6)], new SlotGrid(15)) };

        Assert.Equal([(1, 3), (2, 5), (4, 6)], prices.TariffBetween(0, 4, new SlotGrid(15), At(0)).Select(run => (run.EndSlot, run.Price)));
    }

    [Fact]
    public void What_is_forgotten_changes_no_later_price()
    {
        for (int seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            TariffPeriod[] periods =
            [
                .. Enumerable.Range(0, 60).Where(_ => random.Next(3) > 0).Select(i => Period(i * 120, (i + 1) * 120, i, random.Next(9_000))),
            ];
            (int from, int later) = (random.Next(9_000), random.Next(2_000));
            var whole = new Tariff(periods, new SlotGrid(15));
            var kept = new Tariff(periods.Where(period => period.To > whole.NeedlessUntil(At(from))), new SlotGrid(15));

            Assert.Equal(whole.Between(from, from + 3_000, At(from + later)), kept.Between(from, from + 3_000, At(from + later)));
        }
    }

    private static DateTimeOffset At(int minute) => DateTimeOffset.UnixEpoch.AddMinutes(minute);

    private static TariffPeriod Period(int from, int to, decimal price, int? knownAt = null) =>
        new(At(from), At(to), price) { KnownAt = knownAt is { } at ? At(at) : null };

    private static (decimal Price, bool IsEstimate) PriceOf(int minute, int knownBy, params TariffPeriod[] periods) =>
        Assert.Single(new Tariff(periods, new SlotGrid(15)).Between(minute, minute + 1, At(knownBy))) is var found
            ? (found.Price, found.IsEstimate)
            : default;
}
