using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using OrleansGrid.Mechanisms;
using static OrleansGrid.Service.Tests.DemandResponse.MockUtility;

namespace OrleansGrid.Service.Tests.DemandResponse;

/// <summary>Targets, programs, subscriptions, prices and reports, as OpenADR has them.</summary>
public sealed class SpecificationTests(SharedService shared) : UtilitySiteTests(shared)
{
    [Fact]
    public async Task A_client_with_no_ven_makes_one_and_says_what_it_lacks_until_its_targets_are_granted()
    {
        await OpenAsync(FuseOf(32));
        await using MockUtility utility = await new MockUtility(is31: true) { Granted = null }.StartAsync();
        utility.Put("peak", "Meter 17", Period(Site.At(0), "PT1H"), [10], units: "AMPS");

        await SignUpAsync(utility, new { target = "Meter 17", limit = "fuse" });
        Assert.Equal((0, 0), (utility.Granted!.Length, (await CapsAsync()).Length));
        Assert.Contains(
            "has not granted target \"Meter 17\"",
            (string)Assert.Single(await Api.ListAsync("/alarms"))["detail"]!,
            StringComparison.Ordinal
        );

        utility.GrantedToResource = ["Meter 17"];
        Assert.Equal([CapOf(0, 60, 10)], await PollAsync());
    }

