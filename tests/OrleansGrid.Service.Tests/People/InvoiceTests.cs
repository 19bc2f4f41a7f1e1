using System.Text.Json.Nodes;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.People;

/// <summary>March 2031 in Oslo, whose clocks go forward on the 30th.</summary>
public sealed class InvoiceTests(Azurite azurite)
{
    private static readonly DateTimeOffset March = new(2031, 3, 1, 0, 0, 0, TimeSpan.FromHours(1));
    private static readonly DateTimeOffset April = new(2031, 4, 1, 0, 0, 0, TimeSpan.FromHours(2));

    private static readonly Market Garage = PeopleTests.Garage with
    {
        Tariff = [new TariffPeriod(March, April.AddMonths(2), 0.2371m)],
        Devices = [.. new[] { "a", "b", "c" }.Select(id => SampleMarkets.Charger(id, "fuse"))],
    };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_month_adds_up_to_the_ledger_and_each_stay_is_on_one_invoice_though_storage_dies_while_they_are_issued(bool onTables)
    {
        await using TestService service = await new TestService { Clock = new VirtualClock(March), Tables = onTables ? azurite : null }.StartAsync();
        using SimulatedSite site = await OpenAsync(service);
        await site.Api.PutAsync("/invoicing", new { taxPercent = 25, issuer = "The co-op" });
        int nights = await PlayNightsAsync(site, everyDays: onTables ? 7 : 1);

        // One stay ends just before the month does. One is changed before midnight and goes on. One is not heard of until later.
        await site.Api.PutAsync("/devices/c/charger", new { fallbackAmps = 6 });
        SimulatedCharger offline = await site.AddAsync("c");
        await site.SettleAsync();
        offline.Dispose();
        service.Clock.MoveTo(April.AddHours(-3));
        await offline.PlugInAsync();
        site.Pass(April.AddHours(-2));
        await offline.UnplugAsync();
        await site.Api.PutAsync(
            "/devices/a/sessions/last",
            new
            {
                kwh = 1,
                bid = 0.3,
                depart = April,
            }
        );
        await site.Api.PutAsync(
            "/devices/b/sessions/across",
            new
            {
                kwh = 9,
                bid = 0.2,
                depart = April.AddHours(3),
            }
        );
        await RunAsync(site, April.AddHours(-1));
        await site.Api.PutAsync("/devices/b/bid", new { bid = 0.25 });
        (await site.Api.TryAsync("PUT", "/invoices/2031-03")).AssertProblem(409, "not over");
        await RunAsync(site, April.AddHours(1));
        long round = (long)(await site.Api.ListAsync("/accounts/a/bills"))[0]["round"]!;
        await site.Api.PutAsync(
            "/corrections/refund",
            new
            {
                device = "a",
                amount = -1.005,
                reason = "Goodwill",
                round,
            }
        );
        await site.Api.PutAsync(
            "/corrections/fee",
            new
            {
                device = "b",
                amount = 3,
                reason = "A new tag",
            }
        );
        List<JsonNode> drafts = await site.Api.ListAsync("/invoices/2031-03", limit: 1);

        await IssueThroughFailuresAsync(site, restarts: !onTables);
        List<JsonNode> march = await site.Api.ListAsync("/invoices/2031-03");
        Assert.Equal(
            [("a", 1, nights + 2), ("b", 2, nights)],
            march.Select(invoice => ((string)invoice["account"]!, (int)invoice["number"]!, invoice["lines"]!.AsArray().Count))
        );
        Assert.Equal(drafts.Select(draft => draft["lines"]!.ToJsonString()), march.Select(invoice => invoice["lines"]!.ToJsonString()));

        await offline.ConnectAsync();
        await RunAsync(site, April.AddHours(4));
        await site.Api.PutAsync(
            "/corrections/afterthought",
            new
            {
                device = "a",
                amount = 2,
                reason = "Too kind",
                round,
            }
        );
        await site.Api.PutAsync("/accounts/a", """{ "name": "Renamed", "devices": ["a"] }""");
        await site.Api.PutAsync("/invoicing", new { taxPercent = 10, addsTax = true });
        offline.Dispose();
        service.Clock.MoveTo(April.AddMonths(1).AddHours(1));
        await site.Api.PutAsync("/invoices/2031-04");
        await site.Api.PutAsync("/invoices/2031-03");

        Assert.Equal(
            march.Select(invoice => invoice.ToJsonString()),
            (await site.Api.ListAsync("/invoices/2031-03")).Select(invoice => invoice.ToJsonString())
        );
        Invoice[] all = [.. (await site.Api.ListAsync("/invoices")).Select(invoice => invoice.As<Invoice>()).OrderBy(invoice => invoice.Number)];
        Assert.Equal([1, 2, 3, 4, 5], all.Select(invoice => invoice.Number));
        Assert.Equal([true], all[2].Lines.Select(line => line.Late));
        Assert.Equal([("across", null), (null, null)], all[3].Lines.Select(line => (line.Session, line.Late)));
        Assert.Equal(
            (true, 1.38m, April.AddHours(-3), April.AddHours(-2)),
            all[4].Lines.Select(line => (line.Late, line.Kwh, line.From, line.To)).Single()
        );
        Assert.Equal((-1.01m, decimal.Round(all[0].Total / 5, 2), 2.2m), (all[0].Corrections, all[0].Tax, all[2].Total));
        await AssertAddsUpAsync(site, all);

        // The night of the change lasted four hours, and five by the clock.
        string page = (await site.Api.TryAsync("GET", "/accounts/a/invoices/2031-03?format=html")).Text;
        Assert.Contains("2031-03-29 23:00</td><td class=\"time\">2031-03-30 04:00", page, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Invoices_are_issued_unasked_on_their_day_and_never_before()
    {
        await using TestService service = await new TestService { Clock = new VirtualClock(March) }.StartAsync();
        using SimulatedSite site = await OpenAsync(service);
        await site.Api.PutAsync(
            "/corrections/fee",
            new
            {
                device = "a",
                amount = 3,
                reason = "A new tag",
            }
        );
        await site.Api.PutAsync("/invoicing", new { issueOnDay = 3 });

        foreach ((DateTimeOffset time, int issued) in new[] { (April.AddDays(2).AddSeconds(-1), 0), (April.AddDays(2), 1), (April.AddDays(9), 1) })
        {
            service.Clock.MoveTo(time);
            await service.Grains.Grain<IInvoiceGrain>(site.Api.Market).IssueIfDueAsync();
            Assert.Equal(issued, (await site.Api.ListAsync("/invoices")).Count);
        }

        Assert.Equal(0, (decimal)(await site.Api.GetAsync("/accounts/b/invoices/2031-03"))["total"]!);
        Assert.Empty((await site.Api.GetAsync("/accounts/a/invoices/9999-12"))["lines"]!.AsArray());
        (await site.Api.TryAsync("GET", "/accounts/a/invoices/2031-13")).AssertProblem(422, "2026-01");
    }

    [Theory]
    [InlineData("EUR", 10.13, 1.93, 12.06)]
    [InlineData("JPY", 10, 2, 12)]
    [InlineData("KWD", 10.125, 1.924, 12.049)]
    [InlineData(null, 10.13, 1.93, 12.06)]
    public void Amounts_have_the_currencys_own_decimals(string? currency, decimal energy, decimal tax, decimal total)
    {
        InvoiceLine line = new(InvoiceLine.Stay, "a", March, April, 10.125m, []) { EnergyCost = 10.125m };

        Invoice invoice = new Invoice("a", "2031-03", currency, "UTC", [line]).AddedUp(new InvoiceSettings { TaxPercent = 19.005m, AddsTax = true });

        Assert.Equal((energy, tax, total, energy - 10.125m), (invoice.EnergyCost, invoice.Tax, invoice.Total, invoice.Rounding));
    }

    private static async Task<SimulatedSite> OpenAsync(TestService service)
    {
        var site = new SimulatedSite(service, (await service.ImportAsync(Garage)).Market, Garage);
        await Garage.Devices.EachAsync(device =>
            site.Api.PutAsync($"/accounts/{device.Id}", new { name = $"Flat {device.Id}", devices = new[] { device.Id } })
        );
        return site;
    }

    private static async Task RunAsync(SimulatedSite site, DateTimeOffset until)
    {
        while (site.Now < until)
        {
            site.Service.Clock.MoveTo(site.Now.AddMinutes(15));
            await site.Service.Grid.Sites.RunGatesAsync(await site.Service.InfoAsync(site.Api), ["fuse"]);
        }
    }

    /// <summary>Two cars compete from 22:00 UTC for four hours. Returns on how many nights.</summary>
    private static async Task<int> PlayNightsAsync(SimulatedSite site, int everyDays)
    {
        var random = new Random(16);
        int nights = 0;
        for (DateTimeOffset night = March.AddHours(23); night < April.AddDays(-1); night = night.AddDays(everyDays), nights++)
        {
            site.Service.Clock.MoveTo(night);
            foreach (string device in new[] { "a", "b" })
            {
                await site.Api.PutAsync(
                    $"/devices/{device}/sessions/n{nights}",
                    new
                    {
                        kwh = random.Next(400, 1_200) / 100m,
                        bid = random.Next(1, 90) / 100m,
                        depart = night.AddHours(4),
                    }
                );
            }

            await RunAsync(site, night.AddHours(4));
        }

        return nights;
    }

    /// <summary>Each try gets one write further. That write is made, and neither it nor any later one is answered, as when a process is killed.</summary>
    private static async Task IssueThroughFailuresAsync(SimulatedSite site, bool restarts)
    {
        int tries = 0;
        do
        {
            int writes = 0;
            site.Service.Hooks.OnCommit = async (partition, batch, commit) =>
            {
                bool isOfInvoices = partition.Key.EndsWith("|invoices", StringComparison.Ordinal);
                string? eTag = isOfInvoices && writes++ > 0 ? null : await commit(batch);
                return isOfInvoices ? throw new IOException("Storage failed on purpose.") : eTag;
            };
            await (restarts ? site.Service.RestartAsync() : Task.CompletedTask);
            Assert.True(++tries < 10);
        } while (!(await site.Api.TryAsync("PUT", "/invoices/2031-03")).IsOk);

        site.Service.Hooks.OnCommit = null;
        Assert.Equal(5, tries);
    }

    private static async Task AssertAddsUpAsync(SimulatedSite site, Invoice[] invoices)
    {
        List<JsonNode> ledger = await site.Api.ListAsync("/ledger");
        InvoiceLine[] lines = [.. invoices.SelectMany(invoice => invoice.Lines)];
        Assert.Equal(ledger.Select(entry => (string)entry["id"]!).Order(), lines.SelectMany(line => line.Entries).Order());
        Assert.Equal(
            ledger.Sum(entry => (decimal)entry["amount"]!),
            invoices.Sum(invoice => invoice.Total - (invoice.AddsTax ? invoice.Tax : 0) - invoice.Rounding)
        );
        Assert.Equal(
            (await site.Api.ListAsync("/bills")).Select(bill => $"{bill["device"]}/{bill["id"]}").Distinct().Order(),
            lines.Where(line => line.Session is not null).Select(line => $"{line.Device}/{line.Session}").Order()
        );
        Assert.Contains(invoices, invoice => invoice.Rounding != 0 && invoice.Payment > 0);
        Assert.All(lines, line => Assert.Equal(decimal.Round(line.Amount, 2), line.Amount));
        await site.AssertAuditPassesAsync();
    }
}
