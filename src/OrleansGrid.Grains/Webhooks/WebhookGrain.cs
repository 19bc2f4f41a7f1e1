using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Notices;

namespace OrleansGrid.Grains.Webhooks;

[GrainType("webhooks")]
internal sealed class WebhookGrain(WebhookGrain.Shared use) : Grain, IWebhookGrain, IRemindable
{
    private const string Job = "send";
    private const int MostHooks = 1_000;
    private const int AttemptsBeforeAlarm = 5;

    // A server that is down would cost a timeout for each notice that waits.
    private const int MostFailuresInTurn = 3;

    // Planning a very large site ahead takes seconds, so it then rests this many times as long.
    private const int RestAfterLooking = 20;

    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan LongestRest = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan RemembersDeliveries = TimeSpan.FromDays(30);

    private IGrainTimer? _timer;
    private DateTimeOffset _restsUntil;
    private DateTimeOffset _tidiedAt;

    private string Market => this.GetPrimaryKeyString();

    private DateTimeOffset Now => use.Time.GetUtcNow();

    public async Task PutAsync(Webhook hook)
    {
        if ((await use.Outbox.HooksAsync(Market)).Count(other => other.Id != hook.Id) >= MostHooks)
        {
            throw RefusedException.Invalid("webhook", $"the market has {MostHooks} webhooks, which is the most");
        }

        await this.ScheduleAsync(Job, minutes: 1);
        await use.Outbox.PutAsync(Market, hook);

        // The address may have been mended, so nothing waits out its pause.
        await (await use.Outbox.DueAsync(Market, hook.Id)).EachAsync(due => use.Outbox.PostponeAsync(Market, hook.Id, due with { NextAt = default }));
        SendIn(TimeSpan.Zero);
    }

    public Task RemoveAsync(string id) => use.Outbox.RemoveAsync(Market, id);

    public Task WakeAsync()
    {
        SendIn(TimeSpan.Zero);
        return Task.CompletedTask;
    }

    public async Task RunAsync()
    {
        Webhook[] hooks = await use.Outbox.HooksAsync(Market);
        if (hooks.Length == 0)
        {
            await this.ScheduleAsync(Job, minutes: null);
            return;
        }

        await SendAsync();
        if (Now - _tidiedAt > TimeSpan.FromDays(1))
        {
            await use.Outbox.ForgetDeliveredAsync(Market, Now - RemembersDeliveries);
            _tidiedAt = Now;
        }

        MarketInfo market = await use.Catalog.GetAsync(Market);
        if (market.Rules.IsCharging && Array.Exists(hooks, hook => hook.Events.Contains(Notice.Shortfall)))
        {
            await use.Outbox.PostAsync(Market, await use.Shortfalls.FindAsync(market));
        }
    }

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        DateTimeOffset start = Now;
        await (start < _restsUntil ? SendAsync() : RunAsync());
        _restsUntil =
            start < _restsUntil ? _restsUntil : start + TimeSpan.FromTicks(Math.Min(LongestRest.Ticks, (Now - start).Ticks * RestAfterLooking));
    }

    private void SendIn(TimeSpan pause)
    {
        _timer ??= this.RegisterGrainTimer(SendAsync, new GrainTimerCreationOptions(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan));
        _timer.Change(pause, Timeout.InfiniteTimeSpan);
    }

    private async Task SendAsync()
    {
        if ((await (await use.Outbox.HooksAsync(Market)).MapAsync(SendAsync)).Min() is { } nextAt)
        {
            SendIn(nextAt - Now > FirstPause ? nextAt - Now : FirstPause);
        }
    }

    /// <summary>Those that have failed least go first, so that one which a server always refuses holds up no other. Returns when to try again.</summary>
    private async Task<DateTimeOffset?> SendAsync(Webhook hook)
    {
        var waiting = new List<DateTimeOffset>();
        int failures = 0;
        foreach (Delivery due in (await use.Outbox.DueAsync(Market, hook.Id)).OrderBy(due => due.Attempts).ThenBy(due => due.Notice.At))
        {
            if (due.NextAt > Now || failures == MostFailuresInTurn)
            {
                waiting.Add(due.NextAt);
            }
            else if (await use.Sender.SendAsync(Market, hook, due) is { } failure)
            {
                failures++;
                waiting.Add(await PostponeAsync(hook, due, failure));
            }
            else
            {
                await use.Outbox.MarkDeliveredAsync(Market, hook.Id, due.Id, Now);
            }
        }

        return waiting.Count == 0 ? null : waiting.Min();
    }

    private async Task<DateTimeOffset> PostponeAsync(Webhook hook, Delivery due, string failure)
    {
        TimeSpan pause = TimeSpan.FromSeconds(Math.Min(LongestPause.TotalSeconds, FirstPause.TotalSeconds * Math.Pow(2, due.Attempts)));
        Delivery later = due with { Attempts = due.Attempts + 1, NextAt = Now + pause, Failure = failure };
        await use.Outbox.PostponeAsync(Market, hook.Id, later);
        if (later.Attempts == AttemptsBeforeAlarm && due.Notice.NotFor is null)
        {
            use.Alarms.Raise(
                Market,
                new Alarm(use.Options.Clock.GetUtcNow(), Alarm.WebhookFailed, hook.Id, $"{failure}; it is tried until it is taken")
            );
        }

        return later.NextAt;
    }

    internal sealed record Shared(
        MarketCatalog Catalog,
        Outbox Outbox,
        WebhookSender Sender,
        Shortfalls Shortfalls,
        AlarmLog Alarms,
        GridOptions Options,
        TimeProvider Time
    );
}