    [Fact]
    public async Task An_event_keeps_all_of_its_targets_when_they_are_asked_for_in_several_queries()
    {
        await OpenAsync(FuseOf(32) with { Limits = [new Limit("annex", 32), new Limit("fuse", 32)] });
        await using MockUtility utility = await new MockUtility(is31: true)
        {
            Granted = ["annex", .. Enumerable.Range(0, 60).Select(i => $"t{i}"), "fuse"],
        }.StartAsync();
        utility.Put("both", "fuse", Period(Site.At(0), "PT1H"), [10], units: "AMPS")["targets"]!.AsArray().Add("annex");

        await SignUpAsync(utility);

        Assert.Equal([CapOf(0, 60, 10)], await CapsAsync());
        Assert.Single(await Api.ListAsync("/limits/annex/caps"));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_programs_units_are_its_events_defaults(bool is31, bool isProgramTargeted)
    {
        await using MockUtility utility = await ConnectAsync(is31);
        utility.Program["payloadDescriptors"] = Descriptors("IMPORT_CAPACITY_LIMIT", "AMPS");
        utility.Program["targets"] = isProgramTargeted ? new JsonArray("fuse") : null;
        utility.Put("inherits", "fuse", Period(Site.At(0), "PT1H"), [32], units: null);
        utility.Put("own", "fuse", Period(Site.At(60), "PT1H"), [6.9m]);

        Cap[] caps = [CapOf(0, 60, 32), CapOf(60, 120, 10)];
        Assert.Equal(caps, await PollAsync());

        foreach (string path in new[] { "/programs/peak", "/auth/server" })
        {
            utility.FailingPath = path;
            Assert.Equal(caps, await PollAsync());
            Assert.Contains(path, (string)(await Api.GetAsync("/utility"))["failure"]!, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task The_subscribed_capacity_holds_where_no_limit_does_whatever_their_priorities()
    {
        await using MockUtility utility = await ConnectAsync();
        utility.Put("subscribed", "fuse", Period(Site.At(0), "PT3H"), [13.8m], priority: 0, type: "IMPORT_CAPACITY_SUBSCRIPTION");
        utility.Put("envelope", "fuse", Period(Site.At(30), "PT30M"), [30, 5], priority: 9, units: "AMPS");

        Assert.Equal([CapOf(0, 30, 20), CapOf(30, 60, 30), CapOf(60, 90, 5), CapOf(90, 180, 20)], await PollAsync());
    }

    [Fact]
    public async Task The_secret_goes_to_no_other_server_than_the_operator_named()
    {
        await OpenAsync(FuseOf(32));
        await using LoopbackServer elsewhere = await LoopbackServer.StartAsync(_ => Results.NotFound());
        await using MockUtility utility = await new MockUtility(is31: true) { TokenUrl = elsewhere.Url }.StartAsync();

        JsonNode status = await Api.PutAsync(
            "/utility",
            new
            {
                url = utility.Url,
                clientId = "grid",
                clientSecret = Secret,
                pollSeconds = 3_600,
            }
        );

        Assert.Contains("set it as tokenUrl", (string)status["failure"]!, StringComparison.Ordinal);
        Assert.Equal(0, elsewhere.Requests);
    }

    [Fact]
    public async Task Prices_come_from_events_with_their_programs_currency_and_another_keeps_the_known_ones()
    {
        await OpenAsync(FuseOf(32) with { Currency = "EUR" });
        await using MockUtility utility = await new MockUtility(is31: true).StartAsync();
        utility.Program["payloadDescriptors"] = Descriptors("PRICE", units: null, currency: "EUR");
        utility.Put("day", null, Period(Site.At(-15), "PT15M"), [0.3m, 0.2m, -0.1m, 0.4m], units: null, type: "PRICE");
        utility.Put("peak", "fuse", Period(Site.At(30), "PT15M"), [900], priority: 1, units: "MWH", type: "PRICE");
        utility.Put("sun", null, Period(Site.At(0), "PT15M"), [0.05m], units: "KWH", type: "EXPORT_PRICE");
        await SignUpAsync(utility);

        Assert.Null((await Api.PutAsync("/tariff/feed", new { kind = "openadr", taxPercent = 10 }))["failure"]);
        TariffPeriod[] expected =
        [
            new(Site.At(-15), Site.At(0), 0.33m),
            new(Site.At(0), Site.At(15), 0.22m) { ExportPrice = 0.05m },
            new(Site.At(15), Site.At(30), -0.11m),
            new(Site.At(30), Site.At(45), 0.99m),
        ];
        Assert.Equal(expected, (await Api.GetAsync("/tariff"))["prices"]!.As<TariffPeriod[]>());

        utility.Put("peak", "fuse", Period(Site.At(30), "PT15M"), [2], priority: 1, type: "PRICE")["payloadDescriptors"] = Descriptors(
            "PRICE",
            "KWH",
            "USD"
        );
        await PollAsync();
        Assert.Contains("USD", (string)(await Api.PostAsync("/tariff/feed/polls"))["failure"]!, StringComparison.Ordinal);
        Assert.Equal(expected, (await Api.GetAsync("/tariff"))["prices"]!.As<TariffPeriod[]>());
        await Api.DeleteAsync("/tariff/feed");
    }

    [Theory]
    [InlineData(false, "openadr-3.0.1.yaml")]
    [InlineData(true, "openadr-3.1.0.yaml")]
    public async Task Reports_are_valid_openadr(bool is31, string file)
    {
        string specification = Checkout.PublicData($"openadr3/{file}");
        await using MockUtility utility = await ReportAsync(is31);
        utility.Granted = null;
        await PollAsync();

        using var folder = new TempFolder();
        object broken = new
        {
            method = "post",
            path = "/reports",
            body = new { eventID = 7 },
        };
        string said = await NodePeers.RunAsync(
            "check-openadr.js",
            specification,
            folder.Write("replies.json", JsonSerializer.Serialize(utility.Replies.Append(broken)))
        );

        Assert.True(JsonNode.Parse(said)!.AsArray() is [var fault] && (int)fault!["reply"]! == utility.Replies.Count, said);
    }

    [Fact]
    public async Task Usage_is_reported_once_for_each_interval_though_the_server_fails_and_stops_listing_the_event()
    {
        await using MockUtility utility = await ReportAsync(is31: true);

        JsonNode resource = Assert.Single(Assert.Single(utility.Reports)["resources"]!.AsArray())!;
        Assert.Equal("fuse", (string)resource["resourceName"]!);
        Assert.Equal(
            [(0, Site.At(0), SlotKwh), (1, Site.At(15), SlotKwh * 10 / 16)],
            resource["intervals"]!
                .AsArray()
                .Select(each => ((int)each!["id"]!, (DateTimeOffset)each["intervalPeriod"]!["start"]!, (decimal)each["payloads"]![0]!["values"]![0]!))
        );
    }

    private async Task<MockUtility> ReportAsync(bool is31)
    {
        MockUtility utility = await ConnectAsync(is31);
        await Api.PutAsync(
            "/devices/a/sessions/s",
            new
            {
                kwh = 30,
                bid = 0.5,
                depart = Site.At(60),
            }
        );
        utility.Put("peak", "fuse", Period(Site.At(0), "PT15M"), [20, 10], units: "AMPS")["reportDescriptors"] = JsonNode.Parse(
            """[{ "payloadType": "USAGE", "units": "KWH" }, { "payloadType": "USAGE_FORECAST", "historical": false }]"""
        );
        foreach (int minute in new[] { -1, 0, 15 })
        {
            Site.Pass(Site.At(minute));
            await Task.WhenAll(PollAsync(), Api.GetAsync("/books"));
        }

        Assert.Empty(utility.Reports);
        Site.Pass(Site.At(30));
        utility.Delete("peak");
        utility.FailingPath = "/reports";
        await PollAsync();
        utility.FailingPath = null;
        await Site.Service.DeactivateAllAsync();
        await PollAsync();
        await PollAsync();
        return utility;
    }
}
