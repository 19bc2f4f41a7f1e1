using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.People;

public sealed class PreviewTests(SharedService shared) : PeopleTests(shared)
{
    [Theory]
    [InlineData("bid")]
    [InlineData("planned")]
    public async Task A_preview_is_the_quote_that_each_bid_would_get_and_stores_nothing(string score)
    {
        await OpenAsync(Garage with { Rules = Garage.Rules with { Score = score } });
        Api anna = await PersonAsync("anna", ["a"]);
        await BookAsync(Api, "b", "rival", 9, 0.37m, arrive: 0, depart: 60);
        await BookAsync(anna, "a", "mine", 1, 0, arrive: 0, depart: 60);
        var terms = new
        {
            kwh = 4 * SlotKwh,
            arrive = Site.At(0),
            depart = Site.At(60),
        };
        var written = new List<string>();
        Site.Service.Hooks.OnCommit = (partition, writes, commit) =>
        {
            written.AddRange(partition.Key.Contains(Api.Market, StringComparison.Ordinal) ? [writes[0].Key] : []);
            return commit(writes);
        };

        JsonArray rows = (await anna.PostAsync("/devices/a/preview", terms))["items"]!.AsArray();

        Assert.Empty(written);
        Assert.Equal([0, 0.05m, 0.1m, 0.2m, 0.5m, 1, 2], rows.Select(row => (decimal)row!["bid"]!));
        Assert.True((decimal)rows[3]!["kwh"]! < (decimal)rows[4]!["kwh"]!);
        foreach (JsonNode? row in rows)
        {
            JsonNode quote = await BookAsync(anna, "a", "mine", terms.kwh, (decimal)row!["bid"]!, arrive: 0, depart: 60);
            Assert.All(["kwh", "energyCost", "payment"], field => Assert.Equal((decimal)quote[field]!, (decimal)row[field]!));
        }

        JsonNode asked = await anna.PostAsync(
            "/devices/a/preview",
            new
            {
                terms.kwh,
                terms.depart,
                bids = (decimal[])[0.36m, 0.38m],
            }
        );
        Assert.Equal([0.2m], asked["items"]!.AsArray().Select(row => (decimal)row!["bid"]!));
        (await anna.TryAsync("POST", "/devices/a/preview", new { kwh = 1, depart = Site.At(-60) })).AssertProblem(422, "has passed");
    }

    [Fact]
    public async Task A_quote_shows_no_neighbours_bid_to_a_driver_and_the_bill_is_exact()
    {
        decimal[] bids = [0.07m, 0.13m, 0.17m, 0.23m, 0.31m, 0.37m, 0.43m, 0.59m, 0.71m, 0.83m];
        await OpenAsync(Garage with { Devices = [.. Garage.Devices, .. bids.Select((_, each) => SampleMarkets.Charger($"n{each}", "fuse"))] });
        for (int each = 0; each < bids.Length; each++)
        {
            await BookAsync(Api, $"n{each}", "s", 9, bids[each], arrive: 15 * each, depart: 15 * (each + 1));
        }

        Api anna = await PersonAsync("anna", ["a"]);
        await BookAsync(anna, "a", "probe", 99, 0.9m, arrive: 0, depart: 150);
        decimal exact = (decimal)(await Api.GetAsync("/devices/a/sessions/probe"))["payment"]!;

        Api device = await Api.AsDeviceAsync("a");
        foreach (Api driver in new[] { anna, device })
        {
            JsonNode whole = await driver.GetAsync("/devices/a");
            foreach (JsonNode quote in new[] { await driver.GetAsync("/devices/a/sessions/probe"), whole["session"]! })
            {
                Assert.Equal([0.1m, 0.2m, 0.5m, 0.9m], quote["steps"]!.As<PriceStep[]>().Select(step => step.Price));
                Assert.Equal((true, 5.2m * SlotKwh), ((bool)quote["banded"]!, (decimal)quote["payment"]!));
            }

            Assert.Equal(5.2m * SlotKwh, (decimal)whole["outcome"]!["payment"]!);
        }

        Assert.Contains("\"payment\":4.784", (await device.TryAsync("GET", "/devices/a/events")).Text, StringComparison.Ordinal);
        await Site.RunUntilAsync(150, stepMinutes: 15);
        JsonNode bill = await anna.GetAsync("/devices/a/sessions/probe");
        Assert.Equal((exact, null, 10), ((decimal)bill["payment"]!, bill["banded"], bill["steps"]!.AsArray().Count));
        Assert.InRange(exact, bids.Sum() * SlotKwh, (bids.Sum() + 0.1m) * SlotKwh);
    }
}
