using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>An OpenDSS object, with those of its properties that decide the network's shape and ratings.</summary>
internal sealed class DssElement(string kind, string name)
{
    private const int MostWindings = DssSwitching.MostTerminals;
    private const int MostConductors = 1_000;

    // Each kind's leading properties in OpenDSS's order, which values without names follow. Those after the gap need their names.
    private static readonly Dictionary<string, string[]> PropertiesOf = new Dictionary<string, string>
    {
        ["vsource"] = "bus1 basekv pu angle frequency phases _ bus2 enabled like",
        ["line"] = "bus1 bus2 linecode length phases _ switch geometry spacing wires cncables tscables conductors normamps emergamps enabled like",
        ["reactor"] = "bus1 bus2 phases _ normamps emergamps enabled like",
        ["capacitor"] = "bus1 bus2 phases _ normamps emergamps enabled like",
        ["load"] =
            "phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status _ "
            + "xfkva allocationfactor kva kwh kwhdays cfactor enabled like",
        ["generator"] = "phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty _ status enabled like",
        ["pvsystem"] = "phases bus1 kv irradiance pmpp %pmpp _ kvar kva yearly daily enabled like",
        ["loadshape"] =
            "npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax sinterval minterval "
            + "pbase qbase pmult pqcsvfile _ like",
        ["transformer"] = "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas _ normhkva emerghkva xfmrcode enabled like",
        ["autotrans"] = "phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas _ normhkva emerghkva enabled like",
        ["xfmrcode"] = "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas _ normhkva emerghkva like",
        ["linecode"] = "nphases _ normamps emergamps like",
        ["linespacing"] = "nconds nphases _ like",
        ["linegeometry"] = "nconds nphases cond wire x h units normamps emergamps _ wires cncable tscable cncables tscables conductors like",
        ["wiredata"] = "_ normamps emergamps like",
        ["cndata"] = "_ normamps emergamps like",
        ["tsdata"] = "_ normamps emergamps like",
        ["fuse"] = "monitoredobj monitoredterm switchedobj switchedterm fusecurve ratedcurrent delay action _ state enabled like",
        ["relay"] = "monitoredobj monitoredterm switchedobj switchedterm _ action normal state enabled like",
        ["recloser"] = "monitoredobj monitoredterm switchedobj switchedterm _ action normal state enabled like",
        ["swtcontrol"] = "switchedobj switchedterm action lock delay normal state _ enabled like",
    }.ToDictionary(entry => entry.Key, entry => entry.Value.Split(' '), StringComparer.OrdinalIgnoreCase);

    private readonly Dictionary<string, string> _texts = [];
    private readonly Dictionary<string, double> _numbers = [];
    private int _winding = 1;
    private int _conductor = 1;

    public string Kind { get; } = kind;

    public string Name { get; } = $"{kind}.{name}";

    public DssSwitching Switching { get; } = new();

    public DssRating Rating { get; private set; }

    public bool IsEnabled { get; set; } = true;

    /// <summary>What was said of its power or its shape, in order. It is made sense of only if the feeder's own load is wanted.</summary>
    public List<DssEdit> Edits { get; private set; } = [];

    public static bool IsKnown(ReadOnlySpan<char> kind) => PropertiesOf.GetAlternateLookup<ReadOnlySpan<char>>().ContainsKey(kind);

    /// <summary>A property, or with <paramref name="winding"/> that of one winding.</summary>
    public string? Text(string property, int winding = 0) => _texts.GetValueOrDefault(Key(property, winding));

    public double? Number(string property, int winding = 0) => _numbers.TryGetValue(Key(property, winding), out double number) ? number : null;

    public bool IsYes(string property) => Text(property) is ['y' or 't', ..];

    public void Apply(IEnumerable<DssParameter> parameters, DssCircuit circuit)
    {
        string[] properties = PropertiesOf[Kind];
        int gap = Array.IndexOf(properties, "_");
        int at = -1;
        foreach ((string? written, string value) in parameters)
        {
            // A comma ends a value, so "kv=0,4" would be 0 and then a rating of 4.
            if (
                written is null
                && at >= 0
                && at < properties.Length
                && properties[at] is "kv" or "basekv" or "kva"
                && Number(properties[at], WindingOf()) == 0
            )
            {
                throw new InvalidInputException("", $"{properties[at]} of {Name} seems to have a decimal comma; OpenDSS needs a point");
            }

            at =
                written is not null ? IndexOf(properties, written)
                : at + 1 < gap ? at + 1
                : properties.Length;
            if (at < properties.Length && IsOfPower(properties[at]))
            {
                Edits.Add(new DssEdit(properties[at], value, circuit.Folder));
            }
            else if (at < properties.Length)
            {
                Set(properties[at], value.ToLowerInvariant(), circuit.Find);
            }
        }
    }

    private static string Key(string property, int winding) => winding == 0 ? property : $"{property} {winding}";

    /// <summary>A name may be cut short. One letter is too little to tell it from the properties that are not listed here.</summary>
    private static int IndexOf(string[] properties, string written)
    {
        int exact = Array.IndexOf(properties, written);
        int at = exact >= 0 || written.Length < 2 ? exact : Array.FindIndex(properties, known => known.StartsWith(written, StringComparison.Ordinal));
        return at < 0 ? properties.Length : at;
    }

    private static int Count(string property, string value, int most) =>
        DssLine.Number(property, value) is var count && count >= 1 && count <= most
            ? (int)count
            : throw new InvalidInputException("", $"{property} {Problems.Quote(value)} is not from 1 to {most}");

