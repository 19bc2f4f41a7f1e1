using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Csv;

/// <summary>A result as CSV: a row for each device or charging session, beside what it asked for.</summary>
internal static class ResultCsv
{
    private static readonly string[] DeviceHeadings = ["device", "name", "bid", "selected", "slot", "payment"];
    private static readonly string[] SessionHeadings = "session,device,name,arrive,depart,bid,kwh_asked,kwh,payment,charges_from,charges_until".Split(
        ','
    );

    public static void Write(TextWriter output, Market market, MarketResult result)
    {
        Dictionary<string, Device> devices = market.Devices.ToDictionary(device => device.Id);
        if (result.Sessions is null)
        {
            WriteDevices(output, result, devices);
            return;
        }

        bool hasTariff = market.Tariff.Count > 0;
        CsvOutput.Write(
            output,
            hasTariff ? [.. SessionHeadings, "energy_cost"] : SessionHeadings,
            market.Sessions.Zip(
                result.Sessions,
                (asked, got) => hasTariff ? [.. CellsOf(asked, got, devices), got.EnergyCost] : CellsOf(asked, got, devices)
            )
        );
    }

    /// <summary>An uncovered link is in the row of its ordinally smaller end alone, so that the column of penalties adds up to the total.</summary>
    private static void WriteDevices(TextWriter output, MarketResult result, Dictionary<string, Device> devices)
    {
        ILookup<string, Link>? uncovered = result.UncoveredLinks?.ToLookup(link => link.A);
        CsvOutput.WriteRow(output, uncovered is null ? DeviceHeadings : [.. DeviceHeadings, "uncovered_links", "penalties_paid"]);
        foreach (DeviceResult row in result.Devices ?? [])
        {
            object?[] cells = [row.Id, devices[row.Id].Name, devices[row.Id].Bid, row.Selected, row.Slot, row.Payment];
            if (uncovered?[row.Id] is { } links)
            {
                cells = [.. cells, string.Join(' ', links.Select(link => link.B)), links.Sum(link => link.Penalty)];
            }

            CsvOutput.WriteRow(output, cells);
        }
    }

    private static object?[] CellsOf(ChargingSession asked, SessionResult got, Dictionary<string, Device> devices) =>
        [
            asked.Id,
            asked.Device,
            asked.Name ?? devices[asked.Device].Name,
            asked.Arrive,
            asked.Depart,
            asked.Bid,
            asked.Kwh,
            got.Kwh,
            got.Payment,
            got.Schedule is [var first, ..] ? first.From : null,
            got.Schedule is [.., var last] ? last.To : null,
        ];
}
