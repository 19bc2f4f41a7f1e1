using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Mechanisms.Comparison;
using static OrleansGrid.Cli.Report.ComparisonTable;

namespace OrleansGrid.Cli.Report;

/// <summary>A charging market's result as one page that needs no script and no other file.</summary>
internal sealed class ReportPage
{
    private const int ChartedLimits = 8;
    private const int ListedLimits = 10;
    private const int MostLimits = 1_000;

    private readonly Market _market;
    private readonly IReadOnlyList<SessionResult> _results;
    private readonly IReadOnlyList<RuleOutcome> _outcomes;
    private readonly TimeZoneInfo _zone;
    private readonly SlotGrid _grid;
    private readonly Timeline _whole;
    private readonly LimitView[] _limits;

    public ReportPage(ReportedRun run, IReadOnlyList<RuleOutcome> outcomes)
    {
        (_market, _results, _outcomes, _zone) = (run.Market, run.Result.Sessions!, outcomes, run.Zone ?? TimeZoneInfo.Utc);
        _grid = _market.Rules.Slots;
        _whole = new Timeline(
            _grid.Containing(_market.Sessions.Min(s => s.Arrive)),
            _grid.FirstFrom(_market.Sessions.Max(s => s.Depart)),
            _grid,
            _zone
        );
        _limits =
        [
            .. LimitLoad
                .Of(_market, _results.Select(result => result.Schedule))
                .Zip(LimitLoad.Of(_market, LimitLoad.Uncontrolled(_market)), (own, free) => new LimitView(own, free))
                .OrderByDescending(limit => limit.Scheduled.OverloadedSlots)
                .ThenByDescending(limit => limit.Pressure)
                .ThenByDescending(limit => limit.Uncontrolled.OverloadedSlots),
        ];
    }

    public string Html() =>
        Markup.Page(
            $"Charging report, {_whole.Dates}",
            moreCss: "",
            $"""
            <h1>Charging report</h1>
            <p>{_whole.Dates}, {Markup.Text(_zone.Id)} time.
            {Wording.Count(_market.Sessions.Count, "charging session")}, auctioned by {Markup.Text(_market.Rules.Score)}.</p>
            <p class="aside">{Markup.Text(_market.Name)}</p>
            <div class="figures">{Figures()}</div>
            <h2>Load against the limit</h2>
            {Load()}
            <h2>Prices over time</h2>
            {Prices()}
            <h2>The same cars under other rules</h2>
            {Markup.Table(Headings(_market.Rules), Cells(_outcomes))}
            <p class="aside">Value is each bid times the energy that the car got.
            Uncontrolled charging ignores the limits, so no rule can give more.</p>
            <h2>Limits</h2>
            {Limits()}
            """
        );

    private string Figures()
    {
        int filled = _market.Sessions.Zip(_results).Count(pair => pair.Second.Kwh >= Stay.Kwh(Stay.WattMinutes(pair.First.Kwh)));
        return string.Concat(
            Markup.Figure(
                Fixed(_limits.Sum(limit => limit.Scheduled.OverloadedSlots), 0),
                $"overloaded {SlotsOf(_market.Rules)}; {Fixed(_limits.Sum(limit => limit.Uncontrolled.OverloadedSlots), 0)} if uncontrolled"
            ),
            Markup.Figure(Fixed(_results.Sum(result => result.Kwh), 0), $"kWh delivered, of {Fixed(_market.Sessions.Sum(s => s.Kwh), 0)} asked"),
            Markup.Figure(Percent((decimal)filled / _results.Count), $"of cars filled; {Percent(_outcomes[0].FilledShare)} if uncontrolled"),
            Markup.Figure(Fixed(_results.Sum(result => result.Payment), 2), "paid in congestion charges"),
            _market.Tariff.Count == 0 ? "" : EnergyFigure()
        );
    }

    /// <summary>Rules deliver different amounts, so they are compared by the kWh.</summary>
    private string EnergyFigure()
    {
        static string EachKwh(decimal cost, decimal kwh) => kwh == 0 ? "-" : Fixed(cost / kwh, 4);
        decimal cost = _results.Sum(result => result.EnergyCost);
        return Markup.Figure(
            $"{Fixed(cost, 2)} {_market.Currency}".TrimEnd(),
            $"paid for energy, {EachKwh(cost, _results.Sum(result => result.Kwh))} a kWh; {EachKwh(_outcomes[0].EnergyCost ?? 0, _outcomes[0].Kwh)} if uncontrolled"
        );
    }

    private string Load() =>
        _limits[0].Charts(_whole)
        + string.Concat(
            _limits
                .Take(ChartedLimits)
                .Skip(1)
                .Where(limit => limit.Uncontrolled.PeakAmps > 0)
                .Select(limit =>
                    Markup.Folded($"{limit.Title}: peak {Fixed(limit.Scheduled.PeakAmps, 0)} of {Fixed(limit.Limit.Amps, 0)} A", limit.Charts(_whole))
                )
        );

    private string Prices()
    {
        if (_results.MaxBy(result => result.Payment) is not { Payment: > 0 } dearest)
        {
            return "<p>The price was 0 throughout: no car needed its bid to get its energy.</p>";
        }

        Timeline? closeUp = _whole.CloseUp(_grid.Containing(dearest.Schedule[0].From));
        string steps = _whole.SlotsPerStep > 1 ? $"in each {_whole.StepLength}" : "slot by slot";
        return PriceChart.Html($"What the cars that were charging paid, {steps}", _whole, _results, _grid)
            + (closeUp is null ? "" : PriceChart.Html($"Around the largest payment, {closeUp.Dates}", closeUp, _results, _grid))
            + "<p class=\"aside\">This is a congestion charge, on top of what the energy costs. "
            + "A car's price is its payment divided by the energy of its whole stay.</p>";
    }

    private string Limits()
    {
        string[][] rows = [.. _limits.Take(MostLimits).Select(limit => limit.Cells)];
        string rest =
            _limits.Length > MostLimits
                ? $"The next {Wording.Number(MostLimits - ListedLimits)} of {Wording.Count(_limits.Length, "limit")}"
                : Wording.Count(_limits.Length - ListedLimits, "more limit");
        return (_limits.Length > 1 ? "<p class=\"aside\">The most pressed come first, here and in the charts.</p>" : "")
            + Markup.Table(LimitView.Headings(_market.Rules), rows.Take(ListedLimits))
            + (rows.Length > ListedLimits ? Markup.Folded(rest, Markup.Table(LimitView.Headings(_market.Rules), rows.Skip(ListedLimits))) : "");
    }
}
