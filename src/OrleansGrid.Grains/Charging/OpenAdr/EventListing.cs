using System.Text.Json;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.OpenAdr;

/// <summary>
/// Lists the events that are for this client, for one poll. In 3.1 a targeted event is shown only to a client that has a ven object with
/// that target, and that names the target in its query.
/// </summary>
internal sealed class EventListing(OpenAdrClient client, UtilitySettings settings, CancellationToken cancellation)
{
    // Servers refuse a long URL.
    private const int TargetsInQuery = 25;

    private readonly Dictionary<string, JsonElement> _programs = [];
    private List<string> _queries = [""];
    private List<JsonElement>? _listedPrograms;

    public bool Is31 { get; private set; }

    /// <summary>The targets that the utility has granted this client, or null if it does not say.</summary>
    public string[]? Granted { get; private set; }

    /// <summary>The programs that the server keeps from this client, so that their units are not known.</summary>
    public HashSet<string> HiddenPrograms { get; } = [];

    /// <param name="limits">Ids of limits, any of which may be a target.</param>
    public async Task BeginAsync(IEnumerable<string> limits)
    {
        Is31 = await client.Is31Async(cancellation);
        if (Is31)
        {
            Granted = await GrantedAsync();
            IEnumerable<string> targets = (Granted ?? []).Union(settings.Targets.Select(target => target.Target)).Union(limits);
            _queries =
            [
                "",
                .. targets.Chunk(TargetsInQuery).Select(some => string.Concat(some.Select(target => $"&targets={Uri.EscapeDataString(target)}"))),
            ];
        }
    }

    /// <summary>A server shows only the targets that a query names, so an event has those of all the queries that found it.</summary>
    public async Task<List<ListedEvent>> EventsAsync()
    {
        string filter = (settings.ProgramId is { } id ? $"&programID={Uri.EscapeDataString(id)}" : "") + (Is31 ? "&active=true" : "");
        IEnumerable<ListedEvent> found = (await AllAsync("events", filter, isOptional: false)).Select(json => new ListedEvent(json));
        var events = new List<ListedEvent>();
        foreach (IGrouping<string, ListedEvent> copies in found.GroupBy(listed => listed.Id))
        {
            ListedEvent listed = copies.Last() with { Targets = [.. copies.SelectMany(copy => copy.Targets).Distinct()] };
            events.Add(
                NeedsProgram(listed) && listed.Json.Text("programID") is { } program ? listed with { Program = await ProgramAsync(program) } : listed
            );
        }

        return events;
    }

    private static bool NeedsProgram(ListedEvent listed) =>
        EventReader.PayloadTypes.Any(type => listed.Has(type) && listed.Described(type, "units") is null)
        || PriceReader.PayloadTypes.Any(type =>
            listed.Has(type) && (listed.Described(type, "units") is null || listed.Described(type, "currency") is null)
        );

    private async Task<List<JsonElement>> AllAsync(string name, string filter, bool isOptional)
    {
        var all = new List<JsonElement>();
        foreach (string targets in _queries)
        {
            all.AddRange(await client.ListAsync(name, filter + targets, isOptional, cancellation) ?? []);
        }

        return all;
    }

    /// <summary>A client with no ven object makes its own, to which the utility can then grant targets.</summary>
    private async Task<string[]?> GrantedAsync()
    {
        if (await client.ListAsync("vens", "", isOptional: true, cancellation) is not { } vens)
        {
            return null;
        }

        if (vens.Count == 0)
        {
            OutgoingReply made = await client.SendAsync(
                HttpMethod.Post,
                "vens",
                new { objectType = "VEN_VEN_REQUEST", venName = settings.Name },
                cancellation
            );
            return made.IsOk ? ListedEvent.TargetsOf(made.Json()) : [];
        }

        List<JsonElement> resources = await client.ListAsync("resources", "", isOptional: true, cancellation) ?? [];
        return [.. vens.Concat(resources).SelectMany(ListedEvent.TargetsOf).Distinct()];
    }

    private async Task<JsonElement> ProgramAsync(string id)
    {
        if (_programs.TryGetValue(id, out JsonElement known))
        {
            return known;
        }

        OutgoingReply reply = await client.SendAsync(HttpMethod.Get, $"programs/{Uri.EscapeDataString(id)}", null, cancellation);
        if (!OpenAdrClient.IsAbsent(reply))
        {
            return _programs[id] = reply.Json();
        }

        // A targeted program may be shown only in a list that names its target.
        _listedPrograms ??= await AllAsync("programs", "", isOptional: true);
        JsonElement listed = _listedPrograms.Find(program => program.Text("id") == id);
        if (listed.ValueKind == JsonValueKind.Undefined && reply.Status != System.Net.HttpStatusCode.NotFound)
        {
            HiddenPrograms.Add(id);
        }

        return _programs[id] = listed;
    }
}
