using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>A LoadShape as its edits leave it.</summary>
internal sealed class DssShape
{
    private readonly Dictionary<(double Real, double Reactive, double Floor), LoadCurve> _curves = [];
    private readonly bool _isPlain;
    private double[] _real = [];
    private double[] _reactive = [];
    private double[] _hours = [];
    private double _stepMinutes = 60;
    private double _realBase;
    private double _reactiveBase;
    private int _points = int.MaxValue;

    public DssShape(DssElement element, DssArrays arrays)
    {
        foreach (DssEdit edit in element.Edits)
        {
            Apply(edit, arrays);
        }

        (_real, _reactive, _hours) = ([.. _real.Take(_points)], [.. _reactive.Take(_points)], [.. _hours.Take(Math.Min(_points, _real.Length))]);
        bool hasHours = _hours.Length == _real.Length && _hours is [>= 0, ..] && _hours.Zip(_hours.Skip(1)).All(pair => pair.First <= pair.Second);
        if (_real.Length > 0 && _stepMinutes <= 0 && !hasHours)
        {
            throw new InvalidInputException("", "it needs an interval above 0, or a rising hour for each point");
        }

        _isPlain = _reactive.Length == 0 && !Array.Exists(_real, value => value < 0);
    }

    public bool IsEmpty => _real.Length == 0;

    /// <summary>Whether its values are kW, and not multiples of a load's.</summary>
    public bool IsActual { get; private set; }

    public bool HasReactive => _reactive.Length > 0;

    /// <summary>The points that <c>npts</c> promises and the values lack.</summary>
    public int MissingPoints => _points == int.MaxValue ? 0 : _points - _real.Length;

    /// <summary>The demand of these multiples of the shape. Loads that differ only in size share a curve.</summary>
    public (double Weight, LoadCurve Curve) Scaled(double kw, double kvar, double leastKw)
    {
        (kw, kvar) = _isPlain ? (Demand.KvaOf(kw, kvar), 0) : (kw, kvar);
        double weight = double.Hypot(kw, kvar);
        (double Real, double Reactive, double Floor) key = weight > 0 ? (kw / weight, kvar / weight, leastKw / weight) : default;
        if (!_curves.TryGetValue(key, out LoadCurve? curve))
        {
            double[] reactive = HasReactive ? _reactive : _real;
            double[] values =
            [
                .. _real.Select((real, i) => Math.Max(key.Floor, Demand.KvaOf(real * key.Real, reactive.ElementAtOrDefault(i) * key.Reactive))),
            ];
            _curves[key] = curve =
                _stepMinutes > 0 ? LoadCurve.Even(_stepMinutes, values) : LoadCurve.Through(Array.ConvertAll(_hours, hour => hour * 60), values);
        }

        return (weight, curve);
    }

    private void Apply(DssEdit edit, DssArrays arrays)
    {
        switch (edit.Property)
        {
            case "npts":
                _points = edit.Number >= 1 ? (int)Math.Min(edit.Number, int.MaxValue) : int.MaxValue;
                break;
            case "interval" or "minterval" or "sinterval":
                _stepMinutes = edit.Number * (edit.Property == "interval" ? 60 : 1) / (edit.Property == "sinterval" ? 60 : 1);
                break;
            case "mult" or "pmult":
                _real = arrays.Of(edit, _points);
                break;
            case "qmult":
                _reactive = arrays.Of(edit, _points);
                break;
            case "hour":
                _hours = arrays.Of(edit, _points);
                break;
            case "csvfile" or "pqcsvfile" or "sngfile" or "dblfile":
                ReadTable(edit, arrays);
                break;
            case "useactual":
                IsActual = edit.IsYes;
                break;
            case "pbase":
                _realBase = edit.Number;
                break;
            case "qbase":
                _reactiveBase = edit.Number;
                break;
            case "action" when edit.Value is ['n' or 'N', ..]:
                (_real, _reactive, IsActual) = (Normalised(_real, _realBase), Normalised(_reactive, _reactiveBase), false);
                break;
        }
    }

    /// <summary>With an interval of 0, each row starts with its hour.</summary>
    private void ReadTable(DssEdit edit, DssArrays arrays)
    {
        (bool hasHours, bool hasReactive) = (_stepMinutes == 0, edit.Property == "pqcsvfile");
        double[][] columns = arrays.Columns(edit, 1 + (hasHours ? 1 : 0) + (hasReactive ? 1 : 0), _points);
        _hours = hasHours ? columns[0] : _hours;
        _real = columns[hasHours ? 1 : 0];
        _reactive = hasReactive ? columns[^1] : _reactive;
    }

    private static double[] Normalised(double[] values, double basis)
    {
        double divisor = Network.Known(basis) ?? Network.Known(values.Select(Math.Abs).DefaultIfEmpty().Max()) ?? 1;
        return Array.ConvertAll(values, value => value / divisor);
    }
}
