using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Modelling;

namespace OrleansGrid.Formats.Tests.Logs;

public sealed class DriverPoolTests
{
    private static readonly DateTimeOffset Monday = new(2026, 1, 5, 18, 0, 0, TimeSpan.Zero);

    [Fact]
    public void Copies_keep_the_weekday_the_hours_and_the_period_and_a_larger_pool_has_the_smaller()
    {
        LoggedStay On(string driver, int day) => new($"{driver}{day}", driver, Monday.AddDays(day), Monday.AddDays(day).AddHours(3), 7, null, null);
        var pool = new DriverPool([On("a", 0), On("a", 9), On("b", 20)], seed: 0);

        List<LoggedStay> stays = pool.StaysOf(6);

        Assert.Equal([0, 2, 6, 7, 9, 13, 14, 16, 20], stays.Select(stay => (stay.Start - Monday).Days).Order());
        Assert.All(stays, stay => Assert.Equal((TimeSpan.FromHours(3), 18), (stay.End - stay.Start, stay.Start.Hour)));
        Assert.Equal(6, stays.DistinctBy(stay => stay.Driver).Count());
        Assert.Empty(pool.StaysOf(3).Except(stays));
    }
}
