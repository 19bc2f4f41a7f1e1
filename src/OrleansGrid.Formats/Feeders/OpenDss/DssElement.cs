using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>An OpenDSS object, with those of its properties that decide the network's shape and ratings.</summary>
internal sealed class DssElement(string kind, string name)
{
    private const int MostWindings = 20;

    // Each kind's leading properties in OpenDSS's order, which values without names follow. Those after the gap need their names.
    private static readonly Dictionary<string, string[]> PropertiesOf = new Dictionary<string, string>
    {
        ["vsource"] = "bus1 basekv pu angle frequency phases _ bus2 enabled like",
        ["line"] = "bus1 bus2 linecode length phases _ switch geometry wires cncables tscables normamps enabled like",
        ["reactor"] = "bus1 bus2 phases _ normamps enabled like",
        ["capacitor"] = "bus1 bus2 phases _ normamps enabled like",
        ["load"] =
            "phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status _ "
            + "xfkva allocationfactor kva kwh kwhdays cfactor enabled like",
        ["generator"] = "phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty _ status enabled like",
        ["pvsystem"] = "phases bus1 kv irradiance pmpp %pmpp _ kvar kva yearly daily enabled like",
        ["loadshape"] =
            "npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax sinterval minterval "
            + "pbase qbase pmult pqcsvfile _ like",
        ["transformer"] = "phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas _ xfmrcode enabled like",
        ["autotrans"] = "phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas _ enabled like",
        ["xfmrcode"] = "phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas _ like",
        ["linecode"] = "nphases _ normamps like",
        ["linegeometry"] = "nconds nphases cond wire _ normamps wires cncable tscable cncables tscables like",
        ["wiredata"] = "_ normamps like",
        ["cndata"] = "_ normamps like",
        ["tsdata"] = "_ normamps like",
        ["fuse"] = "monitoredobj monitoredterm switchedobj switchedterm fusecurve ratedcurrent delay action _ state enabled like",
        ["swtcontrol"] = "switchedobj switchedterm action lock delay normal state _ enabled like",
    }.ToDictionary(entry => entry.Key, entry => entry.Value.Split(' '));

    private readonly Dictionary<string, string> _texts = [];
    private readonly Dictionary<string, double> _numbers = [];
    private int _winding = 1;

    public string Kind { get; } = kind;

    public string Name { get; } = $"{kind}.{name}";

    public bool IsOpen { get; set; }

    public bool IsEnabled { get; set; } = true;

    /// <summary>What was said of its power or its shape, in order. It is made sense of only if the feeder's own load is wanted.</summary>
    public List<DssEdit> Edits { get; private set; } = [];

    public static bool IsKnown(string kind) => PropertiesOf.ContainsKey(kind);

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
                break;
            case "bus":
                _texts[Key(property, _winding)] = value;
                break;
            case "kva":
                SetKva(DssLine.Number(property, value));
                break;
            case "kv" or "basekv" or "normamps" or "ratedcurrent":
                _numbers[Key(property, property == "kv" ? WindingOf() : 0)] = DssLine.Number(property, value);
                break;
            case "linecode" or "geometry":
                _texts["code"] = $"{(property == "geometry" ? "linegeometry" : property)}.{value}";
                TakeFromCode(find(_texts["code"]));
                break;
            case "wire" or "wires" or "cncable" or "cncables" or "tscable" or "tscables":
                // The first conductor is a phase, and the last often a thinner neutral.
                string data = property.StartsWith("wire", StringComparison.Ordinal) ? "wiredata" : $"{property[..2]}data";
                if (find($"{data}.{DssLine.Items(value).FirstOrDefault()}")?.Number("normamps") is { } amps)
                {
                    _numbers.TryAdd("normamps", amps);
                }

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

    private void TakeFromCode(DssElement? code)
    {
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
            TakeFromCode(model);
            Edits = [.. model.Edits];
            foreach ((string key, string text) in model._texts)
            {
                _texts[key] = key.StartsWith("bus", StringComparison.Ordinal) ? Text(key) ?? text : text;
            }
        }
    }
}
