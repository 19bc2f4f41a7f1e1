using System.Text.Json;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>Keeps a market's caps in step with its utility's events. While the utility cannot be read, they stay as they are.</summary>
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
}

/// <summary>The settings without their secret, and how the last poll went.</summary>
internal sealed record UtilityStatus(UtilitySettings Settings, DateTimeOffset? PolledAt, string? Failure, int Events, string[] CappedLimits);

internal sealed record UtilityState
{
    public UtilitySettings? Settings { get; init; }

    public UtilityEvent[] Events { get; init; } = [];

    /// <summary>The limits that may have the utility's caps. One is listed before it gets any, so that none is ever left behind.</summary>
    public string[] CappedLimits { get; init; } = [];
}

[GrainType("utility")]
internal sealed class UtilityGrain : Grain, IUtilityGrain, IRemindable
{
    private const string PollJob = "poll";

    private static readonly TimeSpan LongestPoll = TimeSpan.FromMinutes(2);

    private readonly Durable<UtilityState> _stored;
    private readonly Shared _use;
    private OpenAdrClient? _client;
    private (DateTimeOffset? At, string? Failure) _lastPoll;

    public UtilityGrain([PersistentState("utility")] IPersistentState<UtilityState> state, Shared use) =>
        (_stored, _use) = (new Durable<UtilityState>(state, this), use);

    private string Market => this.GetPrimaryKeyString();

    private UtilityState State => _stored.Value;

    private DateTimeOffset Now => _use.Options.Clock.GetUtcNow();

    public Task<UtilityStatus?> FindAsync() =>
        Task.FromResult(
            State.Settings is { } settings
                ? new UtilityStatus(settings with { ClientSecret = "" }, _lastPoll.At, _lastPoll.Failure, State.Events.Length, State.CappedLimits)
                : null
        );

    public async Task ConfigureAsync(UtilitySettings? settings)
    {
        // The reminder starts first and stops last, so that it finishes whatever fails in between.
        if (settings is not null)
        {
            await this.ScheduleAsync(PollJob, settings.PollSeconds / 60m);
        }

        await _stored.SaveAsync(State with { Settings = settings, Events = settings is null ? [] : State.Events });
        (_client, _lastPoll) = (null, default);
        await PollAsync();
    }

    public async Task PollAsync()
    {
        MarketInfo market = await _use.Catalog.GetAsync(Market);
        if (State.Settings is not { } settings)
        {
            await CallCapsAsync(market, [], []);
            await this.ScheduleAsync(PollJob, null);
            return;
        }

        try
        {
            UtilityEvent[] events = await ReadAsync(market, settings);
            await CallCapsAsync(market, events, await _use.Caps.ResolveAsync(market, events, settings));
            _lastPoll = (Now, null);
        }
        catch (Exception e) when (e is UtilityException or RefusedException { Kind: not Refusal.Unavailable })
        {
            _lastPoll.Failure = e.Message;
            _use.Alarms.Raise(Market, new Alarm(Now, Alarm.UtilityFailed, settings.Url.Host, $"{e.Message}; the caps that are known stay"));
        }
    }

    public Task ReceiveReminder(string reminderName, TickStatus status) => PollAsync();

    private async Task<UtilityEvent[]> ReadAsync(MarketInfo market, UtilitySettings settings)
    {
        using var patience = new CancellationTokenSource(LongestPoll);
        _client ??= new OpenAdrClient(settings, _use.Options.Clock);
        Dictionary<string, UtilityEvent> known = State.Events.ToDictionary(each => each.Id);
        List<JsonElement> listed = await _client.EventsAsync(patience.Token);

        // A deletion between two pages hides another event, so one that seems gone is looked for again.
        if (listed.Count >= OpenAdrClient.EventsInPage && known.Keys.Except(listed.Select(IdOf)).Any())
        {
            listed.InsertRange(0, await _client.EventsAsync(patience.Token));
        }

        var reader = new EventReader(market.Rules.Volts, settings.PhaseCount, Now);
        var events = new List<UtilityEvent?>();
        foreach (JsonElement json in listed.DistinctBy(IdOf))
        {
            UtilityEvent? before = known.GetValueOrDefault(IdOf(json));
            try
            {
                events.Add(reader.Read(json, IdOf(json), before));
            }
            catch (FormatException e)
            {
                events.Add(before);
                _use.Caps.RaiseBadEvent(market, IdOf(json), $"{e.Message}; its earlier caps, if any, stay");
            }
        }

        // One that was in force is remembered while it is listed, or a start of "now" would come again.
        return [.. events.OfType<UtilityEvent>().Where(each => each.Caps.Length > 0 || known.ContainsKey(each.Id))];
    }

    private static string IdOf(JsonElement json) => json.Text("id") ?? $"{Rank.Of(json.GetRawText(), seed: 0):x16}";

    private async Task CallCapsAsync(MarketInfo market, UtilityEvent[] events, Dictionary<string, Cap[]> wanted)
    {
        string[] limits = [.. State.CappedLimits.Union(wanted.Keys)];
        await StoreAsync(State with { Events = events, CappedLimits = limits });
        await _use.Caps.CallAsync(market, limits, wanted);
        await StoreAsync(State with { CappedLimits = [.. limits.Where(wanted.ContainsKey)] });
    }

    private Task StoreAsync(UtilityState next)
    {
        ServiceLimits.RequireFits(next, "the utility's events");
        bool isUnchanged = StoredFormat.Write(next).AsSpan().SequenceEqual(StoredFormat.Write(State));
        return isUnchanged ? Task.CompletedTask : _stored.SaveAsync(next);
    }

    internal sealed record Shared(MarketCatalog Catalog, UtilityCaps Caps, AlarmLog Alarms, GridOptions Options);
}
