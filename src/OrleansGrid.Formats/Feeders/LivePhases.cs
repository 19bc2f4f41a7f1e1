using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Which phases single open conductors take from each bus.</summary>
internal sealed class LivePhases
{
    private readonly Dictionary<string, Phases> _whenClosed = [];
    private readonly Dictionary<string, Phases> _live = [];

    public LivePhases(List<Branch> branches)
    {
        if (branches.Exists(branch => branch.HasOpenConductor))
        {
            ILookup<string, (Terminal Near, Terminal Far)> ends = branches
                .SelectMany(branch => new[] { (Near: branch.From, Far: branch.To), (Near: branch.To, Far: branch.From) })
                .ToLookup(end => end.Near.Bus);
            _whenClosed = Spread(ends, end => end.Phases);
            _live = Spread(ends, end => end.Phases & ~end.Open);
        }
    }

    /// <summary>What is left of a load's phases. Only what an opening took is lost, since files are often loose about a line's phases.</summary>
    public Phases Of(Terminal at)
    {
        (Phases had, Phases has) = (_whenClosed.GetValueOrDefault(at.Bus), _live.GetValueOrDefault(at.Bus));
        return had != Phases.None && has == Phases.None ? Phases.None : at.Phases & ~at.Open & ~(had & ~has);
    }

    private static Dictionary<string, Phases> Spread(ILookup<string, (Terminal Near, Terminal Far)> ends, Func<Terminal, Phases> conducting)
    {
        var live = new Dictionary<string, Phases> { [Sections.Grid] = Phases.All };
        var changed = new Queue<string>([Sections.Grid]);
        while (changed.TryDequeue(out string? bus))
        {
            foreach ((Terminal near, Terminal far) in ends[bus])
            {
                Phases entering = live[bus] & conducting(near);
                Phases leaving = conducting(far) & (near.Phases == far.Phases || entering == Phases.None ? entering : Phases.All);
                if ((leaving & ~live.GetValueOrDefault(far.Bus)) != Phases.None)
                {
                    live[far.Bus] = live.GetValueOrDefault(far.Bus) | leaving;
                    changed.Enqueue(far.Bus);
                }
            }
        }

        return live;
    }
}
