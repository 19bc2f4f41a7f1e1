using System.Text.Json.Nodes;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Charging;

public sealed class SessionIdTests
{
    [Fact]
    public async Task One_id_imported_on_two_devices_is_two_sessions_in_the_bills_the_ledger_the_invoice_and_the_audit()
    {
        DateTimeOffset start = SampleMarkets.Evening;
        Market market = SampleMarkets.Fuse with
        {
            Currency = "EUR",
            Tariff = [new TariffPeriod(start, start.AddHours(1), 0.1m)],
            Sessions = [new("tonight", "a", start, start.AddMinutes(45), 1.84m, 0.9m), new("tonight", "b", start, start.AddMinutes(45), 9, 0.5m)],
        };
        await using TestService service = await new TestService().StartAsync();
        Api api = await service.ImportAsync(market with { Sessions = [] });
        await api.PutAsync("/accounts/anna", """{ "devices": ["a", "b"] }""");
        string document = JsonOutput.Write(MarketDocument.Of(market));

        Assert.Equal(2, (int)(await api.PostAsync("/import", document))["sessions"]!);
        await api.PostAsync("/import", document);
        for (int minute = 0; minute <= 45; minute += 15)
        {
            service.Clock.MoveTo(start.AddMinutes(minute));
            await api.GetAsync("/books");
        }

        // a takes two slots of 0.92 kWh, which b would have had at 0.5, and b takes the third.
        (string, string, decimal, decimal)[] expected = [("a", "tonight", 1.84m, 0.92m), ("b", "tonight", 0.92m, 0)];
        static (string, string, decimal, decimal) RowOf(JsonNode row) =>
            ((string)row["device"]!, (string)row["id"]!, (decimal)row["kwh"]!, (decimal)row["payment"]!);
        Assert.Equal(expected, Solver.Solve(market).Sessions!.Select(row => (row.Device!, row.Id, row.Kwh, row.Payment)));
        Assert.Equal(expected, (await api.ListAsync("/bills")).Select(RowOf));
        Assert.Equal(expected, (await api.ListAsync("/rounds/4/outcomes")).Select(RowOf));
        Assert.Equal(
            [("4/a/tonight/1", 0.92m), ("4/a/tonight/1/energy", 0.184m), ("4/b/tonight/1/energy", 0.092m)],
            (await api.ListAsync("/ledger")).Select(entry => ((string)entry["id"]!, (decimal)entry["amount"]!))
        );
        string exported = (await api.TryAsync("GET", "/bills?format=csv")).Text;
        Assert.All(["4,a,tonight,", "4,b,tonight,"], row => Assert.Contains(row, exported, StringComparison.Ordinal));
        Assert.Equal(
            [("a", 1.84m), ("b", 0.92m)],
            (await api.GetAsync("/accounts/anna/invoices/2031-01"))["lines"]!
                .AsArray()
                .Select(line => ((string)line!["device"]!, (decimal)line["kwh"]!))
                .Order()
        );
        using var site = new SimulatedSite(service, api.Market, market);
        await site.AssertAuditPassesAsync();
    }
}
