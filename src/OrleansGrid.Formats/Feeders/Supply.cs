using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>What the sources reach once the user's branches are switched off too, and why they do not reach the rest.</summary>
internal sealed class Supply
{
    private readonly Network _network;
    private readonly List<Branch> _closed;
    private readonly List<Opening> _openings;
    private readonly LivePhases _phases;

    public Supply(Network network, IReadOnlyList<string> opened)
    {
        List<Branch> all =
        [
            .. network.Branches,
            .. network
                .Sources.DistinctBy(source => source.At.Bus)
                .Select(source => new Branch($"supply at {source.Name}", BranchKind.Supply, new Terminal(Sections.Grid), source.At)),
        ];
        _network = network;
        HashSet<Branch> open = opened.Count == 0 ? [] : Named(opened, new Sections(all));
        _closed = open.Count == 0 ? all : all.FindAll(branch => !open.Contains(branch));
        _openings = [.. network.Openings, .. open.Select(branch => new Opening(branch.Name, [branch.From.Bus, branch.To.Bus]))];
        _phases = new LivePhases(_closed);
        Sections = new Sections(_closed);
    }

    public Sections Sections { get; }

    /// <summary>The terminal with the phases that are live there, or null if there are none.</summary>
    public Terminal? Reach(Terminal at) =>
        !Sections.Buses.ContainsKey(at.Bus) ? null
        : at.Phases == Phases.None ? at
        : _phases.Of(at) is not Phases.None and var live ? at with { Phases = live }
        : null;

    /// <summary>The loads that are fed. The others are warned of.</summary>
    public List<(Attachment Load, Bus Bus)> Loads(Notes notes)
    {
        ILookup<bool, Attachment> isReached = _network.Loads.ToLookup(load => Reach(load.At) is not null);
        string? fault =
            _network.Sources.Count == 0 ? "the feeder has no source (an OpenDSS Circuit, or a pandapower ext_grid)"
            : _network.Loads.Count == 0 ? "the feeder has no loads"
            : isReached[false].Any()
                ? $"no source reaches {Wording.Count(isReached[false].Count(), "load")} "
                    + $"({Wording.Quoted(isReached[false].Select(load => load.Name), 3)})"
            : null;
        if (fault is not null && _network.MissingFiles.Count > 0)
        {
            throw new InvalidInputException("", $"{fault} without the missing {Wording.Quoted(_network.MissingFiles)}");
        }

        if (fault is not null)
        {
            string cause = _network.Sources.Count > 0 && _network.Loads.Count > 0 ? $", since {Cause([.. isReached[false]])}" : _network.Advice;
            notes.Warn(isReached[true].Any() ? $"{fault}; they are left out{cause}" : throw new InvalidInputException("", fault + cause));
        }

        return [.. isReached[true].Select(load => (load with { At = Reach(load.At)! }, Sections.Buses[load.At.Bus]))];
    }

    private HashSet<Branch> Named(IReadOnlyList<string> names, Sections whole)
    {
        IEnumerable<Terminal> ends = _network.Loads.Select(load => load.At).Concat(_network.Demands.Select(demand => demand.At));
        HashSet<Branch> feeding =
        [
            .. whole
                .Feeding(ends.Select(at => whole.Buses.GetValueOrDefault(at.Bus)).OfType<Bus>())
                .SelectMany(section => section.Spans.SelectMany(span => span.Branches)),
        ];
        var open = new HashSet<Branch>();
        foreach (string name in names)
        {
            bool IsNamed(string branch) =>
                branch.Equals(name, StringComparison.OrdinalIgnoreCase)
                || branch[(branch.IndexOf('.') + 1)..].Equals(name, StringComparison.OrdinalIgnoreCase);
            List<Branch> named = _network.Branches.FindAll(branch => IsNamed(branch.Name));
            string? fault =
                named.Exists(feeding.Contains) ? null
                : named.Count > 0 ? "feeds no load, so opening it has no effect"
                : _network.Openings.Exists(opening => IsNamed(opening.Name)) ? "is not a branch in service; the file has it switched off already"
                : "is not a branch in service";
            open.UnionWith(fault is null ? named : throw new InvalidInputException("--open", $"{Problems.Quote(name)} {fault}"));
        }

        return open;
    }

    /// <summary>Goes out from the lost loads, through open branches too, as far as the buses that are fed.</summary>
    private string Cause(List<Attachment> lost)
    {
        ILookup<string, (Opening Link, bool IsOpen)> links = _closed
            .Where(branch => !Sections.Buses.ContainsKey(branch.From.Bus))
            .Select(branch => (Link: new Opening(branch.Name, [branch.From.Bus, branch.To.Bus]), IsOpen: false))
            .Concat(_openings.Select(opening => (Link: opening, IsOpen: true)))
            .SelectMany(link => link.Link.Buses, (link, bus) => (link, bus))
            .ToLookup(end => end.bus, end => end.link);
        HashSet<string> seen = [.. lost.Select(load => load.At.Bus).Where(bus => !Sections.Buses.ContainsKey(bus))];
        var waiting = new Queue<string>(seen);
        var open = new List<string>();
        while (waiting.TryDequeue(out string? bus))
        {
            foreach ((Opening link, bool isOpen) in links[bus])
            {
                open.AddRange(isOpen && link.Buses.Any(Sections.Buses.ContainsKey) ? [link.Name] : []);
                link.Buses.Where(far => !Sections.Buses.ContainsKey(far) && seen.Add(far)).ToList().ForEach(waiting.Enqueue);
            }
        }

        string[] halfOpen = lost.Exists(load => Sections.Buses.ContainsKey(load.At.Bus))
            ? [.. _closed.Where(branch => branch.HasOpenConductor).Select(branch => branch.Name).Distinct()]
            : [];
        string[] off = [.. open.Distinct()];
        string?[] causes =
        [
            off.Length > 0 ? $"{Wording.Quoted(off)} {(off.Length == 1 ? "is" : "are")} switched off" : null,
            halfOpen.Length > 0 ? $"a conductor is open in {Wording.Quoted(halfOpen)}" : null,
        ];
        return causes.Any(cause => cause is not null)
            ? string.Join(" and ", causes.OfType<string>())
            : $"no branch joins the bus {Problems.Quote(lost[0].At.Bus)} to a source";
    }
}
