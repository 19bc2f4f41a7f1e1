using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;
using static OrleansGrid.Service.Tests.DemandResponse.MockUtility;

namespace OrleansGrid.Service.Tests.DemandResponse;

/// <summary>On a fuse of 32 A, of which 1 A is 0.69 kW.</summary>
public sealed class UtilityTests(SharedService shared) : UtilitySiteTests(shared)
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Chargers_follow_a_cut_to_half_on_the_third_page_and_its_cancellation_across_an_expired_token(bool is31)
    {
        await using MockUtility utility = await new MockUtility(is31).StartAsync();

        await CutAndCancelAsync(utility, byDeleting: is31);
    }

    [Theory]
    [InlineData(false, "openadr-3.0.1.yaml")]
    [InlineData(true, "openadr-3.1.0.yaml")]
    public async Task The_mock_utilitys_replies_are_valid_openadr(bool is31, string file)
    {
        string specification = Checkout.PublicData($"openadr3/{file}");
        await using MockUtility utility = await new MockUtility(is31).StartAsync();
        await CutAndCancelAsync(utility, byDeleting: !is31);
        object broken = new
        {
            method = "get",
            path = "/events",
            status = 200,
            body = new[] { new { programID = 7 } },
        };
        using var folder = new TempFolder();

        string said = await NodePeers.RunAsync(
            "check-openadr.js",
            specification,
            folder.Write("replies.json", JsonSerializer.Serialize(utility.Replies.Append(broken)))
        );

        Assert.Equal([utility.Replies.Count], JsonNode.Parse(said)!.AsArray().Select(fault => (int)fault!["reply"]!));
    }

    [Fact]
    public async Task Fault_15_intervals_with_no_start_of_their_own_are_laid_end_to_end()
    {
        await using MockUtility utility = await ConnectAsync();

        utility.Put("steps", "fuse", Period(Site.At(30), "PT15M"), [13.8m, 0, 6.9m]);

        Assert.Equal([CapOf(30, 45, 20), CapOf(45, 60, 0), CapOf(60, 75, 10)], await PollAsync());
    }

    [Fact]
    public async Task The_lower_priority_wins_even_with_a_higher_limit_and_an_update_replaces_its_event()
    {
        await using MockUtility utility = await ConnectAsync();
        utility.Put("long", "fuse", Period(Site.At(0), "PT1H"), [10], priority: 9, units: "AMPS");
        utility.Put("urgent", "fuse", Period(Site.At(15), "PT15M"), [20], priority: 0, units: "AMPS");
        utility.Put("equal", "fuse", Period(Site.At(45), "PT30M"), [12], priority: 9, units: "AMPS");
        Assert.Equal([CapOf(0, 15, 10), CapOf(15, 30, 20), CapOf(30, 60, 10), CapOf(60, 75, 12)], await PollAsync());

        utility.Put("long", "fuse", Period(Site.At(0), "PT20M"), [8], priority: 9, units: "AMPS");

        Assert.Equal([CapOf(0, 15, 8), CapOf(15, 30, 20), CapOf(45, 75, 12)], await PollAsync());
    }

    [Theory]
    [InlineData("annex", "fuse")]
    [InlineData("fuse", "annex")]
    public async Task A_site_that_does_not_answer_holds_up_no_other_sites_cap_and_gets_its_own_when_it_does(string stuck, string well)
    {
        await OpenAsync(FuseOf(32) with { Limits = [new Limit("annex", 32), new Limit("fuse", 32)] });
        await using MockUtility utility = await new MockUtility(is31: true).StartAsync();
        await SignUpAsync(utility);
        utility.Put("first", "annex", Period(Site.At(0), "PT1H"), [10], units: "AMPS");
        utility.Put("second", "fuse", Period(Site.At(0), "PT1H"), [10], units: "AMPS");
        var answers = new TaskCompletionSource();
        Site.Service.Hooks.OnCall = async call =>
        {
            if (call.TargetId.ToString() == $"tree/{Api.Market}|{stuck}")
            {
                await answers.Task;
            }

            await call.Invoke();
        };

        Task polling = Api.PostAsync("/utility/polls");
        await Eventually.PassesAsync(async () => Assert.Single(await Api.ListAsync($"/limits/{well}/caps")));

        Assert.False(polling.IsCompleted);
        answers.SetResult();
        await polling;
        Assert.Single(await Api.ListAsync($"/limits/{stuck}/caps"));
    }

    [Fact]
    public async Task An_event_that_starts_now_starts_once()
    {
        await using MockUtility utility = await ConnectAsync();
        utility.Put("now", "fuse", Period(null, "PT10M"), [0]);
        await PollAsync();

        Site.Pass(Site.At(5));
        await Site.Service.DeactivateAllAsync();
        Assert.Equal([CapOf(-1, 9, 0)], await PollAsync());
        Site.Pass(Site.At(10));

        await PollAsync();
        Assert.Empty(await PollAsync());
    }

    [Fact]
    public async Task Known_caps_stay_while_the_utility_fails_half_way_sends_nonsense_or_is_gone()
    {
        await using MockUtility utility = await ConnectAsync();
        FillTwoPages(utility);
        utility.Put("z", "fuse", Period(Site.At(0), "PT1H"), [6.9m]);
        Cap[] known = await PollAsync();
        Assert.Equal([CapOf(0, 60, 10)], known);

        utility.Put("z", "fuse", Period(Site.At(0), "PT1H"), [50], units: "PERCENT");
        Assert.Equal(known, await PollAsync());
        utility.FailsFrom = 50;
        Assert.Equal(known, await PollAsync());
        await utility.StopAsync();
        await Site.Service.DeactivateAllAsync();
        Assert.Equal(known, await PollAsync());

        Assert.Contains("failed", (string)(await Api.GetAsync("/utility"))["failure"]!, StringComparison.Ordinal);
        Assert.Equal([("bad-event", "z"), ("utility-failed", "127.0.0.1")], await Site.AlarmsAsync());
        await Api.DeleteAsync("/utility");
        Assert.Empty(await Api.ListAsync("/limits/fuse/caps"));
    }

    [Fact]
    public async Task It_polls_by_itself_and_maps_targets_and_reports_one_that_it_cannot_place()
    {
        await OpenAsync(FuseOf(32));
        await using MockUtility utility = await new MockUtility(is31: true) { Granted = ["Meter 17", "Meter 18"] }.StartAsync();
        var targets = new[] { new { target = "Meter 17", limit = "fuse" } };
        await Api.PutAsync(
            "/utility",
            new
            {
                url = utility.Url,
                clientId = "grid",
                clientSecret = Secret,
                pollSeconds = 3,
                targets,
                phaseCount = 1,
            }
        );

        utility.Put("theirs", "Meter 18", Period(Site.At(0), "PT1H"), [0]);
        utility.Put("ours", "Meter 17", Period(Site.At(0), "PT1H"), [2.3m]);

        await Eventually.PassesAsync(async () => Assert.Equal([CapOf(0, 60, 10)], await CapsAsync()));
        Assert.Equal([("bad-event", "theirs")], await Site.AlarmsAsync());
        await Api.DeleteAsync("/utility");
    }

    [Fact]
    public async Task The_secret_is_in_no_reply_or_log_and_goes_to_no_plain_address()
    {
        const string Wrong = "not-the-secret";
        await using TestService service = await new TestService { LogLevel = LogLevel.Trace }.StartAsync();
        await using MockUtility utility = await new MockUtility(is31: false).StartAsync();
        Api api = await service.ImportAsync(FuseOf(32));
        Task<Reply> PutAsync(string url, object clientSecret) =>
            api.TryAsync(
                "PUT",
                "/utility",
                new
                {
                    url,
                    clientId = "grid",
                    clientSecret,
                }
            );

        Reply[] refused = [await PutAsync($"http://grid:{Wrong}@{utility.Url[7..]}", Wrong), await PutAsync(utility.Url, new[] { Wrong })];
        Reply[] replies = [await PutAsync(utility.Url, Wrong), await api.TryAsync("GET", "/utility"), await api.TryAsync("GET", "/alarms")];

        refused[0].AssertProblem(422, "url");
        refused[1].AssertProblem(422, "clientSecret");
        Assert.False(AddressGuard.IsPrivateToSend(new Uri("http://utility.invalid")));
        Assert.All(replies, reply => Assert.Contains("check clientId and clientSecret", reply.Text, StringComparison.Ordinal));
        Assert.DoesNotContain(
            [.. service.Log.Lines, .. refused.Concat(replies).Select(reply => reply.Text)],
            text => text.Contains(Wrong, StringComparison.Ordinal)
        );
    }

    private void FillTwoPages(MockUtility utility)
    {
        for (int i = 0; i < 100; i++)
        {
            utility.Put($"price-{i}", "fuse", Period(Site.At(i), "PT1M"), [0.2m], units: "KWH", type: "PRICE");
        }
    }

    private async Task CutAndCancelAsync(MockUtility utility, bool byDeleting)
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync(market: FuseOf(32));
        FillTwoPages(utility);
        await SignUpAsync(utility);
        await Site.RunUntilAsync(5, stepMinutes: 5);
        Assert.Equal((16, 16), (a.Amps, b.Amps));

        utility.Put("z-cut", "fuse", Period(null, "P9999Y"), [11.04m]);
        await PollAsync();
        await Site.SettleAsync();
        Assert.Equal((16, 0), (a.Amps, b.Amps));
        Site.Caps.Add(("fuse", CapOf(5, 20, 16)));
        await Site.RunUntilAsync(20, stepMinutes: 5);

        utility.ExpireToken();
        utility.Put("z-cut", "fuse", Period(null, "PT0S"), [11.04m]);
        utility.Delete(byDeleting ? "z-cut" : "");
        Assert.Empty(await PollAsync());
        await Site.RunUntilAsync(30, stepMinutes: 5);

        Assert.Equal((16, 16, 2), (a.Amps, b.Amps, utility.TokensIssued));
        await Site.AssertAllWellAsync();
    }
}
