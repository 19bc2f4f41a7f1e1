using OrleansGrid.Cli.Output;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Cli.Solve;

/// <summary>A result for people: a row each, then the totals.</summary>
internal static class ResultTable
{
    public static void Write(TextWriter output, Market market, MarketResult result)
    {
        if (result.Sessions is { } sessions)
        {
            WriteSessions(output, market, sessions);
        }
        else
        {
            WriteDevices(output, market, result.Devices ?? [], result.UncoveredLinks ?? []);
        }

        if (result is { UncoveredLinks: { } uncovered, Penalties: { } penalties })
        {
            output.WriteLine($"{Wording.Count(uncovered.Count, "link")} left uncovered; penalties total {TextTable.Number(penalties)}");
        }

        if (result is { Value: { } value, Guarantee: { } guarantee })
        {
            WriteValue(output, value, guarantee, GraphMechanism.Of(market.Rules).IsCover, result.Penalties is not null);
        }
    }

    private static void WriteValue(TextWriter output, decimal value, Guarantee guarantee, bool isCover, bool hasPenalties)
    {
        string bound = TextTable.Number(guarantee.OptimumBound);
        output.WriteLine($"{(isCover ? "cost" : "value")} {TextTable.Number(value)}{(hasPenalties ? ", with the penalties" : "")}");
        output.WriteLine(
            $"guarantee at Δ = {guarantee.MaxDegree:N0}: within a factor of {TextTable.Number(guarantee.Ratio)} of the best, "
                + $"on bids {(hasPenalties ? "and penalties " : "")}in whole ticks; {(isCover ? $"no cover costs less than {bound}" : $"no outcome is worth more than {bound}")}"
        );
    }

    private static void WriteDevices(TextWriter output, Market market, IReadOnlyList<DeviceResult> results, IReadOnlyList<Link> uncovered)
    {
        bool hasSlots = results.Any(result => result.Slot is not null);
        var table = new TextTable("device", "bid", hasSlots ? "slot" : "selected", "payment");
        foreach ((Device device, DeviceResult result) in market.Devices.Zip(results))
        {
            table.Add(device.Id, device.Bid, hasSlots ? result.Slot : result.Selected, result.Payment);
        }

        table.WriteTo(output);
        output.WriteLine();
        WriteUncovered(output, uncovered);
        output.WriteLine(
            $"{results.Count(r => r.Selected):N0} of {results.Count:N0} devices selected; payments total {TextTable.Number(results.Sum(r => r.Payment))}"
        );
    }

    private static void WriteUncovered(TextWriter output, IReadOnlyList<Link> uncovered)
    {
        if (uncovered.Count == 0)
        {
            return;
        }

        var table = new TextTable("uncovered from", "to", "penalty");
        foreach (Link link in uncovered)
        {
            table.Add(link.A, link.B, link.Penalty);
        }

        table.WriteTo(output);
        output.WriteLine();
    }

    private static void WriteSessions(TextWriter output, Market market, IReadOnlyList<SessionResult> results)
    {
        bool hasTariff = market.Tariff.Count > 0;
        var table = new TextTable([
            "session",
            "device",
            "bid",
            "kWh asked",
            "kWh",
            .. hasTariff ? ["energy cost"] : Array.Empty<string>(),
            "payment",
            "first charges",
            "last charges until",
        ]);
        foreach ((ChargingSession session, SessionResult result) in market.Sessions.Zip(results))
        {
            bool charges = result.Schedule.Count > 0;
            table.Add([
                session.Id,
                session.Device,
                session.Bid,
                session.Kwh,
                result.Kwh,
                .. hasTariff ? [result.EnergyCost] : Array.Empty<object>(),
                result.Payment,
                charges ? result.Schedule[0].From : null,
                charges ? result.Schedule[^1].To : null,
            ]);
        }

        table.WriteTo(output);
        output.WriteLine();
        string energyCost = hasTariff ? $"energy costs {TextTable.Number(results.Sum(r => r.EnergyCost))}; " : "";
        output.WriteLine(
            $"{results.Sum(r => r.Kwh):N2} of {market.Sessions.Sum(s => s.Kwh):N2} kWh delivered; {energyCost}payments total {TextTable.Number(results.Sum(r => r.Payment))}"
        );
    }
}
