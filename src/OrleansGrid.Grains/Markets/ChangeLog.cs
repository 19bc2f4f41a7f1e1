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

    // Writing and parsing JSON is most of an import, so both use every core.
    private const int StepsInShare = 2_000;
    private const int SharesAtOnce = 16;

    private static readonly TimeSpan AbandonedAfter = TimeSpan.FromDays(1);

    public string NewStage() => $"{StageTime(options.Clock.GetUtcNow())}.{Guid.NewGuid():N}";

    public async Task StageAsync(string market, string stage, string section, IEnumerable<Step> steps)
    {
        int stored = 0;
        foreach (Step[][] shares in steps.Chunk(StepsInShare).Chunk(SharesAtOnce))
        {
            List<byte[][]> packed = await shares.MapAsync(share => Task.Run(() => Chunks(share).ToArray()));
            RowWrite[] writes =
            [
                .. packed
                    .SelectMany(chunks => chunks)
                    .Select((chunk, place) => new RowWrite(WriteKind.Put, $"{stage}|{section}|{Keys.Sortable(stored + place)}", chunk)),
            ];
            await rows.CommitAllAsync(PartitionOf(market), writes);
            stored += writes.Length;
        }
    }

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

    public async IAsyncEnumerable<Step[]> ReadAsync(string market, string stage)
    {
        await foreach (IReadOnlyList<Row> page in rows.PagesAsync(PartitionOf(market), KeyRange.Prefix(stage), ChunksInPage))
        {
            Task<Step[]>[] parsing = [.. page.Select(row => Task.Run(row.As<Step[]>))];
            foreach (Task<Step[]> steps in parsing)
            {
                yield return await steps;
            }
        }
    }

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
