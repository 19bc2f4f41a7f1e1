using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Logs;

/// <summary>The energy, power and bid of each row of a log, in kWh and kW whatever the file's units.</summary>
internal sealed class LogAmounts
{
    // No car takes this many kWh, or kW, in a usual stay, and hardly any so few Wh.
    private const decimal ImplausibleKilos = 500;

    private static readonly Dictionary<string, decimal> KwhPerUnit = new()
    {
        ["wh"] = 0.001m,
        ["kwh"] = 1,
        ["mwh"] = 1000,
    };

    private static readonly Dictionary<string, decimal> KwPerUnit = new()
    {
        ["w"] = 0.001m,
        ["kw"] = 1,
        ["mw"] = 1000,
    };

    private readonly LogTable _table;
    private readonly LogColumns _columns;
    private readonly MeterRows _sessions;
    private readonly NumberColumn _energy;
    private readonly NumberColumn _meterStart;
    private readonly NumberColumn _bids;
    private readonly NumberColumn _power;
    private readonly string _energyUnit;
    private readonly string _powerUnit;

    public LogAmounts(LogTable table, LogColumns columns, MeterRows sessions, LogOptions options, Notes notes)
    {
        (_table, _columns, _sessions) = (table, columns, sessions);
        string? headed = table.WordsOver(columns.Energy).Concat(table.WordsOver(columns.MeterStart)).FirstOrDefault(KwhPerUnit.ContainsKey);
        string? energyUnit = options.EnergyUnit ?? headed;
        string? powerUnit = table.WordsOver(columns.Power).FirstOrDefault(KwPerUnit.ContainsKey);
        string usualMarks = NumberColumn.UsualMarksWith(table.Separator);

        // A stay of 6.706 kWh is never 6,706, but so many Wh or such a meter reading could be.
        string energyMarks = energyUnit is "kwh" or "mwh" && columns.MeterStart is null ? ".," : usualMarks;
        _energy = new NumberColumn(table.Rows, columns.Energy, options.DecimalMark, energyMarks);
        _meterStart = new NumberColumn(table.Rows, columns.MeterStart, options.DecimalMark, energyMarks);
        _power = new NumberColumn(table.Rows, columns.Power, options.DecimalMark, powerUnit is "kw" ? ".," : usualMarks);
        _bids = new NumberColumn(table.Rows, columns.Bid, options.DecimalMark, ".,");
        _powerUnit = powerUnit ?? (Median(row => _power.UnitIn(row) == "" ? _power.In(row) : null) > ImplausibleKilos ? "w" : "kw");
        _energyUnit = energyUnit ?? (HasOcppReadings() ? "wh" : "kwh");
        CheckEnergyUnit(options.EnergyUnit, headed, notes);
        if (powerUnit is null && _powerUnit == "w")
        {
            notes.Note($"{Problems.Quote(table.Header[columns.Power])} names no unit, and by its size was read as W");
        }
    }

    /// <summary>A session's meter rows add up, unless its first row has their total.</summary>
    public decimal? KwhIn(CsvRow row)
    {
        if (_columns.MeterStart is not null)
        {
            return Kwh(row, _energy) - Kwh(row, _meterStart);
        }

        decimal?[] parts = [.. _sessions.PartsOf(row).Where(part => !CsvInput.IsBlank(part[_columns.Energy])).Select(part => Kwh(part, _energy))];
        return parts switch
        {
            [var only] => only,
            _ when parts.Length == 0 || parts.Contains(null) => null,
            _ => Kwh(_sessions.PartsOf(row)[0], _energy) is { } total && Math.Abs((2 * total) - parts.Sum()!.Value) <= total / 100
                ? total
                : parts.Sum(),
        };
    }

    public decimal? KwIn(CsvRow row) => _sessions.PartsOf(row).Max(part => Scaled(part, _power, KwPerUnit, _powerUnit));

    public decimal? BidIn(CsvRow row) => _bids.In(row);

    private static decimal? Scaled(CsvRow row, NumberColumn column, Dictionary<string, decimal> factors, string unit) =>
        column.In(row) is > -1e18m and < 1e18m and var number
        && factors.TryGetValue(column.UnitIn(row) is { Length: > 0 } own ? own : unit, out decimal factor)
            ? Amount.Trim(number * factor)
            : null;

    private decimal? Kwh(CsvRow row, NumberColumn column) => Scaled(row, column, KwhPerUnit, UnitBeside(row) ?? _energyUnit);

    private string? UnitBeside(CsvRow row) =>
        _columns.EnergyUnit is { } column && CsvInput.WordsOf(row[column]) is var unit && KwhPerUnit.ContainsKey(unit) ? unit : null;

    /// <summary>OCPP's meter readings are whole Wh, and SteVe exports them as "start value" and "stop value" with no unit.</summary>
    private bool HasOcppReadings() =>
        _columns.MeterStart is not null && (_table.WordsOver(_columns.Energy) is ["stop", "value"] || Median(Advance) > ImplausibleKilos);

    private decimal? Advance(CsvRow row) => Scaled(row, _energy, KwhPerUnit, "kwh") - Scaled(row, _meterStart, KwhPerUnit, "kwh");

    private void CheckEnergyUnit(string? given, string? headed, Notes notes)
    {
        string heading = Problems.Quote(_table.Header[_columns.Energy]);
        bool hasBareNumbers = _table.Rows.Exists(row =>
            !CsvInput.IsBlank(row[_columns.Energy]) && _energy.UnitIn(row).Length == 0 && UnitBeside(row) is null
        );
        if (given is not null && !hasBareNumbers)
        {
            throw new InvalidInputException("--energy-unit", $"this has no effect, since each row of {heading} has its own unit");
        }

        if (given is null && _energyUnit == "kwh" && Median(KwhIn) is > ImplausibleKilos and var median)
        {
            throw new InvalidInputException(
                "",
                $"the median stay has {Wording.Number(median)} by {heading}, which looks like Wh, not kWh; "
                    + "say which with --energy-unit Wh or --energy-unit kWh"
            );
        }

        if (given is not null && headed is not null && given != headed)
        {
            notes.Warn($"--energy-unit overrules the unit in the heading {heading}");
        }

        if ((given ?? headed) is null && hasBareNumbers)
        {
            notes.Note($"{heading} names no unit and was read as {(_energyUnit == "wh" ? "Wh, as in OCPP" : "kWh")}; --energy-unit changes that");
        }
    }

    private decimal Median(Func<CsvRow, decimal?> valueIn)
    {
        decimal[] values = [.. _sessions.Rows.Select(valueIn).OfType<decimal>().Where(value => value > 0).Order()];
        return values.Length == 0 ? 0 : values[(values.Length - 1) / 2];
    }
}
