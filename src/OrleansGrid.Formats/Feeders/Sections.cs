using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>The branches, one or several in parallel, between two buses.</summary>
internal sealed record Span(Bus Upper, Bus Lower, List<Branch> Branches)
{
    public Terminal UpperEnd(Branch branch) => branch.From.Bus == Upper.Name ? branch.From : branch.To;

    public Terminal LowerEnd(Branch branch) => branch.From.Bus == Upper.Name ? branch.To : branch.From;

    /// <summary>The phases on which a branch feeds the lower bus.</summary>
    public Phases PhasesOf(Branch branch) => LowerEnd(branch).Phases & ~(branch.From.Open | branch.To.Open);
}

/// <summary>What current must pass to get further from the grid: one span, or a whole mesh of them.</summary>
internal sealed class Section(Section? parent)
{
    public Section? Parent { get; } = parent;

    public List<Span> Spans { get; } = [];

    public bool IsMesh => Spans.Count > 1;
}

/// <summary>A bus that the grid reaches.</summary>
internal sealed class Bus(string name, int order)
{
    public string Name { get; } = name;

    public int Order { get; } = order;

    /// <summary>The span by which the search first reached it; null for the grid itself.</summary>
    public Span? Feed { get; set; }

    public Section? Section { get; set; }
}

/// <summary>Splits a network into its biconnected blocks. Seen from the grid they form a tree, however meshed the cables are.</summary>
internal sealed class Sections
{
    /// <summary>The bus above every source. No file can name it.</summary>
    public const string Grid = "\n";

    private readonly List<Span> _loopClosers = [];

    public Sections(IEnumerable<Branch> branches)
    {
        Search(Neighbours(branches));

        // A bus starts a new section unless something at or below it leads back above its feeding bus.
        int[] highestReached = [.. Buses.Values.Select(bus => bus.Order)];
        _loopClosers.ForEach(span => highestReached[span.Lower.Order] = Math.Min(highestReached[span.Lower.Order], span.Upper.Order));
        foreach (Bus bus in Buses.Values.Skip(1).Reverse())
        {
            int upper = bus.Feed!.Upper.Order;
            highestReached[upper] = Math.Min(highestReached[upper], highestReached[bus.Order]);
        }

        foreach (Bus bus in Buses.Values.Skip(1))
        {
            Bus upper = bus.Feed!.Upper;
            bus.Section = highestReached[bus.Order] < upper.Order ? upper.Section! : new Section(upper.Section);
            bus.Section.Spans.Add(bus.Feed);
            if (bus.Section != upper.Section)
            {
                All.Add(bus.Section);
            }
        }

        _loopClosers.ForEach(span => span.Lower.Section!.Spans.Add(span));
    }

    /// <summary>The buses that the grid reaches, each after the one that feeds it.</summary>
    public OrderedDictionary<string, Bus> Buses { get; } = [];

    /// <summary>Each section after its parent.</summary>
    public List<Section> All { get; } = [];

    /// <summary>The sections that have one of these buses at or below them.</summary>
    public List<Section> Feeding(IEnumerable<Bus> buses)
    {
        var used = new HashSet<Section>();
        foreach (Bus bus in buses)
        {
            Section? section = bus.Section;
            while (section is not null && used.Add(section))
            {
                section = section.Parent;
            }
        }

        return All.FindAll(used.Contains);
    }

    private static Dictionary<string, OrderedDictionary<string, List<Branch>>> Neighbours(IEnumerable<Branch> branches)
    {
        var neighbours = new Dictionary<string, OrderedDictionary<string, List<Branch>>> { [Grid] = [] };
        foreach (Branch branch in branches.Where(branch => branch.From.Bus != branch.To.Bus))
        {
            (string a, string b) = (branch.From.Bus, branch.To.Bus);
            neighbours.TryAdd(a, []);
            neighbours.TryAdd(b, []);
            if (neighbours[a].TryAdd(b, []))
            {
                neighbours[b][a] = neighbours[a][b];
            }

            neighbours[a][b].Add(branch);
        }

        return neighbours;
    }

    /// <summary>Depth first, on a stack of its own, since a feeder can be many thousands of spans long.</summary>
    private void Search(Dictionary<string, OrderedDictionary<string, List<Branch>>> neighbours)
    {
        var path = new Stack<(Bus Bus, int Next)>([(Buses[Grid] = new Bus(Grid, 0), 0)]);
        while (path.TryPop(out (Bus Bus, int Next) step))
        {
            if (step.Next == neighbours[step.Bus.Name].Count)
            {
                continue;
            }

            path.Push((step.Bus, step.Next + 1));
            (string name, List<Branch> branches) = neighbours[step.Bus.Name].GetAt(step.Next);
            if (!Buses.TryGetValue(name, out Bus? other))
            {
                Buses[name] = other = new Bus(name, Buses.Count);
                other.Feed = new Span(step.Bus, other, branches);
                path.Push((other, 0));
            }
            else if (other.Order < step.Bus.Order && other != step.Bus.Feed!.Upper)
            {
                _loopClosers.Add(new Span(other, step.Bus, branches));
            }
        }
    }
}
