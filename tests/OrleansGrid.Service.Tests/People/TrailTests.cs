using System.Text.Json.Nodes;

namespace OrleansGrid.Service.Tests.People;

public sealed class TrailTests(SharedService shared) : PeopleTests(shared)
{
    [Fact]
    public async Task Each_change_by_an_operator_is_there_with_who_when_and_what_and_no_bid_secret_or_name()
    {
        await OpenAsync(Garage);
        await Api.PutAsync("~/v1/operators/kim", new { role = "manager", market = Api.Market });
        string key = (string)(await Api.PostAsync("~/v1/operators/kim/keys"))["key"]!;
        Api kim = Api.As(key);

        await kim.PutAsync("/limits/fuse", new { amps = 25, name = "hush" });
        await kim.PutAsync("/accounts/anna", """{ "name": "hush", "note": "hush", "tags": ["hush"], "devices": ["a"] }""");
        await BookAsync(kim, "a", "s", 9, 1.23m, depart: 60, name: "hush");
        (
            await kim.TryAsync("POST", "/import", """{ "mechanism": "nonsense", "devices": [{ "id": "c", "name": "hush", "bid": 1.23 }] }""")
        ).AssertProblem(422);
        await kim.PutAsync("/webhooks/w", new { url = "http://127.0.0.1:9/hush", events = (string[])["invoice.issued"] });
        await kim.GetAsync("/devices/a");
        await kim.PostAsync("/devices/a/preview", new { kwh = 1, depart = Site.At(60) });
        await (await Api.AsDeviceAsync("a")).PutAsync("/devices/a/bid", new { bid = 1 });

        List<JsonNode> trail = await kim.ListAsync("/trail", limit: 2);
        Assert.Equal(
            [
                ("operator", "IssueKey", null),
                ("key:kim", "PutWebhook", null),
                ("key:kim", "ImportMarket", 422),
                ("key:kim", "PutSession", null),
                ("key:kim", "PutAccount", null),
                ("key:kim", "PutLimit", null),
                ("operator", "ImportMarket", (int?)null),
            ],
            trail.Select(entry => ((string)entry["who"]!, (string)entry["what"]!, (int?)entry["failed"]))
        );
        Assert.Equal(
            (Site.Now, $"/v1/markets/{Api.Market}/limits/fuse", """{"amps":25}"""),
            ((DateTimeOffset)trail[5]["at"]!, (string)trail[5]["path"]!, trail[5]["values"]!.ToJsonString())
        );
        string all = await AllSeenAsync(Api, "/trail", "/trail?format=csv", "~/v1/trail");
        Assert.All(["hush", "1.23", key], secret => Assert.DoesNotContain(secret, all, StringComparison.Ordinal));
        Assert.Contains("IssueOperatorKey", all, StringComparison.Ordinal);
        Assert.Equal([Api.Market], (await kim.ListAsync("~/v1/markets", limit: 1)).Select(market => (string)market["id"]!));

        await Api.DeleteAsync("~/v1/operators/kim");
        (await kim.TryAsync("GET", "")).AssertProblem(401);
    }

    [Fact]
    public async Task A_change_that_cannot_be_put_in_the_trail_is_not_made()
    {
        await OpenAsync(Garage);
        Site.Service.Hooks.FailOnce((partition, _) => partition.Key.StartsWith("_trail|", StringComparison.Ordinal), afterWriting: false);

        (await Api.TryAsync("PUT", "/limits/fuse", new { amps = 99 })).AssertProblem(503);

        Assert.Equal(16, (int)(await Api.GetAsync("/limits/fuse"))["amps"]!);
    }
}
