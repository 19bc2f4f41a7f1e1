namespace OrleansGrid.Service.Tests.Faults;

/// <summary>What a client knows of its own writes: when each began and ended, and whether it was acknowledged.</summary>
internal sealed class History
{
    private readonly List<Write> _writes = [];
    private long _now;

    public long Now() => Interlocked.Increment(ref _now);

    public Write Begin(params (string Key, string? Value)[] values)
    {
        lock (_writes)
        {
            _writes.Add(new Write(values.ToDictionary(), Now()));
            return _writes[^1];
        }
    }

    /// <summary>
    /// Whether there is one instant between two times at which every key could have had the value seen.
    /// A write that was not acknowledged may or may not count; one that was must, until a later one replaces it.
    /// </summary>
    public bool CouldHaveBeen(Dictionary<string, string?> seen, long from, long to)
    {
        lock (_writes)
        {
            string[] keys = [.. _writes.SelectMany(write => write.Values.Keys).Union(seen.Keys)];
            return Enumerable
                .Range((int)from, (int)(to - from + 1))
                .Any(instant => keys.All(key => Possible(key, instant).Contains(seen.GetValueOrDefault(key))));
        }
    }

    /// <summary>
    /// Of the last time that a key lost its value and then got another: an instant that surely came before the loss, and one that surely
    /// came after it. The first is 0 if that need never have happened, and both are if it cannot have.
    /// </summary>
    public (long Before, long After) LastRemade(string key, Func<Write, bool> gives)
    {
        lock (_writes)
        {
            Write[] own = [.. _writes.Where(write => !write.Refused && write.Values.ContainsKey(key))];
            (Write Loss, Write Gain)[] pairs =
            [
                .. from loss in own where loss.Values[key] is null from gain in own where gives(gain) && gain.End > loss.Start select (loss, gain),
            ];
            IEnumerable<(Write Loss, Write Gain)> sure = pairs.Where(pair =>
                pair.Loss.Acknowledged && pair.Gain.Acknowledged && pair.Gain.Start > pair.Loss.End
            );
            return (sure.Select(pair => pair.Loss.Start).DefaultIfEmpty().Max(), pairs.Select(pair => pair.Loss.End).DefaultIfEmpty().Max());
        }
    }

    public override string ToString() =>
        string.Join(
            '\n',
            _writes.Select(write => $"{write.Start}-{write.End} {(write.Acknowledged ? "ok" : "?")} {string.Join(' ', write.Values.Take(6))}")
        );

    private IEnumerable<string?> Possible(string key, long instant)
    {
        Write[] begun = [.. _writes.Where(write => write.Start <= instant && !write.Refused && write.Values.ContainsKey(key))];
        long lastSureStart = begun.Where(write => write.Acknowledged && write.End <= instant).Select(write => write.Start).DefaultIfEmpty(0).Max();
        IEnumerable<string?> values = begun.Where(write => write.End > lastSureStart).Select(write => write.Values[key]);
        return lastSureStart == 0 ? values.Append(null) : values;
    }

    internal sealed class Write(Dictionary<string, string?> values, long start)
    {
        public Dictionary<string, string?> Values => values;

        public long Start => start;

        /// <summary>After this it can no longer take effect.</summary>
        public long End { get; set; } = long.MaxValue;

        public bool Acknowledged { get; set; }

        public bool Refused { get; set; }
    }
}
