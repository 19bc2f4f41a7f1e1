using System.Text.RegularExpressions;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>The objects of a circuit, and the commands that make and change them.</summary>
internal sealed class DssCircuit
{
    private const string Source = "vsource.source";
    private const long MostBatchSteps = 50_000_000;

    // These name an object without changing it.
    private static readonly string[] Harmless =
    [
        "show",
        "export",
        "plot",
        "dump",
        "visualize",
        "?",
        "addbusmarker",
        "formedit",
        "setkvbase",
        "save",
        "help",
    ];

    private readonly OrderedDictionary<string, DssElement> _elements = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> _multipliers = [];
    private DssElement? _active;
    private long _batchSteps;

    public static string TooMany { get; } = $"there are more than {Wording.Count(Network.MostElements, "element")}, the most that are read";

    public IEnumerable<DssElement> Elements => _elements.Values;

    public List<string> MissingFiles { get; } = [];

    /// <summary>Where the line being run looks for files.</summary>
    public string Folder { get; set; } = "";

    /// <summary>The option LoadMult or GenMult.</summary>
    public double Multiplier(string option) => DssLine.Number(option, _multipliers.GetValueOrDefault(option, "1"));

    public DssElement? Find(string? name) => name is null ? null : _elements.GetValueOrDefault(name);

    /// <summary>Carries out one line. Returns a warning if the line may matter and was not followed as written.</summary>
    public string? Execute(List<DssParameter> line)
    {
        if (line[0].Name is { } path)
        {
            // "Line.a.enabled=no" edits that object, and a bare "enabled=no" the last one.
            int dot = path.LastIndexOf('.');
            _active = dot < 0 ? _active : Find(path[..dot].Contains('.') ? path[..dot] : $"{_active?.Kind}.{path[..dot]}");
            _active?.Apply([line[0] with { Name = path[(dot + 1)..] }, .. line.Skip(1)], this);
            return null;
        }

        string command = line[0].Value.ToLowerInvariant();
        string target = line.Count > 1 ? line[1].Value : "";
        string kind = target.Split('.')[0].ToLowerInvariant();
        switch (command)
        {
            case "clear" or "clearall":
                _elements.Clear();
                _multipliers.Clear();
                _active = null;
                return null;
            case "set" or "solve":
                line.FindAll(option => option.Name is "loadmult" or "genmult").ForEach(option => _multipliers[option.Name!] = option.Value);
                return null;
            case "~" or "m" or "more":
                _active?.Apply(line.Skip(1), this);
                return null;
            case "new":
                return New(kind, target, line);
            case "batchedit" when DssElement.IsKnown(kind):
                Matching(kind, target[Math.Min(target.Length, kind.Length + 1)..]).ForEach(element => element.Apply(line.Skip(2), this));
                return null;
            case "enable" or "disable" when target.EndsWith(".*", StringComparison.Ordinal):
                Matching(kind, "").ForEach(element => element.IsEnabled = command == "enable");
                return null;
            case "edit" when target.Equals(Source, StringComparison.OrdinalIgnoreCase) && Find(Source) is null:
                // Such a file was written to be run after a New Circuit.
                return New(kind, target, line);
            case "edit" or "select" or "enable" or "disable" or "open" or "close":
                _active = Find(kind == "circuit" ? Source : target);
                Change(command, line);
                return _active is null && DssElement.IsKnown(kind) ? $"{Problems.Quote(target)} is not defined, so {command} was not applied" : null;
            default:
                return DssElement.IsKnown(kind) && target.Contains('.') && !Harmless.Contains(command)
                    ? $"the command {Problems.Quote(line[0].Value)} is not known, and was not applied to {Problems.Quote(target)}"
                    : null;
        }
    }

    /// <summary>The terminal or conductor of an Open or Close, by its name or its place on the line. 0 is all of them.</summary>
    private static int Place(List<DssParameter> line, int index, string name)
    {
        string? written =
            line.Skip(2).FirstOrDefault(given => given.Name is [var first, ..] && first == name[0]).Value
            ?? (line.ElementAtOrDefault(index) is { Name: null } unnamed ? unnamed.Value : null);
        return (int)Math.Clamp(DssLine.Number(name, written ?? "0"), 0, int.MaxValue);
    }

    private string? New(string kind, string target, List<DssParameter> line)
    {
        if (target.Length <= kind.Length + 1)
        {
            _active = null;
            return $"New needs a class and a name, such as Line.a, but has {Problems.Quote(target)}";
        }

        (kind, string name) = kind == "circuit" ? ("vsource", "source") : (kind, target[(kind.Length + 1)..]);
        _active = DssElement.IsKnown(kind) ? new DssElement(kind, name) : null;
        if (_active is null)
        {
            return null;
        }

        if (_elements.Count == Network.MostElements)
        {
            throw new InvalidInputException("", TooMany);
        }

        bool isNew = _elements.TryAdd(_active.Name, _active);
        _active = _elements[_active.Name];
        _active.Apply(line.Skip(2), this);
        return isNew || kind is not ("line" or "load" or "transformer") ? null : $"{Problems.Quote(target)} is defined again; the later values stand";
    }

    private void Change(string command, List<DssParameter> line)
    {
        if (_active is null)
        {
            return;
        }

        _active.IsEnabled = command == "enable" || (command != "disable" && _active.IsEnabled);
        if (command is "open" or "close")
        {
            _active.Switching.Set(Place(line, 2, "term"), Place(line, 3, "cond"), command == "open");
        }

        _active.Apply(command == "edit" ? line.Skip(2) : [], this);
    }

    private List<DssElement> Matching(string kind, string pattern)
    {
        if ((_batchSteps += _elements.Count + 10_000) > MostBatchSteps)
        {
            throw new InvalidInputException("", "there are too many commands that each edit a whole class");
        }

        try
        {
            var names = new Regex(pattern, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.NonBacktracking);
            return [.. Elements.Where(element => element.Kind == kind && names.IsMatch(element.Name.AsSpan(kind.Length + 1)))];
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw new InvalidInputException("", $"{Problems.Quote(pattern)} is not a pattern that BatchEdit can use here");
        }
    }
}
