using System.Text.Json.Nodes;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.People;

public sealed class SharedBayTests(SharedService shared) : PeopleTests(shared)
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_known_tag_in_any_case_charges_on_its_owners_terms_and_an_unknown_one_is_refused_and_listed(bool is201, bool showsTagFirst)
    {
        SimulatedCharger bay = await BayAsync(is201, new Ocpp.Faults { NamesConnectorLate = showsTagFirst });
        Api anna = await PersonAsync("anna", [], tags: "04aB");
        await anna.PutAsync("/accounts/anna/preferences", new { bid = 0.4, kwh = 2 * SlotKwh });

        bay.Tag = "stranger";
        await bay.PlugInAsync();
        await Site.RunUntilAsync(15, stepMinutes: 5);
        Assert.Equal(("Invalid", "Invalid", 0), (await AuthorizeAsync(bay, "stranger"), bay.TagStatus, bay.DeliveredKwh));
        Assert.Empty(await Api.ListAsync("/devices/a/sessions"));
        JsonNode listed = Assert.Single(await Api.ListAsync("/unknown-tags"));
        Assert.Equal(("stranger", "a"), ((string)listed["tag"]!, (string)listed["device"]!));
        await bay.UnplugAsync();

        bay.Tag = "04Ab";
        await bay.PlugInAsync();
        await Site.RunUntilAsync(35, stepMinutes: 5);
        Assert.Equal(("Accepted", "Accepted", 16), (await AuthorizeAsync(bay, "04AB"), bay.TagStatus, bay.Amps));
        JsonNode session = Assert.Single(await anna.ListAsync("/accounts/anna/sessions"));
        Assert.Equal(0.4m, (decimal)(await anna.GetAsync($"/devices/a/sessions/{session["id"]}"))["bid"]!);
        (await anna.TryAsync("GET", "/devices/a/bills")).AssertProblem(403);
        await Site.RunUntilAsync(75, stepMinutes: 5);
        await bay.UnplugAsync();

        Api bo = await PersonAsync("bo", [], tags: "STRANGER");
        bay.Tag = "stranger";
        await bay.PlugInAsync();
        await Site.RunUntilAsync(105, stepMinutes: 5);
        await bay.UnplugAsync();
        await Site.RunUntilAsync(120, stepMinutes: 5);

        Assert.Empty(await Api.ListAsync("/unknown-tags"));
        Assert.Equal(2 * SlotKwh, (decimal)Assert.Single(await LinesAsync(anna, "anna"))["kwh"]!, 2);
        Assert.Equal(SlotKwh, (decimal)Assert.Single(await LinesAsync(bo, "bo"))["kwh"]!, 2);
        (await bo.TryAsync("GET", $"/devices/a/sessions/{session["id"]}")).AssertProblem(403);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task In_201_a_car_that_plugs_in_first_waits_for_its_tag()
    {
        SimulatedCharger bay = await BayAsync(is201: true);
        await PersonAsync("anna", [], tags: "04ab");
        await bay.PlugInAsync();
        await Site.RunUntilAsync(5);
        Assert.Equal(0, bay.Amps);

        await bay.ShowTagAsync("wrong");
        Assert.Equal("Invalid", bay.TagStatus);
        await bay.ShowTagAsync("04AB");
        await Site.RunUntilAsync(15, stepMinutes: 5);

        Assert.Equal(("Accepted", 16), (bay.TagStatus, bay.Amps));
        Assert.Equal("anna", (string)(await Api.GetAsync("/devices/a"))["session"]!["account"]!);
    }

    [Fact]
    public async Task The_services_own_tag_opens_a_bay_only_when_the_operator_asks()
    {
        SimulatedCharger bay = await BayAsync(is201: false);
        bay.Tag = "OrleansGrid";
        await bay.PlugInAsync();
        await Site.RunUntilAsync(0);
        Assert.Equal(("Invalid", 0), (bay.TagStatus, bay.Amps));

        await Api.PostAsync("/devices/a/charger/start");
        await Site.RunUntilAsync(15, stepMinutes: 5);

        Assert.Equal(16, bay.Amps);
        Assert.Null((await Api.GetAsync("/devices/a"))["session"]!["account"]);
        Assert.Empty(await Api.ListAsync("/unknown-tags"));
    }

    [Fact]
    public async Task A_guests_tag_at_a_private_wallbox_is_the_guests_bill_and_any_other_tag_the_holders()
    {
        await OpenAsync(Garage);
        Api anna = await PersonAsync("anna", ["a"]);
        Api guest = await PersonAsync("guest", [], tags: "04ab");
        await anna.PutAsync("/devices/a/preferences", new { bid = 0.77, kwh = 30 });
        SimulatedCharger box = await Site.AddAsync("a");

        foreach ((string tag, int until) in new[] { ("04ab", 15), ("freevend", 45) })
        {
            box.Tag = tag;
            await box.PlugInAsync();
            await Site.RunUntilAsync(until, stepMinutes: 5);
            Assert.Equal("Accepted", box.TagStatus);
            await box.UnplugAsync();
        }

        await Site.RunUntilAsync(60, stepMinutes: 5);
        Assert.Equal(0, (decimal)Assert.Single(await guest.ListAsync("/accounts/guest/bills"))["inputs"]!["session"]!["bid"]!);
        Assert.Equal(0.77m, (decimal)Assert.Single(await anna.ListAsync("/devices/a/bills"))["inputs"]!["session"]!["bid"]!);
        Assert.Empty(await Api.ListAsync("/unknown-tags"));
    }

    [Fact]
    public async Task Cars_that_come_and_go_while_a_bay_is_offline_are_billed_to_their_own_tags()
    {
        SimulatedCharger bay = await BayAsync(is201: false, fallbackAmps: 6);
        await PersonAsync("anna", [], tags: "04ab");
        await PersonAsync("bo", [], tags: "04cd");
        await Site.RunUntilAsync(0);
        bay.Dispose();
        await Site.RunUntilAsync(30, stepMinutes: 15);
        foreach ((string tag, int until) in new[] { ("04ab", 90), ("04cd", 120) })
        {
            bay.Tag = tag;
            await bay.PlugInAsync();
            await Site.RunUntilAsync(until, stepMinutes: 15);
            await bay.UnplugAsync();
        }

        await Site.RunUntilAsync(135, stepMinutes: 15);
        await bay.ConnectAsync();
        await Site.SettleAsync();
        await Site.RunUntilAsync(165, stepMinutes: 5);

        Assert.Equal(1.38m, (await LinesAsync(Api, "anna")).Sum(line => (decimal)line["kwh"]!));
        Assert.Equal(0.69m, (await LinesAsync(Api, "bo")).Sum(line => (decimal)line["kwh"]!));
    }

    private static async Task<string> AuthorizeAsync(SimulatedCharger bay, string tag)
    {
        JsonNode answer = await bay.Station.Wire!.CallAsync(
            "Authorize",
            bay.Station.Is201 ? new { idToken = new { idToken = tag, type = "ISO14443" } } : new { idTag = tag }
        );
        return (string)(answer["idTokenInfo"] ?? answer["idTagInfo"])!["status"]!;
    }

    private async Task<SimulatedCharger> BayAsync(bool is201, Ocpp.Faults? faults = null, int fallbackAmps = 0)
    {
        await OpenAsync(Garage);
        await Api.PutAsync("/devices/a/charger", new { needsTag = true, fallbackAmps });
        SimulatedCharger bay = await Site.AddAsync("a", is201, faults);
        await Site.SettleAsync();
        return bay;
    }
}
