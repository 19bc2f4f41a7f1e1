using System.Text.Json.Nodes;
using OrleansGrid.Cli.Output;
using OrleansGrid.Cli.Report;
using OrleansGrid.Cli.Solve;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Cli.Replay;

/// <summary>How <c>replay</c> and <c>demo</c> end: energy, peaks and money.</summary>
internal static class RunSummary
{
    private const int MostLimitsShown = 20;

    public static void Write(TextWriter output, ServiceRun run)
    {
        if (run.Result.Sessions is { } sessions)
        {
            WriteEnergy(output, run.Market, sessions);
            WritePeaks(output, PeaksOf(run), ComparisonTable.SlotsOf(run.Market.Rules));
            WriteMoney(output, run.Market, sessions);
        }
        else
        {
            ResultTable.Write(output, run.Market, run.Result);
        }

        long entries = run.Settlements.Sum(settlement => settlement.Entries);
        output.WriteLine(
            $"Money settled      {TextTable.Number(run.Settled)} (ledger entries: {entries:N0}; settlements: {run.Settlements.Count:N0})"
        );
    }

    /// <summary><c>solve</c>'s JSON, and more.</summary>
    public static void WriteJson(TextWriter output, ServiceRun run)
    {
        JsonNode json = JsonNode.Parse(JsonOutput.Write(run.Result))!;
        json["settled"] = Amount.Trim(run.Settled);
        if (run.Result.Sessions is { } sessions)
        {
            json["askedKwh"] = Amount.Round(run.Market.Sessions.Sum(session => session.Kwh));
            json["deliveredKwh"] = Amount.Round(sessions.Sum(row => row.Kwh));
            json["limits"] = JsonNode.Parse(JsonOutput.Write(PeaksOf(run)));
        }

        output.WriteLine(JsonOutput.Write(json));
    }

    /// <summary>Says whether the run kept its promises, and returns the exit code.</summary>
    public static int Check(TextWriter notes, ServiceRun run)
    {
        List<string> faults = [.. run.Faults()];
        faults.ForEach(fault => notes.WriteLine($"error: {fault}"));
        if (faults.Count == 0)
        {
            notes.WriteLine(
                $"Checked: the grains agree with solve, {(run.Market.Rules.IsCharging ? "no limit is exceeded, " : "")}and the sum of the {(run.Market.Tariff.Count > 0 ? "energy costs and " : "")}payments is settled."
            );
        }

        return faults.Count == 0 ? Commands.Success : Commands.Failed;
    }

    private static List<Peak> PeaksOf(ServiceRun run) =>
        [
            .. run.Loads.Zip(
                LimitLoad.Of(run.Market, LimitLoad.Uncontrolled(run.Market)),
                (load, free) => new Peak(load.Limit.Id, load.Limit.Amps, load.PeakAmps, load.OverloadedSlots, free.PeakAmps, free.OverloadedSlots)
            ),
        ];

    private static void WriteEnergy(TextWriter output, Market market, IReadOnlyList<SessionResult> sessions)
    {
        (decimal asked, decimal delivered) = (market.Sessions.Sum(session => session.Kwh), sessions.Sum(row => row.Kwh));
        decimal reachable = ChargingMechanism
            .StaysOf(market)
            .Sum(stay => Stay.Kwh(Math.Min(stay.NeedWattMinutes, (stay.EndSlot - stay.FirstSlot) * stay.EnergyOf(stay.FirstSlot, stay.MaxAmps))));
        output.WriteLine($"Charging sessions  {sessions.Count:N0}");
        output.WriteLine($"Energy asked       {asked:N2} kWh");
        output.WriteLine(
            $"Energy delivered   {delivered:N2} kWh ({(asked == 0 ? 1 : delivered / asked) * 100:0.0}%); with no limits, the stays had time for {reachable:N2} kWh"
        );
    }

    private static void WriteMoney(TextWriter output, Market market, IReadOnlyList<SessionResult> sessions)
    {
        if (market.Tariff.Count == 0)
        {
            return;
        }

        decimal estimated = sessions.Sum(row => row.EstimatedKwh ?? 0);
        string remark = estimated > 0 ? $"; {estimated:N2} kWh had no price, and cost the last known day's" : "";
        output.WriteLine($"Energy cost        {$"{TextTable.Number(sessions.Sum(row => row.EnergyCost))} {market.Currency}".TrimEnd()}{remark}");
        output.WriteLine($"Congestion charges {TextTable.Number(sessions.Sum(row => row.Payment))} {market.Currency}".TrimEnd());
    }

    private static void WritePeaks(TextWriter output, List<Peak> peaks, string slots)
    {
        var table = new TextTable("limit", "allows A", "peak A", $"{slots} over", "uncontrolled peak A", $"uncontrolled {slots} over");
        IEnumerable<Peak> shown =
            peaks.Count <= MostLimitsShown
                ? peaks
                : peaks.OrderByDescending(peak => (decimal)peak.UncontrolledPeakAmps / Math.Max(1, peak.Amps)).Take(MostLimitsShown);
        foreach (Peak peak in shown)
        {
            table.Add(peak.Id, peak.Amps, peak.PeakAmps, peak.OverloadedSlots, peak.UncontrolledPeakAmps, peak.UncontrolledOverloadedSlots);
        }

        output.WriteLine();
        table.WriteTo(output);
        if (peaks.Count > MostLimitsShown)
        {
            output.WriteLine($"These are the {MostLimitsShown} most strained of {peaks.Count:N0} limits; --json has them all.");
        }

        output.WriteLine();
    }

    private sealed record Peak(string Id, int Amps, long PeakAmps, long OverloadedSlots, long UncontrolledPeakAmps, long UncontrolledOverloadedSlots);
}
