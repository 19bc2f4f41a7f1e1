namespace OrleansGrid.Charging.Billing;

/// <summary>
/// The coarse prices in which a driver sees a quote. A price step is a neighbour's bid, and a quote costs nothing to get.
/// The bands' edges are 0, and then 1, 2 and 5 times each power of ten from five ticks up to the highest bid.
/// </summary>
internal sealed class PriceBands(MarketRules rules)
{
    public const int MostPreviewBids = 8;

    private const int TicksInLowestBand = 5;
    private static readonly decimal[] Multiples = [1, 2, 5];

    private readonly decimal[] _edges =
    [
        0,
        .. Ladder().Where(edge => edge >= TicksInLowestBand * rules.Tick).TakeWhile(edge => edge < rules.MaxBid),
        rules.MaxBid,
    ];

    /// <summary>The bids that a preview tries. A free choice of bid would let a driver search for each neighbour's.</summary>
    public decimal[] PreviewBids(IReadOnlyList<decimal> wanted)
    {
        int last = _edges.Length - 1;
        IEnumerable<decimal> edges =
            wanted.Count > 0
                ? wanted.Select(bid => _edges.Last(edge => edge <= bid))
                : Enumerable.Range(0, MostPreviewBids).Select(place => _edges[place * last / (MostPreviewBids - 1)]);
        return [.. edges.Select(edge => Amount.Trim(Math.Floor(edge / rules.Tick) * rules.Tick)).Distinct().Order()];
    }

    /// <summary>Each price becomes the top of its band, or the driver's own bid if that is less. So the quote is never too low.</summary>
    public SessionStatus Blur(SessionStatus status) =>
        status with
        {
            Quotes = [.. status.Quotes.Select(quote => quote with { Plan = Blur(quote.Plan, quote.Stay.Session.Bid), IsBanded = true })],
        };

    private static IEnumerable<decimal> Ladder()
    {
        for (decimal power = 0.000001m; ; power *= 10)
        {
            foreach (decimal multiple in Multiples)
            {
                yield return Amount.Trim(power * multiple);
            }
        }
    }

    private SessionResult Blur(SessionResult plan, decimal bid)
    {
        PriceStep[] steps =
        [
            .. plan.Steps.GroupBy(
                step => Math.Min(bid, _edges.FirstOrDefault(edge => edge >= step.Price, bid)),
                (price, same) => new PriceStep(price, same.Sum(step => step.Kwh))
            ),
        ];
        return plan with { Steps = steps, Payment = Amount.Round(steps.Sum(step => step.Price * step.Kwh) + (plan.TimingAdjustment ?? 0)) };
    }
}
