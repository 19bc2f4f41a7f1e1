using System.Text.Json.Nodes;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.People;

public sealed class WebhookTests(SharedService shared) : PeopleTests(shared)
{
    [Theory]
    [InlineData(500)]
    [InlineData(302)]
    public async Task An_alarm_is_signed_and_repeated_under_one_id_across_a_restart_until_it_is_taken(int refusal)
    {
        await OpenAsync(Garage);
        await using Receiver phone = await new Receiver { Status = refusal }.ListenAsync(Api);
        SimulatedCharger box = await Site.AddAsync("a", faults: Ocpp.Faults.None);
        box.Fault = "GroundFailure";
        await box.ReportAsync();
        Assert.Equal([("charger-fault", "a")], await Site.AlarmsAsync());
        await Eventually.PassesAsync(async () =>
            Assert.Contains($"{refusal}", (string?)(await Api.GetAsync("/webhooks/hook"))["failure"], StringComparison.Ordinal)
        );
        Assert.DoesNotContain(Receiver.SecretPath, await AllSeenAsync(Api, "/webhooks", "/trail"), StringComparison.Ordinal);

        box.Dispose();
        await Site.Service.RestartAsync();
        phone.Status = 200;
        await RunAsync();

        JsonNode notice = JsonNode.Parse(Assert.Single(await phone.WaitForAsync(1)))!;
        Assert.Equal(("alarm.raised", "charger-fault"), ((string)notice["type"]!, (string)notice["data"]!["kind"]!));
        Assert.Equal("Alarm on a: it reports the fault \"GroundFailure\", and gets no current until that clears.", (string)notice["message"]!);
        Assert.True(phone.TriedIds.Length > 1);
        Assert.Single(phone.TriedIds.Distinct());
        await Eventually.PassesAsync(async () => Assert.Equal(0, (int)(await Api.GetAsync("/webhooks/hook"))["waiting"]!));
    }

    [Fact]
    public async Task A_plan_that_falls_short_is_told_once_to_the_operator_and_to_its_own_driver_alone()
    {
        await OpenAsync(Garage);
        Api anna = await PersonAsync("anna", ["a"], "Anna");
        await PersonAsync("bo", ["b"], "Bo");
        await using Receiver caretaker = await new Receiver().ListenAsync(Api, "caretaker", events: "plan.short");
        await using Receiver annas = await new Receiver().ListenAsync(Api, "anna", "text", "anna");
        await using Receiver bos = await new Receiver().ListenAsync(Api, "bo", "text", "bo");
        await BookAsync(anna, "a", "s", 3, 0.2m, arrive: 0, depart: 60);
        await RunAsync();
        Assert.Empty(annas.TriedIds);

        await BookAsync(Api, "b", "s", 2 * SlotKwh, 0.9m, arrive: 0, depart: 60);
        await RunAsync();
        await annas.WaitForAsync(1);
        await Site.RunUntilAsync(15, stepMinutes: 15);
        await RunAsync();
        await RunAsync();

        DateTimeOffset byOsloClock = Site.At(60).AddHours(1);
        Assert.Equal(
            [$"Anna: The car at a is planned to get 1.8 of the 3 kWh that it asked for by {byOsloClock.DayOfWeek} {byOsloClock:HH:mm}."],
            annas.Taken
        );
        Assert.Equal(1.84m, (decimal)JsonNode.Parse(Assert.Single(await caretaker.WaitForAsync(1)))!["data"]!["kwh"]!);
        Assert.Empty(bos.TriedIds);
    }

    [Theory]
    [InlineData("""{ "url": "ftp://127.0.0.1/x" }""", 422, "http or https")]
    [InlineData("""{ "url": "http://user:word@127.0.0.1/x" }""", 422, "no user")]
    [InlineData("""{ "url": "http://127.0.0.1/x", "events": ["alarm"] }""", 422, "alarm.raised")]
    [InlineData("""{ "url": "http://127.0.0.1/x", "account": "nobody" }""", 404, "nobody")]
    [InlineData("{}", 422, "url is missing")]
    public async Task A_wrong_webhook_is_refused_by_its_cause(string body, int status, string cause)
    {
        await OpenAsync(Garage);

        (await Api.TryAsync("PUT", "/webhooks/hook", body)).AssertProblem(status, cause);

        Assert.Empty(await Api.ListAsync("/webhooks"));
    }

    private Task RunAsync() => Site.Service.Grains.Grain<IWebhookGrain>(Api.Market).RunAsync();
}
