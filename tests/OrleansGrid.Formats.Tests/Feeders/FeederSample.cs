using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Feeders.Files;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Tests.Feeders;

/// <summary>Reads feeders from a folder of its own, and spells out what each load hangs under.</summary>
internal sealed class FeederSample : IDisposable
{
    public TempFolder Folder { get; } = new();

    public Heard Heard { get; } = new();

    /// <summary>Each load as "name phases: amps of its limit, of the one above, ...".</summary>
    public static string[] Paths(FeederLayout site) =>
        [.. site.Loads.Select(load => $"{load.Name} {load.Phases}: {string.Join(' ', AmpsAbove(site, load.Limit))}")];

    public FeederLayout Read(string text, FeederOptions? options = null) =>
        FeederFile.Read(Folder.Write("feeder.txt", text), options ?? new FeederOptions(), TextFile.Read, Heard.Notes);

    public void Dispose() => Folder.Dispose();

    private static IEnumerable<int> AmpsAbove(FeederLayout site, string? id) =>
        site.Limits.SingleOrDefault(limit => limit.Id == id) is { } own ? AmpsAbove(site, own.Parent).Prepend(own.Amps) : [];
}
