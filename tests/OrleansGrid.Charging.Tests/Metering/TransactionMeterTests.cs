using OrleansGrid.Charging.Metering;

namespace OrleansGrid.Charging.Tests.Metering;

/// <summary>A charger of 3,680 W whose register starts at 5,000 Wh, read each half hour.</summary>
public sealed class TransactionMeterTests
{
    private static readonly Rating Rating = new(230, 1, 16);

    [Theory]
    [InlineData(6_800, 8_600, null, 3.6, null)]
    [InlineData(6_800, 6_700, null, 1.8, null)]
    [InlineData(5_001.8, 5_003.6, 3_600, 3.6, "power × time")]
    [InlineData(6_800, 100, 3_600, 3.6, "went back")]
    [InlineData(6_800, 90_000, 3_000, 3.0, "at most")]
    [InlineData(6_800, 90_000, null, 1.8, "at most")]
    public void The_register_is_believed_until_it_cannot_be(decimal firstWh, decimal secondWh, int? watts, decimal kwh, string? doubt)
    {
        TransactionMeter meter = Read(new Sample(TestSite.At(30), firstWh, watts), new Sample(TestSite.At(60), secondWh, watts));

        Assert.Equal(kwh, meter.Kwh);
        Assert.Equal(doubt is null, meter.Doubt is null);
        Assert.Contains(doubt ?? "", meter.Doubt ?? "", StringComparison.Ordinal);
    }

    [Fact]
    public void A_last_reading_holds_until_the_stop_arrives_and_a_stop_with_none_proves_nothing()
    {
        TransactionMeter meter = Read(new Sample(TestSite.At(30), 6_800));
        DateTimeOffset StoppedAt(params Sample[] samples) => meter.Stopped(samples, TestSite.Start, TestSite.At(50), Rating).Total.At;

        Assert.Equal((TestSite.At(50), TestSite.At(30)), (StoppedAt(new Sample(TestSite.At(31), 6_800)), StoppedAt()));
    }

    private static TransactionMeter Read(params Sample[] samples) =>
        samples
            .Prepend(new Sample(TestSite.Start, 5_000))
            .Aggregate(new TransactionMeter(0, new Odometer(TestSite.Start, 0)), (meter, sample) =>
                meter.With(sample, TestSite.Start, sample.At, Rating)
            );
}
