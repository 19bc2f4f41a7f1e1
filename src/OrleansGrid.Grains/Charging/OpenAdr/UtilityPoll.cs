using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Alarms;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>When a version of an event was first read, which is what its start of "now" means.</summary>
internal sealed record SeenEvent(string Id, string? Version, DateTimeOffset At);

/// <summary>One reading of a utility's events, and what follows from it beside what was known.</summary>
internal sealed class UtilityPoll(MarketInfo market, UtilityState known, OpenAdrClient client, UtilityPoll.Shared use)
{
    private const int MostReportsInPoll = 10;

    private readonly DateTimeOffset _now = use.Options.Clock.GetUtcNow();
    private readonly UtilitySettings _settings = known.Settings!;
    private (ListedEvent Event, DateTimeOffset SeenAt)[] _listed = [];

    /// <inheritdoc cref="EventListing.Granted"/>
    public string[]? Granted { get; private set; }

    /// <summary>Returns the state with what the utility now says.</summary>
    public async Task<UtilityState> ReadAsync(CancellationToken cancellation)
    {
        var listing = new EventListing(client, _settings, cancellation);
        await listing.BeginAsync(await use.Targets.LikelyAsync(market));
        List<ListedEvent> events = await listing.EventsAsync();

        // A deletion between two pages hides another event, so one that seems gone is looked for again.
        if (events.Count >= OpenAdrClient.ObjectsInPage && known.Events.Select(each => each.Id).Except(events.Select(each => each.Id)).Any())
        {
            events.InsertRange(0, await listing.EventsAsync());
        }

        ILookup<(string, string?), DateTimeOffset> seen = known
            .Events.Select(each => new SeenEvent(each.Id, each.Version, each.SeenAt))
            .Concat(known.Seen)
            .ToLookup(each => (each.Id, each.Version), each => each.At);
        _listed = [.. events.DistinctBy(each => each.Id).Select(each => (each, seen[(each.Id, each.Version)].DefaultIfEmpty(_now).First()))];
        Granted = listing.Granted;
        RaiseWhatIsHidden(listing);
        return known with
        {
            Events = CapEvents(),
            Seen =
            [
                .. _listed
                    .Where(each => EventTimes.StartsWhenSeen(each.Event.Json))
                    .Select(each => new SeenEvent(each.Event.Id, each.Event.Version, each.SeenAt)),
            ],
            Reports = ReportRequests(),
        };
    }

    /// <summary>Those for the whole program, or for a target of this market's.</summary>
    public async Task<UtilityPrices> PricesAsync()
    {
        var ours = new List<(ListedEvent, DateTimeOffset)>();
        var isOurs = new Dictionary<string, bool>();
        foreach ((ListedEvent listed, DateTimeOffset seenAt) in _listed.Where(each => Array.Exists(PriceReader.PayloadTypes, each.Event.Has)))
        {
            foreach (string target in listed.Targets.Where(target => !isOurs.ContainsKey(target)))
            {
                isOurs[target] = Granted?.Contains(target) == true || (await use.Targets.LimitsOfAsync(market, _settings, [target])).Count > 0;
            }

            ours.AddRange(listed.Targets.Length == 0 || listed.Targets.Any(target => isOurs[target]) ? [(listed, seenAt)] : []);
        }

        return PriceReader.Read(ours, _now);
    }

    /// <summary>Sends the reports that are due, and returns the requests with those done. One that fails is tried at the next poll.</summary>
    public async Task<ReportRequest[]> ReportAsync(ReportRequest[] requests, CancellationToken cancellation)
    {
        ReportRequest[] after = [.. requests];
        try
        {
            for (int sent = 0; sent < MostReportsInPoll && Array.FindIndex(after, each => each.IsDue(each.Done, _now)) is >= 0 and int due; sent++)
            {
                if (await use.Reports.SendAsync(market, _settings, client, after[due], cancellation) is { } refusal)
                {
                    use.Caps.RaiseBadEvent(market, after[due].Event, $"a report that it asks for was not sent: {refusal}");
                }

                after[due] = after[due] with { Done = after[due].Done + 1 };
            }
        }
        catch (OutgoingException e)
        {
            Raise("reports", $"{e.Message}; the report will be sent again");
        }

        return after;
    }

    private void Raise(string topic, string detail) =>
        use.Alarms.Raise(market.Id, new Alarm(_now, Alarm.UtilityFailed, _settings.Url.Host, detail) { Topic = topic });

    /// <summary>A server that keeps something from this client only lists less, so that must be found out here.</summary>
    private void RaiseWhatIsHidden(EventListing listing)
    {
        string name = Problems.Quote(_settings.Name);
        if (Granted is not null && _settings.Targets.Select(mapped => mapped.Target).Except(Granted).FirstOrDefault() is { } withheld)
        {
            Raise("targets", $"it has not granted target {Problems.Quote(withheld)} to the ven {name}, so it shows no events for that");
        }
        else if (Granted is [] && _settings.DefaultLimit is null && _listed.Length == 0)
        {
            Raise("targets", $"it has granted no target to the ven {name}, and there is no defaultLimit, so no event can apply");
        }

        foreach (string program in listing.HiddenPrograms)
        {
            Raise("programs", $"it does not show program {Problems.Quote(program)}, so events that name no units are read as KW and KWH");
        }
    }

    private UtilityEvent[] CapEvents()
    {
        Dictionary<string, UtilityEvent> before = known.Events.ToDictionary(each => each.Id);
        var reader = new EventReader(market.Rules.Volts, _settings.PhaseCount, _now);
        var events = new List<UtilityEvent?>();
        foreach ((ListedEvent listed, DateTimeOffset seenAt) in _listed)
        {
            try
            {
                events.Add(reader.Read(listed, seenAt));
            }
            catch (FormatException e)
            {
                events.Add(before.GetValueOrDefault(listed.Id));
                use.Caps.RaiseBadEvent(market, listed.Id, $"{e.Message}; its earlier caps, if any, stay");
            }
        }

        return [.. events.OfType<UtilityEvent>().Where(each => each.HasCaps)];
    }

    /// <summary>An event that is no longer listed was cancelled, unless its time is up and its last report still due.</summary>
    private ReportRequest[] ReportRequests()
    {
        ILookup<string, ReportRequest> before = known.Reports.ToLookup(request => request.Event);
        List<ReportRequest> requests =
        [
            .. known.Reports.Where(request => request.IsDue(request.Done, _now) && !_listed.Any(each => each.Event.Id == request.Event)),
        ];
        foreach ((ListedEvent listed, DateTimeOffset seenAt) in _listed)
        {
            try
            {
                foreach (
                    ReportRequest request in ReportRequest
                        .In(listed, seenAt)
                        .Where(request => request.End > _now.AddHours(-Load.LoadOperations.MostHours))
                )
                {
                    ReportRequest? same = before[listed.Id]
                        .FirstOrDefault(old => old.Place == request.Place && old.Intervals[0].From == request.Intervals[0].From);
                    requests.Add(same is null ? request.FromLatest(_now) : request with { Done = same.Done });
                }
            }
            catch (FormatException e)
            {
                use.Caps.RaiseBadEvent(market, listed.Id, $"{e.Message}, so its reports cannot be made");
            }
        }

        return [.. requests];
    }

    internal sealed record Shared(
        MarketCatalog Catalog,
        UtilityCaps Caps,
        UtilityTargets Targets,
        UsageReports Reports,
        SecretBox Secrets,
        AlarmLog Alarms,
        GridOptions Options
    );
}
