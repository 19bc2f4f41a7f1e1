using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>Keeps a market's caps in step with its utility's events, and sends the reports that they ask for. While the utility cannot be read, the caps stay as they are.</summary>
[Alias("orleansgrid.utility-grain")]
internal interface IUtilityGrain : IGrainWithStringKey
{
    [AlwaysInterleave]
    [Alias("Find")]
    Task<UtilityStatus?> FindAsync();

    /// <summary>With null, stops polling and lifts the utility's caps.</summary>
    [ResponseTimeout("00:03:00")]
    [Alias("Configure")]
    Task ConfigureAsync(UtilitySettings? settings);

    [ResponseTimeout("00:03:00")]
    [Alias("Poll")]
    Task PollAsync();

    /// <summary>As of the last poll, or of a new one if there has been none.</summary>
    [ResponseTimeout("00:03:00")]
    [Alias("Prices")]
    Task<UtilityPrices> PricesAsync();
}

/// <summary>The settings without their secret, and how the last poll went.</summary>
internal sealed record UtilityStatus(UtilitySettings Settings, DateTimeOffset? PolledAt, string? Failure, int Events, string[] CappedLimits)
{
    /// <inheritdoc cref="EventListing.Granted"/>
    public string[]? GrantedTargets { get; init; }
}

internal sealed record UtilityState
{
    public UtilitySettings? Settings { get; init; }

    public UtilityEvent[] Events { get; init; } = [];

    /// <summary>The listed events that start when they are seen. One that is over is remembered too, or it would start again.</summary>
    public SeenEvent[] Seen { get; init; } = [];

    public ReportRequest[] Reports { get; init; } = [];

    /// <summary>The limits that may have the utility's caps. One is listed before it gets any, so that none is ever left behind.</summary>
    public string[] CappedLimits { get; init; } = [];
}

[GrainType(StoredName)]
internal sealed class UtilityGrain : Grain, IUtilityGrain, IRemindable
{
    /// <summary>Of both the grain's type and its state.</summary>
    public const string StoredName = "utility";

    private const string PollJob = "poll";

    private static readonly TimeSpan LongestPoll = TimeSpan.FromMinutes(2);

    private readonly Durable<UtilityState> _stored;
    private readonly UtilityPoll.Shared _use;
    private OpenAdrClient? _client;
    private (DateTimeOffset? At, string? Failure, string[]? Granted) _lastPoll;
    private UtilityPrices? _prices;

    public UtilityGrain([PersistentState(StoredName)] IPersistentState<UtilityState> state, UtilityPoll.Shared use) =>
        (_stored, _use) = (new Durable<UtilityState>(state, this), use);

    private string Market => this.GetPrimaryKeyString();

    private UtilityState State => _stored.Value;

    private DateTimeOffset Now => _use.Options.Clock.GetUtcNow();

    public Task<UtilityStatus?> FindAsync() =>
        Task.FromResult(
            State.Settings is { } settings
                ? new UtilityStatus(settings with { SealedSecret = null }, _lastPoll.At, _lastPoll.Failure, State.Events.Length, State.CappedLimits)
                {
                    GrantedTargets = _lastPoll.Granted,
                }
                : null
        );

    public async Task ConfigureAsync(UtilitySettings? settings)
    {
        // The reminder starts first and stops last, so that it finishes whatever fails in between.
        if (settings is not null)
        {
            await this.ScheduleAsync(PollJob, settings.PollSeconds / 60m);
        }

        await _stored.SaveAsync(settings is null ? new UtilityState { CappedLimits = State.CappedLimits } : State with { Settings = settings });
        (_client, _lastPoll, _prices) = (null, default, null);
        await PollAsync();
    }

    public async Task PollAsync()
    {
        MarketInfo market = await _use.Catalog.GetAsync(Market);
        if (State.Settings is not { } settings)
        {
            await CallCapsAsync(market, State, []);
            await this.ScheduleAsync(PollJob, null);
            return;
        }

        try
        {
            using var patience = new CancellationTokenSource(LongestPoll);
            var poll = new UtilityPoll(market, State, _client ??= new OpenAdrClient(settings, _use.Secrets, _use.Options.Clock), _use);
            UtilityState read = await poll.ReadAsync(patience.Token);
            await CallCapsAsync(market, read, await _use.Caps.ResolveAsync(market, read.Events, settings));
            (_lastPoll, _prices) = ((Now, null, poll.Granted), await poll.PricesAsync());
            await StoreAsync(State with { Reports = await poll.ReportAsync(State.Reports, patience.Token) });
        }
        catch (Exception e) when (e is OutgoingException or RefusedException { Kind: not Refusal.Unavailable })
        {
            // Its next answers may be those of another version.
            (_lastPoll.Failure, _prices, _client) = (e.Message, UtilityPrices.Failed($"the utility cannot be read: {e.Message}"), null);
            _use.Alarms.Raise(Market, new Alarm(Now, Alarm.UtilityFailed, settings.Url.Host, $"{e.Message}; the caps that are known stay"));
        }
    }

    public async Task<UtilityPrices> PricesAsync()
    {
        if (_prices is null && State.Settings is not null)
        {
            await PollAsync();
        }

        return _prices ?? UtilityPrices.Failed("the market has no utility; connect one with PUT /utility");
    }

    public Task ReceiveReminder(string reminderName, TickStatus status) => PollAsync();

    private async Task CallCapsAsync(MarketInfo market, UtilityState read, Dictionary<string, Cap[]> wanted)
    {
        string[] limits = [.. State.CappedLimits.Union(wanted.Keys)];
        await StoreAsync(read with { CappedLimits = limits });
        await _use.Caps.CallAsync(market, limits, wanted);
        await StoreAsync(State with { CappedLimits = [.. limits.Where(wanted.ContainsKey)] });
    }

    private Task StoreAsync(UtilityState next)
    {
        ServiceLimits.RequireFits(next, "the utility's events");
        bool isUnchanged = StoredFormat.Write(next).AsSpan().SequenceEqual(StoredFormat.Write(State));
        return isUnchanged ? Task.CompletedTask : _stored.SaveAsync(next);
    }
}
