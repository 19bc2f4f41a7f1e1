using System.Text.Json.Nodes;

namespace OrleansGrid.Service.Tests.People;

public sealed class OverviewTests(SharedService shared) : PeopleTests(shared)
{
    [Fact]
    public async Task A_boost_is_on_no_invoice_and_in_the_report_and_passes_the_audit()
    {
        await OpenAsync(Garage);
        Api person = await PersonAsync("ann", ["a"]);
        await BookAsync(Api, "b", "rival", 30, 0.9m, depart: 30);
        await BookAsync(person, "a", "mine", 30, 0.1m, depart: 30);
        await Site.RunUntilAsync(5, stepMinutes: 5);
        Assert.Equal("outbid", (string?)(await person.GetAsync("/devices/a/state"))["state"]);
        Assert.Equal("a", (string?)Assert.Single(await Api.ListAsync($"/limits/{Garage.Limits[0].Id}/states?state=outbid"))["device"]);

        await Api.PutAsync("/devices/a/boost");
        await Site.RunUntilAsync(30, stepMinutes: 5);

        JsonNode invoice = await person.GetAsync($"/accounts/ann/invoices/{January}");
        Assert.Equal((0.92m, 0, 0.28m), ((decimal)invoice["kwh"]!, (decimal)invoice["payment"]!, (decimal)invoice["total"]!));
        JsonNode report = await Api.GetAsync($"/reports/{January}");
        Assert.Equal((1.84m, 1.84m * Price), ((decimal)report["kwh"]!, (decimal)report["actual"]!["energyCost"]!));
        Assert.InRange((decimal)report["waived"]!, 0.92m * 0.9m, 0.92m * 0.91m);
        foreach (string month in new[] { "0001-01", "2030-12", "2031-02", "9999-12" })
        {
            Assert.Equal(0, (int)(await Api.GetAsync($"/reports/{month}"))["stays"]!);
        }

        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task The_next_holder_learns_nothing_of_the_car_that_is_still_there()
    {
        await OpenAsync(Garage);
        await PersonAsync("old", ["a"]);
        await Site.PlugInAsync("a", bid: 0.5m);
        await Site.RunUntilAsync(10);
        await Api.PutAsync("/accounts/old");
        Api next = await PersonAsync("new", ["a"]);

        Assert.Equal("""{"device":"a","state":"in-use","amps":0,"onOcpp":true}""", (await next.GetAsync("/devices/a/state")).ToJsonString());
        JsonNode state = await Api.GetAsync("/devices/a/state");
        Assert.Equal(("charging", "new"), ((string?)state["state"], (string?)state["holder"]));
    }

    [Fact]
    public async Task An_alarm_is_acknowledged_once_and_a_wrong_name_is_refused()
    {
        await OpenAsync(Garage);
        string limit = $"/limits/{Garage.Limits[0].Id}";
        await Api.PutAsync($"{limit}/meter");
        await Site.RunUntilAsync(1);
        string id = (string)Assert.Single(await Api.ListAsync("/alarms"))["id"]!;

        await Api.PutAsync($"/alarms/{id}/acknowledgement");
        await Site.RunUntilAsync(2);
        await Api.PutAsync($"/alarms/{id}/acknowledgement");

        JsonNode alarm = Assert.Single(await Api.ListAsync("/alarms"));
        Assert.Equal(("operator", Site.At(1)), ((string?)alarm["acknowledgedBy"], (DateTimeOffset)alarm["acknowledgedAt"]!));
        Assert.Equal("silent", (string?)(await Api.GetAsync($"{limit}/live"))["meter"]);
        (await Api.TryAsync("PUT", "/alarms/1.none/acknowledgement")).AssertProblem(404);
        (await Api.TryAsync("GET", $"{limit}/states?state=sleepy")).AssertProblem(422, "cheap-hours");
    }

    [Fact]
    public async Task A_stations_connector_is_on_OCPP_before_it_has_connected()
    {
        await OpenAsync(Garage);
        await Api.PutAsync("/stations/s", """{ "connectors": ["a"] }""");

        (JsonNode wired, JsonNode alone) = (await Api.GetAsync("/devices/a/state"), await Api.GetAsync("/devices/b/state"));

        Assert.Equal(("never-connected", true, false), ((string?)wired["state"], (bool)wired["onOcpp"]!, (bool)alone["onOcpp"]!));
    }
}
