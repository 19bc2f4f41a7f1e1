using static System.FormattableString;

namespace OrleansGrid.Testing;

/// <summary>Holds each bill against the prices and its bid, and the bills of each account at each socket against what it drew there.</summary>
internal sealed class ModelBills(Dictionary<string, ModelSocket> sockets, SiteFacts site)
{
    // A charger counts in whole watt-hours, at both ends of each of a few transactions.
    private const double CountingKwh = 0.005;

    // Amounts and kWh have six decimals.
    private const decimal Rounding = 0.00001m;

    private readonly List<(DateTimeOffset From, DateTimeOffset To, decimal Price)> _prices = [];

    public void Price(DateTimeOffset from, DateTimeOffset to, decimal price) => _prices.Add((from, to, price));

    public IEnumerable<string> Check(IReadOnlyList<BillFacts> bills)
    {
        ILookup<(string, string), BillFacts> byPayer = bills.ToLookup(bill => (bill.Socket, bill.Account ?? ""));
        IEnumerable<(string Socket, string Account)> payers = sockets
            .SelectMany(socket => socket.Value.Drawn.Keys, (socket, account) => (socket.Key, account))
            .Union(byPayer.Select(own => own.Key));
        IEnumerable<string?> failures =
        [
            .. bills.CountBy(NameOf).Where(same => same.Value > 1).Select(same => Invariant($"{same.Key} is there {same.Value} times")),
            .. bills.Select(CheckEnergyCost),
            .. bills.Select(CheckPayment),
            .. payers.Select(payer => CheckEnergy(sockets[payer.Socket], payer.Account, [.. byPayer[payer]])),
        ];
        return failures.OfType<string>();
    }

    private static string NameOf(BillFacts bill) => Invariant($"bill {bill.Socket}/{bill.Session}/{bill.Part}");

    private static string? CheckPayment(BillFacts bill)
    {
        (decimal steps, decimal most) = (bill.Payment - bill.TimingAdjustment, bill.Bid * (bill.Kwh + bill.HeldKwh));
        return steps >= 0 && steps <= most + Rounding ? null : Invariant($"{NameOf(bill)} pays {steps} for congestion, and bid {most}");
    }

    /// <summary>Energy is priced by the slot, so the prices of the slots around a bill's times count too.</summary>
    private string? CheckEnergyCost(BillFacts bill)
    {
        decimal[] prices =
        [
            .. _prices
                .Where(period => bill.LacksPrice || (period.From < bill.To + site.Round && period.To > bill.From - site.Round))
                .Select(period => period.Price)
                .DefaultIfEmpty(0),
        ];
        (decimal least, decimal most) = (bill.Kwh * prices.Min(), bill.Kwh * prices.Max());
        bool isRight = bill.Kwh >= 0 && bill.EnergyCost >= least - Rounding && bill.EnergyCost <= most + Rounding;
        return isRight ? null : Invariant($"{NameOf(bill)} costs {bill.EnergyCost} for {bill.Kwh} kWh, which cost from {least} to {most} then");
    }

    private string? CheckEnergy(ModelSocket socket, string account, BillFacts[] bills)
    {
        DrawnEnergy drawn = socket.Drawn.GetValueOrDefault(account) ?? new DrawnEnergy();
        double billed = (double)bills.Sum(bill => bill.Kwh);
        double estimated = bills.Select(bill => MostEstimatedKwh(socket, bill)).DefaultIfEmpty(0).Max();
        bool isRight = billed <= drawn.Kwh + estimated + CountingKwh && billed >= drawn.Kwh - drawn.UnreportedKwh - CountingKwh;
        return isRight
            ? null
            : Invariant(
                $"account '{account}' drew {drawn.Kwh:0.000} kWh at {socket.Facts.Id}, and is billed {billed:0.000} ({estimated:0.000} may be estimated)"
            );
    }

    /// <summary>A stay that ends with no last reading is taken to have gone on as before, for as long as its grant.</summary>
    private double MostEstimatedKwh(ModelSocket socket, BillFacts bill)
    {
        TimeSpan unheard = socket.UnheardBetween(bill.From, bill.To + site.Round);
        return bill.HadLastReading ? 0 : socket.MostKwhIn(site.SamplePeriod + (unheard < socket.LongestGrant ? unheard : socket.LongestGrant));
    }
}
