using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Charging.OpenAdr;
using OrleansGrid.Grains.Charging.Tariffs;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Charging.Feeds;

/// <summary>Keeps a market's tariff in step with its feed. While that cannot be read, the prices that are known stay.</summary>
[Alias("orleansgrid.feed-grain")]
internal interface IFeedGrain : IGrainWithStringKey
{
    [AlwaysInterleave]
    [Alias("Find")]
    Task<FeedStatus?> FindAsync();

    /// <summary>With null, it stops.</summary>
    [ResponseTimeout("00:05:00")]
    [Alias("Configure")]
    Task ConfigureAsync(FeedSettings? settings);

    [ResponseTimeout("00:05:00")]
    [Alias("Poll")]
    Task PollAsync();
}

/// <summary>The settings, and how the polls have gone since this silo took the market up.</summary>
internal sealed record FeedStatus(FeedSettings Settings, DateTimeOffset? PolledAt, DateTimeOffset? PricedUntil, string? Failure);

internal sealed record FeedState
{
    public FeedSettings? Settings { get; init; }
}

[GrainType("feed")]
internal sealed class FeedGrain : Grain, IFeedGrain, IRemindable
{
    private const string PollJob = "poll";
    private const decimal PollMinutes = 15;

    // The utility has been polled already, and its prices can change at any time.
    private const decimal UtilityPollMinutes = 1;

    private static readonly SlotGrid Hours = new(60);
    private static readonly TimeSpan LongestPoll = TimeSpan.FromMinutes(1);

    // A price that was missing can be given until its stay is billed.
    private static readonly TimeSpan Behind = TimeSpan.FromHours(24);
    private static readonly TimeSpan Ahead = TimeSpan.FromHours(48);
    private static readonly TimeSpan AheadInTable = TimeSpan.FromDays(8);

    // Tomorrow's prices are out by 13:00 in Europe and 16:00 in Britain, and today's end at about midnight.
    private static readonly TimeSpan LeastAhead = TimeSpan.FromHours(6);

    private readonly Durable<FeedState> _stored;
    private readonly Shared _use;
    private (DateTimeOffset? At, DateTimeOffset? Until, string? Failure) _lastPoll;
    private List<TariffPeriod> _given = [];

    public FeedGrain([PersistentState("feed")] IPersistentState<FeedState> state, Shared use) =>
        (_stored, _use) = (new Durable<FeedState>(state, this), use);

    private string Market => this.GetPrimaryKeyString();

    private DateTimeOffset Now => _use.Options.Clock.GetUtcNow();

    public Task<FeedStatus?> FindAsync() =>
        Task.FromResult(_stored.Value.Settings is { } settings ? new FeedStatus(settings, _lastPoll.At, _lastPoll.Until, _lastPoll.Failure) : null);

    public async Task ConfigureAsync(FeedSettings? settings)
    {
        // The reminder starts first and stops last, so that it finishes whatever fails in between.
        if (settings is not null)
        {
            await this.ScheduleAsync(PollJob, settings.Kind == FeedSettings.OpenAdr ? UtilityPollMinutes : PollMinutes);
        }

        await _stored.SaveAsync(new FeedState { Settings = settings });
        (_lastPoll, _given) = (default, []);
        await PollAsync();
    }

    public async Task PollAsync()
    {
        if (_stored.Value.Settings is not { } settings)
        {
            await this.ScheduleAsync(PollJob, null);
            return;
        }

        try
        {
            MarketInfo market = await _use.Catalog.GetAsync(Market);
            List<TariffPeriod> prices = await FetchAsync(settings, await _use.Catalog.SettingsAsync(market));
            if (prices.Count > 0 && !prices.SequenceEqual(_given))
            {
                await _use.Tariffs.PutAsync(market, prices);
                _given = prices;
            }

            _lastPoll = (Now, UnbrokenUntil(prices, Now), null);
            RequireEnough(settings, _lastPoll.Until);
        }
        catch (Exception e) when (e is OutgoingException or InvalidInputException or RefusedException { Kind: not Refusal.Unavailable })
        {
            _lastPoll.Failure = e.Message;
            _use.Alarms.Raise(Market, new Alarm(Now, Alarm.FeedFailed, settings.Kind, $"{e.Message}; the prices that are known stay"));
        }
    }

    public Task ReceiveReminder(string reminderName, TickStatus status) => PollAsync();

    private static DateTimeOffset? UnbrokenUntil(List<TariffPeriod> prices, DateTimeOffset now)
    {
        DateTimeOffset until = prices.Aggregate(now, (end, price) => price.From <= end && price.To > end ? price.To : end);
        return until > now ? until : null;
    }

    private void RequireEnough(FeedSettings settings, DateTimeOffset? until)
    {
        if (until is not { } end)
        {
            throw new OutgoingException("it has no price for the present time");
        }

        if (settings.Kind != FeedSettings.OpenAdr && end - Now < LeastAhead)
        {
            throw new OutgoingException($"it is late, and has no price for {Problems.Time(end)}");
        }
    }

    private async Task<List<TariffPeriod>> FetchAsync(FeedSettings settings, Market market)
    {
        using var patience = new CancellationTokenSource(LongestPoll);
        DateTimeOffset hour = Hours.StartOf(Hours.Containing(Now));
        var query = new FeedQuery(
            settings.Url,
            settings.Area ?? "",
            hour - Behind,
            hour + (settings.Kind == FeedSettings.Weekly ? AheadInTable : Ahead),
            market.Currency
        )
        {
            Token = settings.SealedToken is { } token ? _use.Secrets.Open(token) : null,
        };
        IEnumerable<TariffPeriod> fed = settings.Kind switch
        {
            FeedSettings.Weekly => [],
            FeedSettings.OpenAdr => await OfUtilityAsync(query),
            _ => await WebFeed.All[settings.Kind].FetchAsync(query, patience.Token),
        };
        return FeedPrices.ForUser(fed, settings, market.Zone(), query.From, query.To);
    }

    private async Task<TariffPeriod[]> OfUtilityAsync(FeedQuery query)
    {
        UtilityPrices said = await GrainFactory.Grain<IUtilityGrain>(Market).PricesAsync();
        Array.ForEach(said.Currencies, query.RequireCurrency);
        return said.Failure is { } failure ? throw new OutgoingException(failure) : said.Prices;
    }

    internal sealed record Shared(MarketCatalog Catalog, TariffOperations Tariffs, SecretBox Secrets, AlarmLog Alarms, GridOptions Options);
}
