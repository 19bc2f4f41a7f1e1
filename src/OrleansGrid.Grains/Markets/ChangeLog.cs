namespace OrleansGrid.Grains.Markets;

/// <summary>Holds the steps of a large change in chunks, so that no row or message has a whole graph.</summary>
internal sealed class ChangeLog(IRowStore rows, GridOptions options)
{
    // Sections are read in this order: sites must be there before devices book in them.
    public const string Planned = "1";
    public const string Wanted = "2";

    private const int ChunkBytes = 128 * 1024;
    private const int ChunksInPage = 8;
    private const int InlineBytes = 16 * 1024;

    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromDays(1);

    public string NewStage() => $"{StageTime(options.Clock.GetUtcNow())}.{Guid.NewGuid():N}";

    public Task StageAsync(string market, string stage, string section, IEnumerable<Step> steps) =>
        rows.CommitAllAsync(
            PartitionOf(market),
            Chunks(steps).Select((chunk, index) => new RowWrite(WriteKind.Put, $"{stage}|{section}|{Keys.Sortable(index)}", chunk))
        );

    /// <summary>A change with these steps, staged if they are too many for the market's own state.</summary>
    public async Task<Change> KeepAsync(string market, long number, Step[] steps)
    {
        if (StoredFormat.Write(steps).Length <= InlineBytes)
        {
            return new Change(number) { Steps = steps };
        }

        string stage = NewStage();
        await StageAsync(market, stage, Planned, steps);
        return new Change(number) { Stage = stage };
    }

    public IAsyncEnumerable<Step[]> ReadAsync(string market, string stage) =>
        rows.AllAsync(PartitionOf(market), KeyRange.Prefix(stage), ChunksInPage).Select(row => row.As<Step[]>());

    public IAsyncEnumerable<Step[]> ReadAsync(string market, Change change) =>
        change.Stage is { } stage ? ReadAsync(market, stage) : new[] { change.Steps }.ToAsyncEnumerable();

    public Task DiscardAsync(string market, string stage) => rows.DeleteAllAsync(PartitionOf(market), KeyRange.Prefix(stage));

    public Task DiscardAbandonedAsync(string market) =>
        rows.DeleteAllAsync(PartitionOf(market), new KeyRange("", StageTime(options.Clock.GetUtcNow() - AbandonedAfter)));

    private static string StageTime(DateTimeOffset time) => Keys.Sortable(time.UtcTicks / TimeSpan.TicksPerSecond);

    private static Partition PartitionOf(string market) => new(Table.Markets, Keys.Join(market, "staged"));

    /// <summary>The steps in order, as stored lists. A large step has one to itself, packed as tightly as its limit assumes.</summary>
    private static IEnumerable<byte[]> Chunks(IEnumerable<Step> steps)
    {
        var chunk = new List<byte[]>();
        int bytes = 0;
        foreach (Step step in steps)
        {
            byte[] json = StoredFormat.JsonOf(step);
            if (bytes + json.Length > ChunkBytes && chunk.Count > 0)
            {
                yield return StoredFormat.WriteList(chunk);
                (chunk, bytes) = ([], 0);
            }

            if (json.Length > ChunkBytes)
            {
                ServiceLimits.RequireFits(
                    step,
                    step.Device is { } device ? $"device \"{device.Id}\"" : $"limit \"{step.PutLimit?.Id ?? step.Site?.Root}\""
                );
                yield return StoredFormat.Write(new[] { step });
                continue;
            }

            chunk.Add(json);
            bytes += json.Length;
        }

        if (chunk.Count > 0)
        {
            yield return StoredFormat.WriteList(chunk);
        }
    }
}
