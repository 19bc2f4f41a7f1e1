using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>The power of a load, generator or PV system. There are several ways to give it, and as in OpenDSS the last one counts.</summary>
internal sealed class DssPower
{
    private readonly Dictionary<string, double> _given = [];
    private string? _way;
    private string? _daily;
    private string? _yearly;

    public DssPower(DssElement element)
    {
        foreach (DssEdit edit in element.Edits)
        {
            Apply(edit);
        }

        if (Math.Abs(PowerFactor) is > 1 or < 0.01)
        {
            throw new InvalidInputException("", "its pf is not a power factor, or the kW before it has a decimal comma");
        }
    }

    /// <summary>The shape of a yearly simulation, unless its status is fixed.</summary>
    public string? Shape => IsFixed ? null : _yearly ?? _daily;

    public bool IsFixed { get; private set; }

    public bool IsGiven => _way is not null;

    public double Kw =>
        _way switch
        {
            "kva" => _given["kva"] * Math.Abs(PowerFactor),
            "xfkva" => _given["xfkva"] * (Given("allocationfactor") ?? 0.5) * Math.Abs(PowerFactor),
            "kwh" => _given["kwh"] / (Network.Known(Given("kwhdays")) ?? 30) / 24 * (Given("cfactor") ?? 4),
            _ => Given("kw") ?? 10,
        };

    public double Kvar => _way == "kvar" ? _given["kvar"] : Kw * KvarPerKw;

    /// <summary>A shape in kW has no reactive power unless the load names a power factor.</summary>
    public double KvarPerActualKw => Given("pf") is null || _way == "kvar" ? 0 : KvarPerKw;

    private double PowerFactor => Given("pf") ?? 0.88;

    private double KvarPerKw => Math.Sqrt((1 / (PowerFactor * PowerFactor)) - 1);

    public double? Given(string property) => _given.TryGetValue(property, out double number) ? number : null;

    private static string? NameIn(DssEdit edit) => edit.Value.ToLowerInvariant() is not ("" or "none") and var name ? name : null;

    private void Apply(DssEdit edit)
    {
        switch (edit.Property)
        {
            case "kw" or "kvar" or "kva" or "xfkva" or "kwh":
                // A new kW keeps the power factor that the old kW and kvar had.
                if (edit.Property == "kw" && _way == "kvar" && Given("kw") is { } kw and not 0)
                {
                    _given["pf"] = Math.Max(0.01, Math.Abs(kw) / double.Hypot(kw, Kvar));
                }

                _given[edit.Property] = edit.Number;
                _way = edit.Property;
                break;
            case "pf" or "allocationfactor" or "kwhdays" or "cfactor" or "pmpp" or "%pmpp" or "irradiance":
                _given[edit.Property] = edit.Number;
                break;
            case "daily":
                _daily = NameIn(edit);
                break;
            case "yearly":
                _yearly = NameIn(edit);
                break;
            case "status":
                IsFixed = edit.Value is ['f' or 'F', ..];
                break;
        }
    }
}