    private bool IsOfPower(string property) =>
        Kind is "load" or "generator" or "pvsystem" or "loadshape" && property is not ("phases" or "bus1" or "kv" or "enabled" or "like");

    private int WindingOf() => Kind is "transformer" or "autotrans" or "xfmrcode" ? _winding : 0;

    private void Set(string property, string value, Func<string, DssElement?> find)
    {
        switch (property)
        {
            case "like" or "xfmrcode":
                CopyFrom(find($"{(property == "like" ? Kind : property)}.{value}"), property, value);
                break;
            case "enabled":
                IsEnabled = value is ['y' or 't', ..];
                break;
            case "wdg":
                _winding = Count(property, value, MostWindings);
                break;
            case "phases" or "nphases" or "windings":
                _numbers[property == "windings" ? property : "phases"] = Count(property, value, MostWindings);
                break;
            case "buses" or "kvs" or "kvas":
                SetEachWinding(property == "buses" ? "bus" : property[..^1], value);
                ForgetLoadability(property == "kvas");
                break;
            case "bus":
                _texts[Key(property, _winding)] = value;
                break;
            case "kva":
                SetKva(DssLine.Number(property, value));
                ForgetLoadability(_winding == 1);
                break;
            case "kv" or "basekv" or "normhkva" or "emerghkva" or "ratedcurrent":
                _numbers[Key(property, property == "kv" ? WindingOf() : 0)] = DssLine.Number(property, value);
                break;
            case "normamps":
                Rating = Rating.WithNormal(DssLine.Number(property, value));
                break;
            case "emergamps":
                Rating = Rating with { Emergency = Network.Known(DssLine.Number(property, value)) };
                break;
            case "linecode" or "geometry":
                _texts["code"] = $"{(property == "geometry" ? "linegeometry" : property)}.{value}";
                _texts.Remove("cables");
                TakeFromCode(find(_texts["code"]));
                break;
            case "spacing":
                _numbers["phases"] = find($"linespacing.{value}")?.Number("phases") ?? Number("phases") ?? 3;
                Rating = Rating.OfConductors is null ? Rating : new DssRating(OfConductors: Rating.OfConductors);
                break;
            case "cond":
                _conductor = Count(property, value, MostConductors);
                break;
            case "wire" or "wires" or "cncable" or "cncables" or "tscable" or "tscables" or "conductors":
                SetConductors(property, DssLine.Items(value), find);
                break;
            default:
                _texts[property] = value;
                break;
        }
    }

    private void SetEachWinding(string property, string array)
    {
        foreach ((int index, string item) in DssLine.Items(array).Take(MostWindings).Index())
        {
            if (property == "bus")
            {
                _texts[Key(property, index + 1)] = item;
            }
            else
            {
                _numbers[Key(property, index + 1)] = DssLine.Number(property, item);
            }
        }
    }

    /// <summary>As in OpenDSS, the first winding's rating is every winding's, and two windings always share one.</summary>
    private void SetKva(double kva)
    {
        int windings = (int)(Number("windings") ?? 2);
        foreach (int winding in _winding == 1 || windings == 2 ? Enumerable.Range(1, windings) : [_winding])
        {
            _numbers[Key("kva", winding)] = kva;
        }
    }

    /// <summary>A new kVA brings normal and emergency ratings of its own, in place of any given before it.</summary>
    private void ForgetLoadability(bool isNewKva)
    {
        if (isNewKva)
        {
            _numbers.Remove("normhkva");
            _numbers.Remove("emerghkva");
        }
    }

    /// <summary>The phase conductors come first, and the neutrals are often thinner. Wires that follow cables are all neutrals.</summary>
    private void SetConductors(string property, string[] names, Func<string, DssElement?> find)
    {
        bool isList = property.EndsWith('s');
        bool areNeutrals = property == "wires" && Text("cables") is not null;
        int phaseConductors = areNeutrals ? 0 : (int)(Number("phases") ?? 3) - (isList ? 0 : _conductor - 1);
        string kind =
            property.StartsWith("wire", StringComparison.Ordinal) ? "wiredata."
            : property == "conductors" ? ""
            : $"{property[..2]}data.";
        double? weakest = names.Take(phaseConductors).Min(name => find(kind + name)?.Rating.Amps);
        if (kind is "cndata." or "tsdata.")
        {
            _texts["cables"] = kind;
        }

        // Conductors replace a line's rating. A geometry keeps its own, and OpenDSS never raises it for a later conductor.
        if (Kind == "line")
        {
            Rating = new DssRating(OfConductors: areNeutrals ? Rating.OfConductors : weakest);
            _texts.Remove("code");
        }
        else
        {
            Rating = Rating with { OfConductors = new[] { Rating.OfConductors, weakest }.Min() };
        }
    }

    /// <summary>A code's rating replaces the element's, even where it has none.</summary>
    private void TakeFromCode(DssElement? code)
    {
        Rating =
            code is null ? Rating
            : Kind == "line" && code.Kind != Kind ? new DssRating(code.Rating.Amps)
            : code.Rating;
        ForgetLoadability(isNewKva: true);
        foreach ((string key, double number) in code?._numbers ?? [])
        {
            _numbers[key] = number;
        }
    }

    private void CopyFrom(DssElement? model, string property, string value)
    {
        if (model is null)
        {
            throw new InvalidInputException("", $"{property} {Problems.Quote(value)} of {Name} is not defined");
        }

        if (model != this)
        {
            _texts.Remove("code");
            TakeFromCode(model);
            Edits = [.. model.Edits];
            foreach ((string key, string text) in model._texts)
            {
                _texts[key] = key.StartsWith("bus", StringComparison.Ordinal) ? Text(key) ?? text : text;
            }
        }
    }
}
