using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>What a circuit's loads, generators and PV systems draw in a yearly simulation.</summary>
internal sealed class DssDemands(DssCircuit circuit, Func<string, string> readText)
{
    private readonly DssArrays _arrays = new(readText);
    private readonly Dictionary<string, DssShape?> _shapes = [];

    /// <summary>Null where the file gives no power.</summary>
    public Demand? Of(DssElement element, Terminal at)
    {
        DssPower power = Naming(element, () => new DssPower(element));
        DssShape? shape = power.Shape is { } name ? ShapeNamed(name) : null;
        if (PowerOf(element.Kind, power, shape) is not var (kw, kvar, leastKw))
        {
            return null;
        }

        (double kva, LoadCurve? curve) = shape?.Scaled(kw, kvar, leastKw) ?? (Math.Max(leastKw, Demand.KvaOf(kw, kvar)), null!);
        return new Demand(element.Name, at, kva, curve) { IsBetweenPhases = element.Number("phases") == 1, IsSolar = element.Kind == "pvsystem" };
    }

    public void Report(Notes notes)
    {
        string[] absent = [.. _shapes.Where(shape => shape.Value is null).Select(shape => shape.Key)];
        if (absent.Length > 0)
        {
            string files = _arrays.MissingFiles.Count > 0 ? $" (missing: {Wording.Quoted(_arrays.MissingFiles.Distinct(), 3)})" : "";
            notes.Warn(
                $"there are no values for {Wording.Count(absent.Length, "load shape")}, {Wording.Quoted(absent, 3)}{files}; "
                    + "their loads draw their own kW all the time"
            );
        }

        string[] cut = [.. _shapes.Where(shape => shape.Value?.MissingPoints > 0).Select(shape => shape.Key)];
        if (cut.Length > 0)
        {
            notes.Warn(
                $"there are fewer values than npts in {Wording.Count(cut.Length, "load shape")} ({Wording.Quoted(cut, 3)}), so they repeat sooner"
            );
        }
    }

    private static T Naming<T>(DssElement element, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidInputException e) when (e.Problems[0].Field.Length == 0)
        {
            throw new InvalidInputException(
                "",
                $"{Problems.Quote(element.Name)}: {e.Message}; {FeederOptions.LoadFlag} none reads the feeder without its load"
            );
        }
    }

    /// <summary>What multiplies the shape. OpenDSS's default power is taken only for a load that has a shape.</summary>
    private (double Kw, double Kvar, double LeastKw)? PowerOf(string kind, DssPower power, DssShape? shape)
    {
        const double Unbounded = double.NegativeInfinity;
        double factor = power.IsFixed ? 1 : circuit.Multiplier(kind == "load" ? "loadmult" : "genmult");
        return kind switch
        {
            "pvsystem" when (power.Given("pmpp") ?? power.Given("kva")) is { } peak => (
                -peak * (power.Given("irradiance") ?? 1),
                0,
                -Math.Min(power.Given("kva") ?? double.MaxValue, peak * (power.Given("%pmpp") ?? 100) / 100)
            ),
            "generator" when shape is { IsActual: true } => (-1, 0, Unbounded),
            "generator" when power.Given("kw") is { } kw => (-kw * factor, 0, Unbounded),
            "load" when shape is { IsActual: true } => (1, shape.HasReactive ? 1 : power.KvarPerActualKw, Unbounded),
            "load" when power.IsGiven || shape is not null => (power.Kw * factor, power.Kvar * factor, Unbounded),
            _ => null,
        };
    }

    private DssShape? ShapeNamed(string name)
    {
        if (!_shapes.TryGetValue(name, out DssShape? shape))
        {
            shape = circuit.Find($"loadshape.{name}") is { } element ? Naming(element, () => new DssShape(element, _arrays)) : null;
            _shapes[name] = shape = shape is { IsEmpty: false } ? shape : null;
        }

        return shape;
    }
}
