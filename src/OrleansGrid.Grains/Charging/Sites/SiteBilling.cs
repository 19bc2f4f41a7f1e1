using Microsoft.Extensions.Logging;
using OrleansGrid.Charging;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.Sites;

/// <summary>
/// Runs a site's billing jobs and posts their bills, beside the site's other work. If that fails, the job waits to be tried again,
/// and nothing else does.
/// </summary>
internal sealed partial class SiteBilling(MarketInfo market, Site site, SiteServices use, Func<BillingResult, Task> tellSite)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private BillingJob? _job;
    private BillingResult? _priced;
    private Task _attempt = Task.CompletedTask;

    public bool IsRunning => !_attempt.IsCompleted;

    public void Start(BillingJob job)
    {
        (_job, _priced) = (job, null);
        Attempt();
    }

    /// <summary>The attempt that is under way, or a new one if the last failed.</summary>
    public Task RetryAsync()
    {
        if (_attempt.IsFaulted || _attempt.IsCanceled)
        {
            Attempt();
        }

        return _attempt;
    }

    /// <summary>Waits a moment for the bills that are on their way: a device's or, given null, all. It never fails.</summary>
    public async Task WaitBrieflyAsync(string? device)
    {
        if (IsOnItsWay(device))
        {
            await WaitAsync(device)
                .WaitAsync(Patience, use.Time)
                .ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private bool IsOnItsWay(string? device) => IsRunning && (device is null || site.Schedule.Unbilled.Any(booking => booking.Device == device));

    private async Task WaitAsync(string? device)
    {
        while (IsOnItsWay(device))
        {
            await _attempt.ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private void Attempt()
    {
        _attempt = AttemptAsync();
        _attempt.Ignore();
    }

    private async Task AttemptAsync()
    {
        BillingResult result;
        try
        {
            result = _priced ??= await use.Pricing.BillAsync(_job!.Run);
            await use.Bills.PostAsync(market.Id, result.Bills);
        }
        catch (Exception e)
        {
            LogFailed(use.Logger, site.Layout.Root, market.Id, e.GetType().Name, e.Message);
            throw;
        }

        (_job, _priced) = (null, null);
        await tellSite(result);
        market.Counters.CountBilled(TotalsOf(result.Bills));
    }

    private static BilledTotals TotalsOf(Bill[] bills) =>
        new(
            bills.Length,
            bills.Sum(bill => (double)AskedKwh(bill)),
            bills.Sum(bill => (double)bill.Result.Kwh),
            bills.Sum(bill => (double)bill.Result.Payment)
        );

    /// <summary>A part that ended by a change of terms hands the rest of its need to the next part, which counts it.</summary>
    private static decimal AskedKwh(Bill bill) =>
        bill.Stay.EarlyEnd is { UnpluggedAt: null }
            ? bill.Result.Kwh
            : Math.Max(0, bill.Stay.Session.Kwh - Mechanisms.Charging.Stay.Kwh(bill.Stay.DeductedWattMinutes));

    [LoggerMessage(
        LogLevel.Warning,
        "The bills of site {Root} in market {Market} are not in the ledger, and will be tried again, after {Kind}: {Cause}"
    )]
    private static partial void LogFailed(ILogger logger, string root, string market, string kind, string cause);
}
