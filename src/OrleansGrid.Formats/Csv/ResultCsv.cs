using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Csv;

/// <summary>A result as CSV: a row for each device or charging session, beside what it asked for.</summary>
internal static class ResultCsv
{
    private static readonly string[] SessionHeadings = "session,device,name,arrive,depart,bid,kwh_asked,kwh,payment,charges_from,charges_until".Split(
        ','
    );

    public static void Write(TextWriter output, Market market, MarketResult result)
    {
        Dictionary<string, Device> devices = market.Devices.ToDictionary(device => device.Id);
        if (result.Sessions is null)
        {
            CsvOutput.Write(
                output,
                ["device", "name", "bid", "selected", "slot", "payment"],
                (result.Devices ?? []).Select(row =>
                    new object?[] { row.Id, devices[row.Id].Name, devices[row.Id].Bid, row.Selected, row.Slot, row.Payment }
                )
            );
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
