namespace OrleansGrid.Grains.Charging.OpenAdr;

internal static class EventPriority
{
    private const long AfterAllLimits = 1L << 32;

    /// <summary>
    /// The caps that hold on one limit after <paramref name="now"/>. Where events overlap the lower priority wins, and among equals the
    /// lower cap. Any limit wins over a subscribed capacity.
    /// </summary>
    public static Cap[] Resolve(IEnumerable<UtilityEvent> events, DateTimeOffset now)
    {
        var toCome = new Queue<(long Priority, Cap Cap)>(events.SelectMany(Ranked).OrderBy(each => each.Cap.From));
        DateTimeOffset[] edges = [.. toCome.SelectMany(each => new[] { each.Cap.From, each.Cap.To }).Distinct().Order()];
        var begun = new PriorityQueue<Cap, (long, int)>();
        var caps = new List<Cap>();
        foreach ((DateTimeOffset from, DateTimeOffset to) in edges.Zip(edges.Skip(1)))
        {
            while (toCome.TryPeek(out (long Priority, Cap Cap) next) && next.Cap.From <= from)
            {
                begun.Enqueue(toCome.Dequeue().Cap, (next.Priority, next.Cap.Amps));
            }

            while (begun.Count > 0 && begun.Peek().To <= from)
            {
                begun.Dequeue();
            }

            if (!begun.TryPeek(out Cap? winner, out _) || to <= now)
            {
                continue;
            }

            if (caps is [.., var last] && last.To == from && last.Amps == winner.Amps)
            {
                caps[^1] = last with { To = to };
            }
            else
            {
                caps.Add(new Cap(from, to, winner.Amps));
            }
        }

        return [.. caps];
    }

    private static IEnumerable<(long Priority, Cap Cap)> Ranked(UtilityEvent each) =>
        each.Caps.Select(cap => ((long)each.Priority, cap)).Concat(each.Subscribed.Select(cap => (each.Priority + AfterAllLimits, cap)));
}
