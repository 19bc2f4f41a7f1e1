using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>Gives the evening's prices at once and the night's in time, late or never, and corrects some. It repeats what was not taken.</summary>
internal sealed class PriceFeed(World world, SiteHost site, SiteModel model)
{
    private const int PeriodMinutes = 15;

    private readonly Queue<TariffPeriod[]> _untold = [];
    private DateTimeOffset? _nightAt;

    public void Begin()
    {
        Publish(firstPeriod: -2, count: 2);
        _nightAt = world.Strikes(Mishap.PricesLate, 2) ? world.In(600, 2_400) : world.Now;
    }

    public async Task FetchAsync()
    {
        if (world.Now >= _nightAt)
        {
            _nightAt = null;
            Publish(firstPeriod: 0, count: 6);
        }

        if (world.StrikesEvery(Mishap.PriceCorrected, minutes: 30))
        {
            Publish(world.Random.Next(-1, 2), count: 1);
        }

        while (_untold.TryPeek(out TariffPeriod[]? prices))
        {
            await site.CallAsync(new PricesGiven(prices));
            _untold.Dequeue();
        }
    }

    /// <summary>Periods count from midnight. The sun's energy costs the same, since the model knows nothing of plans.</summary>
    private void Publish(int firstPeriod, int count)
    {
        TariffPeriod[] prices = new TariffPeriod[count];
        for (int i = 0; i < count; i++)
        {
            DateTimeOffset from = World.EndOfMonth.AddMinutes((firstPeriod + i) * PeriodMinutes);
            decimal price = world.Random.Next(-5, 60) / 100m;
            prices[i] = new TariffPeriod(from, from.AddMinutes(PeriodMinutes), price) { ExportPrice = price };
            model.Price(prices[i].From, prices[i].To, price);
        }

        _untold.Enqueue(prices);
    }
}
