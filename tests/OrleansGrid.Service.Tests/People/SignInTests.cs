using System.Text.Json.Nodes;

namespace OrleansGrid.Service.Tests.People;

public sealed class SignInTests(SharedService shared) : PeopleTests(shared)
{
    [Fact]
    public async Task An_invitation_signs_in_one_browser_once_and_each_browser_is_revoked_alone()
    {
        await OpenAsync(Garage);
        Api script = await PersonAsync("anna", ["a"]);
        JsonNode[] invitations = [await Api.PostAsync("/accounts/anna/invitations"), await Api.PostAsync("/accounts/anna/invitations")];
        Assert.Equal($"{Api.Url}/#invitation={invitations[0]["code"]}", (string)invitations[0]["link"]!);
        (await Api.As((string)invitations[0]["code"]!).TryAsync("GET", "/accounts/anna")).AssertProblem(401);

        Reply[] race = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => AcceptAsync(invitations[0])));
        Api phone = Api.As((string)Assert.Single(race, reply => reply.IsOk).Ok()["key"]!);
        Assert.All(race.Where(reply => !reply.IsOk), reply => reply.AssertProblem(410, "ask for a new one"));
        Api laptop = Api.As((string)(await AcceptAsync(invitations[1])).Ok()["key"]!);
        JsonNode me = await phone.GetAsync("~/v1/me");
        Assert.Equal(("account", "anna", null), ((string)me["role"]!, (string)me["account"]!, me["market"]!["seed"]));
        Assert.Equal(["key", "browser", "browser"], (await phone.ListAsync("/accounts/anna/sign-ins")).Select(signIn => (string)signIn["kind"]!));

        await laptop.DeleteAsync($"/accounts/anna/sign-ins/{invitations[0]["id"]}");
        (await phone.TryAsync("GET", "/devices/a")).AssertProblem(401);
        await laptop.DeleteAsync("~/v1/me/sign-in");
        (await laptop.TryAsync("GET", "/devices/a")).AssertProblem(401);
        await script.DeleteAsync("~/v1/me/sign-in");
        await script.GetAsync("/devices/a");
    }

    [Fact]
    public async Task An_invitation_that_has_expired_or_is_revoked_or_is_a_key_opens_nothing()
    {
        await OpenAsync(Garage);
        await PersonAsync("anna", []);
        JsonNode brief = await Api.PostAsync("/accounts/anna/invitations", new { hours = 0.0001 });
        JsonNode revoked = await Api.PostAsync("/accounts/anna/invitations");
        await Api.DeleteAsync($"/accounts/anna/sign-ins/{revoked["id"]}");
        await Eventually.PassesAsync(async () => Assert.Single(await Api.ListAsync("/accounts/anna/sign-ins")));

        (await AcceptAsync(brief)).AssertProblem(410);
        (await AcceptAsync(revoked)).AssertProblem(410);
        (await AcceptAsync(new JsonObject { ["code"] = (string)(await Api.PostAsync("/accounts/anna/keys"))["key"]! })).AssertProblem(410);
        (await Api.TryAsync("POST", "/accounts/anna/invitations", new { hours = 10_000 })).AssertProblem(422, "hours");
        (await Api.TryAsync("POST", "/accounts/nobody/invitations")).AssertProblem(404, "nobody");
    }

    private Task<Reply> AcceptAsync(JsonNode invitation) =>
        Api.As(null).TryAsync("POST", "~/v1/sign-in", new { invitation = (string)invitation["code"]! });
}
