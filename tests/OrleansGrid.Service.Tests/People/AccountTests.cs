using System.Text;
using System.Text.Json.Nodes;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.People;

public sealed class AccountTests(SharedService shared) : PeopleTests(shared)
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_tenant_moves_out_and_another_in_mid_charge_and_each_pays_for_and_sees_their_own_alone(bool is201)
    {
        await OpenAsync(Garage);
        Api old = await PersonAsync("old", ["a"], "Olga Old");
        await old.PutAsync(
            "/devices/a/preferences",
            new
            {
                bid = 0.77,
                kwh = 30,
                readyBy = $"{TimeZoneInfo.ConvertTimeBySystemTimeZoneId(Site.At(300), Garage.TimeZone!):HH:mm}",
            }
        );
        SimulatedCharger box = await Site.AddAsync("a", is201);
        await box.PlugInAsync();
        await BookAsync(old, "a", "tomorrow", 5, 0.77m, arrive: 600, depart: 700, name: "to the coast");
        await Site.RunUntilAsync(20, stepMinutes: 5);

        (await Api.TryAsync("PUT", "/accounts/new", """{ "devices": ["a"] }""")).AssertProblem(409, "old");
        await Api.PutAsync("/accounts/old", new { name = "Olga Old" });
        Api next = await PersonAsync("new", ["a"], "Nils New");

        // The car charges on, out of the new tenant's reach. The booking that had not begun is gone.
        Assert.Equal(["ocpp-1"], (await old.ListAsync("/accounts/old/sessions")).Select(session => (string)session["id"]!));
        Assert.Null((await next.GetAsync("/devices/a"))["session"]);
        (await next.TryAsync("GET", "/devices/a/sessions/ocpp-1")).AssertProblem(404);
        (await next.TryAsync("PUT", "/devices/a/bid", new { bid = 2 })).AssertProblem(409);
        Reply clash = await next.TryAsync(
            "PUT",
            "/devices/a/sessions/mine",
            new
            {
                kwh = 1,
                bid = 0,
                depart = Site.At(90),
            }
        );
        clash.AssertProblem(409, "somebody else");
        (
            await next.TryAsync(
                "PUT",
                "/devices/a/sessions/ocpp-1",
                new
                {
                    kwh = 1,
                    bid = 2,
                    depart = Site.At(90),
                }
            )
        ).AssertProblem(409);
        await next.DeleteAsync("/devices/a/sessions/ocpp-1");
        string seenMidCharge = clash.Text + await AllSeenAsync(next, RoutesOfDevice("a"));
        await Site.RunUntilAsync(45, stepMinutes: 5);
        Assert.Equal((16, 0.77m), (box.Amps, (decimal)(await old.GetAsync("/devices/a/sessions/ocpp-1"))["bid"]!));
        await box.UnplugAsync();
        decimal oldKwh = box.DeliveredKwh;

        await next.PutAsync("/devices/a/preferences", new { bid = 0.55, kwh = 30 });
        await Site.RunUntilAsync(70, stepMinutes: 5);
        await box.PlugInAsync();
        await Site.RunUntilAsync(105, stepMinutes: 5);
        await box.UnplugAsync();
        await Site.RunUntilAsync(120, stepMinutes: 5);

        foreach (
            (Api person, string id, decimal kwh, double to) in new[] { (old, "old", oldKwh, 45.0), (next, "new", box.DeliveredKwh - oldKwh, 105) }
        )
        {
            JsonNode invoice = await person.GetAsync($"/accounts/{id}/invoices/{January}");
            JsonNode line = Assert.Single(invoice["lines"]!.AsArray())!;
            Assert.True(kwh > 1);
            Assert.Equal(kwh, (decimal)invoice["kwh"]!, 2);
            Assert.Equal(
                (decimal.Round(kwh * Price, 2), "EUR", Site.At(to)),
                ((decimal)invoice["total"]!, (string)invoice["currency"]!, (DateTimeOffset)line["to"]!)
            );
        }

        string seenByNew = seenMidCharge + await AllSeenAsync(next, [.. RoutesOfDevice("a"), .. RoutesOfAccount("new")]);
        string seenByOld = await AllSeenAsync(old, [.. RoutesOfDevice("a", "ocpp-2"), .. RoutesOfAccount("old")]);

        // A bid is looked for with all its digits, since a tenant's own cost can begin with the same ones.
        Assert.All([@"0\.770*\b", "ocpp-1", "Olga", "coast", "\"old\""], pattern => Assert.DoesNotMatch(pattern, seenByNew));
        Assert.All([@"0\.550*\b", "ocpp-2", "Nils", "\"new\""], pattern => Assert.DoesNotMatch(pattern, seenByOld));
        Assert.Equal((box.DeliveredKwh - oldKwh) * Price, (await next.StatementAsync("a")).Unsettled, 3);
        Assert.Null((await next.GetAsync("/devices/a/bills?limit=1"))["next"]);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task A_stay_that_is_reported_after_the_move_is_billed_to_whoever_held_the_device_then()
    {
        await OpenAsync(Garage);
        await PersonAsync("old", ["a"]);
        await Api.PutAsync("/devices/a/charger", new { fallbackAmps = 6 });
        SimulatedCharger box = await Site.AddAsync("a");
        await Site.RunUntilAsync(0);
        box.Dispose();
        await Site.RunUntilAsync(30, stepMinutes: 15);
        await box.PlugInAsync();
        await Site.RunUntilAsync(90, stepMinutes: 15);
        await box.UnplugAsync();
        await Site.RunUntilAsync(120, stepMinutes: 15);

        await Api.PutAsync("/accounts/old");
        Api next = await PersonAsync("new", ["a"]);
        await box.ConnectAsync();
        await Site.SettleAsync();
        await Site.RunUntilAsync(150, stepMinutes: 5);

        JsonNode line = Assert.Single(await LinesAsync(Api, "old"));
        Assert.Equal((1.38m, Site.At(30), Site.At(90)), ((decimal)line["kwh"]!, (DateTimeOffset)line["from"]!, (DateTimeOffset)line["to"]!));
        Assert.Empty(await LinesAsync(next, "new"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_car_that_leaves_while_its_charger_is_offline_is_invoiced_up_to_when_it_left(bool is201)
    {
        await OpenAsync(Garage);
        await PersonAsync("anna", ["a"]);
        SimulatedCharger box = await Site.PlugInAsync("a", 0.5m, is201: is201);
        await Site.RunUntilAsync(20, stepMinutes: 5);
        box.Dispose();
        await Site.RunUntilAsync(25, stepMinutes: 5);
        await box.UnplugAsync();
        await Site.RunUntilAsync(75, stepMinutes: 15);
        await box.ConnectAsync();
        await Site.SettleAsync();
        await Site.RunUntilAsync(90, stepMinutes: 5);

        JsonNode line = Assert.Single(await LinesAsync(Api, "anna"));
        Assert.Equal((Site.At(-1), Site.At(25)), ((DateTimeOffset)line["from"]!, (DateTimeOffset)line["to"]!));
        await Site.AssertAuditPassesAsync();
    }

    [Fact]
    public async Task A_persons_key_opens_no_charger_and_replacing_it_leaves_the_charger_connected()
    {
        await OpenAsync(Garage);
        await PersonAsync("anna", ["a"]);
        SimulatedCharger box = await Site.AddAsync("a");
        string lost = (string)(await Api.PostAsync("/accounts/anna/keys"))["key"]!;

        foreach (string identity in new[] { "a", "anna" })
        {
            using var poser = new ChargerSocket();
            Assert.Equal(401, await poser.ConnectAsync(Api, identity, Encoding.ASCII.GetBytes(lost), "ocpp1.6"));
        }

        await Api.PostAsync("/accounts/anna/keys");
        (await Api.As(lost).TryAsync("GET", "/accounts/anna")).AssertProblem(401);
        await box.PlugInAsync();
        await Site.RunUntilAsync(5);
        Assert.Equal(16, box.Amps);
    }

    [Fact]
    public async Task A_device_that_is_made_again_starts_clean_and_its_old_books_stay_with_the_operator()
    {
        await OpenAsync(Garage);
        await PersonAsync("old", ["a"]);
        await BookAsync(Api, "a", "s1", 9, 0.77m, depart: 30, name: "Olga's car");
        await Api.PutAsync("/devices/a/preferences", new { bid = 0.77, kwh = 30 });
        await Site.RunUntilAsync(30, stepMinutes: 15);
        await Api.PutAsync(
            "/corrections/fine",
            new
            {
                device = "a",
                amount = 7,
                reason = "Olga's fine",
            }
        );
        await Api.PutAsync("/settlements/1");
        await BookAsync(Api, "a", "s2", 9, 0.77m, depart: 90);
        await Site.RunUntilAsync(50, stepMinutes: 5);

        await Api.DeleteAsync("/devices/a");
        Assert.Equal(7 + (2 * SlotKwh * Price), (await Api.StatementAsync("a")).Settled);
        await Api.PutAsync("/devices/a", """{ "limit": "fuse", "phases": ["L1"], "maxAmps": 16 }""");
        Api device = await Api.AsDeviceAsync("a");
        Assert.Empty((await Api.GetAsync("/accounts/old"))["devices"]!.AsArray());
        Assert.Equal((0, 0), await device.StatementAsync("a"));
        (await device.TryAsync("GET", "/devices/a/sessions/s1")).AssertProblem(404);

        // Both ids are free again: one that the site has forgotten, and one that it has yet to bill.
        await BookAsync(device, "a", "s2", SlotKwh, 0.1m, depart: 75);
        await BookAsync(device, "a", "s1", SlotKwh, 0.1m, arrive: 75, depart: 90);
        await Site.RunUntilAsync(90, stepMinutes: 5);

        string seen = await AllSeenAsync(device, [.. RoutesOfDevice("a", "s1", "s2"), "/devices/a/events?afterRound=0"]);
        Assert.All(["0.77", "Olga", "\"old\""], word => Assert.DoesNotContain(word, seen, StringComparison.Ordinal));
        Assert.Equal(2, seen.Split("\"closedAt\"").Length - 1);
        Assert.Equal(SlotKwh, (decimal)(await device.GetAsync("/devices/a/sessions/s1"))["kwh"]!);
        Assert.Equal((0, 2 * SlotKwh * Price), await device.StatementAsync("a"));
        Assert.Equal(4, (await Api.ListAsync("/bills")).Count);
        JsonNode whole = Assert.Single(await Api.ListAsync("/statements"));
        Assert.Equal((decimal)(await Api.GetAsync($"/accounts/old/invoices/{January}"))["ledgerTotal"]!, (decimal)whole["ofFormerDevices"]!);
        await Site.AssertAuditPassesAsync();
    }

    [Fact]
    public async Task A_graph_device_that_is_made_again_carries_no_debt()
    {
        await OpenAsync(SampleMarkets.Pair);
        await Api.PutAsync("/rounds/1");
        await Api.DeleteAsync("/devices/a");
        await Api.PutAsync("/devices/a", new { bid = 9 });
        await Api.PutAsync("/links/a/b");
        await Api.PutAsync("/devices/b/bid", new { bid = 2 });
        await Api.PutAsync(
            "/corrections/old",
            new
            {
                device = "a",
                amount = -1,
                reason = "Of the first",
                round = 1,
            }
        );
        await Api.PutAsync("/rounds/2");

        Api device = await Api.AsDeviceAsync("a");
        Assert.Equal((0, 2), await device.StatementAsync("a"));
        Assert.Equal([2], (await device.ListAsync("/devices/a/ledger")).Select(entry => (int)entry["round"]!));
        Assert.Equal([5, 2, -1], (await Api.ListAsync("/statements/a/ledger")).Select(entry => (int)entry["amount"]!));
        await Site.AssertAuditPassesAsync();
    }

    [Fact]
    public async Task A_new_holder_takes_nobodys_bookings_and_may_use_an_id_that_the_last_one_did()
    {
        await OpenAsync(Garage);
        await BookAsync(Api, "a", "night", SlotKwh, 0.2m, arrive: 0, depart: 15);
        Api old = await PersonAsync("old", ["a"]);
        await Site.RunUntilAsync(15, stepMinutes: 15);
        await Api.PutAsync("/accounts/old");
        Api next = await PersonAsync("new", ["a"]);

        await BookAsync(next, "a", "night", 2 * SlotKwh, 0.4m, depart: 75);
        await Site.RunUntilAsync(35, stepMinutes: 5);
        await next.PutAsync("/devices/a/bid", new { bid = 0.5 });
        await Site.RunUntilAsync(75, stepMinutes: 15);

        Assert.Equal(SlotKwh, (decimal)(await old.GetAsync("/devices/a/sessions/night"))["kwh"]!);
        Assert.Equal(2 * SlotKwh, (decimal)(await next.GetAsync("/devices/a/sessions/night"))["kwh"]!);
        Assert.Equal(2 * SlotKwh, (decimal)Assert.Single(await LinesAsync(next, "new"))["kwh"]!);
        (
            await old.TryAsync(
                "PUT",
                "/devices/a/sessions/another",
                new
                {
                    kwh = 1,
                    bid = 0,
                    depart = Site.At(200),
                }
            )
        ).AssertProblem(403);
        await Site.AssertAuditPassesAsync();
    }

    [Fact]
    public async Task A_move_that_storage_cuts_short_is_finished_before_the_next_holder_gets_the_device()
    {
        await OpenAsync(Garage);
        Api old = await PersonAsync("old", ["a"]);
        await old.PutAsync("/devices/a/preferences", new { bid = 0.77, kwh = 30 });
        await BookAsync(old, "a", "tomorrow", 5, 0.77m, arrive: 600, depart: 700);
        Site.Service.Hooks.FailOnce((_, writes) => writes[0].Key == "account|old", afterWriting: true);

        (await Api.TryAsync("PUT", "/accounts/old")).AssertProblem(503);
        Api next = await PersonAsync("new", ["a"]);

        Assert.Equal(0, (decimal)(await next.GetAsync("/devices/a/preferences"))["bid"]!);
        Assert.Empty(await Api.ListAsync("/devices/a/sessions"));
    }

    [Theory]
    [InlineData("""{ "devices": ["nowhere"] }""", 404, "nowhere")]
    [InlineData("""{ "devices": ["b", "a"] }""", 409, "anna")]
    [InlineData("""{ "devices": ["b"], "tags": [" 04AB "] }""", 409, "anna")]
    [InlineData("""{ "tags": [""] }""", 422, "tags")]
    [InlineData("""{ "tags": ["orleansgrid"] }""", 422, "service itself")]
    [InlineData("""{ "tags": "04cd" }""", 422, "list")]
    [InlineData("""{ "id": "other" }""", 422, "differs")]
    public async Task A_wrong_account_is_refused_by_its_cause_and_changes_nothing(string body, int status, string cause)
    {
        await OpenAsync(Garage);
        await PersonAsync("anna", ["a"], tags: "04ab");

        (await Api.TryAsync("PUT", "/accounts/bo", body)).AssertProblem(status, cause);

        Assert.Equal(["anna"], (await Api.ListAsync("/accounts")).Select(account => (string)account["id"]!));
        await PersonAsync("bo", ["b"]);
    }
}
