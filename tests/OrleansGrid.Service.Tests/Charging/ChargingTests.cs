using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Charging;

/// <summary>On <see cref="SampleMarkets.Fuse"/>, with times in minutes from its first gate.</summary>
public sealed class ChargingTests : IAsyncLifetime
{
    private const decimal SlotKwh = 0.92m;

    private readonly TestService _service = new();
    private string _market = "";

    private Api Api => _service.Api.In(_market);

    public async ValueTask InitializeAsync() => _market = (await (await _service.StartAsync()).ImportAsync(SampleMarkets.Fuse)).Market;

    public ValueTask DisposeAsync() => _service.DisposeAsync();

    [Fact]
    public async Task A_device_sees_its_plan_and_quote_and_afterwards_why_it_paid()
    {
        Api a = await Api.AsDeviceAsync("a");
        SessionResult alone = (await a.PutAsync("/devices/a/sessions/s1", Terms(3 * SlotKwh, 0.9m, depart: 60))).As<SessionResult>();
        Assert.Equal((3 * SlotKwh, 0), (alone.Kwh, alone.Payment));
        Assert.Equal([Span(0, 45)], alone.Schedule);

        await Api.PutAsync("/devices/b/sessions/s2", Terms(2 * SlotKwh, 0.5m, depart: 60));
        await RunUntilAsync(15);
        JsonNode running = await a.GetAsync("/devices/a");
        Assert.Equal(
            ("running", 16, 0.46m),
            ((string)running["session"]!["state"]!, (int)running["session"]!["ampsNow"]!, (decimal)running["outcome"]!["payment"]!)
        );

        await RunUntilAsync(60);
        JsonNode ended = await a.GetAsync("/devices/a/sessions/s1");
        Assert.True((bool)ended["final"]!);
        Assert.Equal([new PriceStep(0, 2 * SlotKwh), new PriceStep(0.5m, SlotKwh)], ended.As<SessionResult>().Steps);
        Assert.Equal([("a", 5, 0.46m)], await Api.LedgerAsync());
        Assert.Equal(["s1", "s2"], (await Api.ListAsync("/rounds/5/outcomes")).Select(row => (string)row["id"]!));
        Assert.Equal(0.46m, (decimal)Assert.Single(await a.ListAsync("/devices/a/bills"))["payment"]!);
    }

    [Fact]
    public async Task A_car_that_leaves_early_has_the_minutes_that_it_was_there_pays_for_the_slot_that_it_held_and_frees_the_next()
    {
        await BookRivalsAsync();
        await RunUntilAsync(15);
        _service.Clock.MoveTo(At(20));
        await Api.DeleteAsync("/devices/a/sessions/s1");
        _service.Clock.MoveTo(At(28));
        await Api.DeleteAsync("/devices/a/sessions/s1");
        await RunUntilAsync(60);

        SessionResult left = await ResultAsync("a", "s1");
        Assert.Equal((1.226667m, 0.613333m, 2 * SlotKwh * 0.5m), (left.Kwh, left.HeldKwh, left.Payment));
        Assert.Equal([Span(0, 20)], left.Schedule);
        Assert.Equal([Span(30, 60)], (await ResultAsync("b", "s2")).Schedule);
    }

    [Fact]
    public async Task A_car_is_still_owed_what_a_cap_takes_just_after_it_changed_its_bid()
    {
        await RebidAndCapAsync(kwh: 2 * SlotKwh);

        Assert.Equal(2 * SlotKwh, (await ResultAsync("a", "s1")).Kwh);
        await AssertAuditPassesAsync();
    }

    [Fact]
    public async Task The_audit_lets_only_format_1_count_as_delivered_what_such_a_cap_took()
    {
        const long WholeSlot = 16 * 230 * 15;
        await RebidAndCapAsync(kwh: 9);
        IRowStore rows = _service.Services.GetRequiredService<IRowStore>();
        Partition bills = Keys.Bucket(Table.Rounds, _market, "bills", Keys.BucketOf("a"));
        async Task RewriteAsync(int? edition, long deducted)
        {
            foreach (Row row in await rows.ScanAsync(bills, KeyRange.Prefix("round|"), limit: 10))
            {
                Bill bill = row.As<Bill>();
                StayRecord stay = bill.Stay with { Edition = edition, DeductedWattMinutes = bill.Stay.IsFirstPart ? 0 : deducted };
                await rows.CommitAsync(bills, [RowWrite.Put(row.Key, bill with { Stay = stay })]);
            }
        }

        await RewriteAsync(edition: null, WholeSlot);
        await AssertAuditPassesAsync();

        foreach ((int? edition, long deducted) in new (int?, long)[] { (null, WholeSlot + 1), (StayRecord.PresentEdition, WholeSlot) })
        {
            await RewriteAsync(edition, deducted);
            Exception? failure = await Record.ExceptionAsync(AssertAuditPassesAsync);
            Assert.Contains("part 2 does not carry on", failure?.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task A_changed_bid_ends_the_session_at_the_next_slot_and_opens_the_rest_anew()
    {
        await BookRivalsAsync(kwh: 2 * SlotKwh);
        await RunUntilAsync(0);
        await Api.PutAsync("/devices/a/bid", new { bid = 0.1 });
        await RunUntilAsync(60);

        SessionResult whole = await ResultAsync("a", "s1");
        Assert.Equal([Span(0, 15), Span(45, 60)], whole.Schedule);
        Assert.Equal((2 * SlotKwh, 0.46m), (whole.Kwh, whole.Payment));
        Assert.Equal([("a", 2, 0.46m)], await Api.LedgerAsync());
    }

    [Fact]
    public async Task Repeating_a_booking_changes_nothing_at_any_time()
    {
        await BookRivalsAsync();
        foreach (int minute in new[] { 0, 30, 75 })
        {
            await RunUntilAsync(minute);
            await Api.PutAsync("/devices/a/sessions/s1", Terms(9, 0.9m, depart: 60));
        }

        Assert.Equal([("a", 5, 4 * 0.46m)], await Api.LedgerAsync());
        (await Api.TryAsync("PUT", "/devices/a/sessions/s1", Terms(9, 0.9m, depart: 200))).AssertProblem(409, "s1", "ended");
    }

    [Fact]
    public async Task Gates_missed_during_an_outage_grant_and_bill_nothing()
    {
        await BookRivalsAsync();
        await RunUntilAsync(0);
        await _service.RestartAsync(() => _service.Clock.MoveTo(At(32)));
        await RunUntilAsync(60);

        SessionResult result = await ResultAsync("a", "s1");
        Assert.Equal([Span(0, 15), Span(45, 60)], result.Schedule);
        Assert.Equal(2 * 0.46m, result.Payment);
    }

    [Fact]
    public async Task The_gate_runs_on_its_reminder_with_nobody_calling()
    {
        await BookRivalsAsync();
        await _service.RestartAsync();
        var granted = new TaskCompletionSource();
        _service.Hooks.OnCommit = (partition, writes, commit) =>
        {
            _ = writes.Any(write => write.Key.StartsWith("gate|", StringComparison.Ordinal)) && granted.TrySetResult();
            return commit(writes);
        };

        _service.Clock.MoveTo(At(0));
        await granted.Task.WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken);

        _service.Clock.MoveTo(At(10));
        Assert.Equal(16, (int)(await Api.GetAsync("/devices/a/sessions/s1"))["ampsNow"]!);
    }

    [Fact]
    public async Task A_changed_limit_holds_from_the_next_slot_and_the_price_remembers_both()
    {
        await BookRivalsAsync();
        await RunUntilAsync(15);
        await Api.PutAsync(
            "/limits/fuse",
            new
            {
                amps = 32,
                caps = new[]
                {
                    new
                    {
                        from = At(45),
                        to = At(46),
                        amps = 0,
                    },
                },
            }
        );
        await _service.DeactivateAllAsync();
        await RunUntilAsync(60);

        SessionResult result = await ResultAsync("a", "s1");
        Assert.Equal([Span(0, 45)], result.Schedule);
        Assert.Equal([new PriceStep(0, SlotKwh), new PriceStep(0.5m, 2 * SlotKwh)], result.Steps);
    }

    [Fact]
    public async Task One_trees_failure_does_not_hold_up_another()
    {
        await Api.PutAsync("/limits/other", new { amps = 16 });
        await Api.PutAsync(
            "/devices/b",
            new
            {
                limit = "other",
                phases = new[] { "L1" },
                maxAmps = 16,
            }
        );
        await BookRivalsAsync();
        _service.Hooks.OnCommit = (partition, writes, commit) =>
            partition.Key.EndsWith("|tree|fuse", StringComparison.Ordinal) ? throw new IOException("down") : commit(writes);

        _service.Clock.MoveTo(At(0));

        (await Api.TryAsync("GET", "/devices/a")).AssertProblem(503);
        Assert.Equal(16, (int)(await Api.GetAsync("/devices/b/sessions/s2"))["ampsNow"]!);
    }

    [Fact]
    public async Task A_root_can_be_put_under_another_once_its_cars_have_gone()
    {
        await Api.PutAsync("/limits/top", new { amps = 10 });
        await BookRivalsAsync();
        (await Api.TryAsync("PUT", "/limits/fuse", new { amps = 16, parent = "top" })).AssertProblem(409, "charging session");
        (
            await Api.TryAsync(
                "PUT",
                "/devices/a",
                new
                {
                    limit = "top",
                    phases = new[] { "L1" },
                    maxAmps = 16,
                }
            )
        ).AssertProblem(409, "\"a\"");
        await RunUntilAsync(60);

        await Api.PutAsync("/limits/fuse", new { amps = 16, parent = "top" });

        Assert.Equal(
            [Span(75, 90) with { Amps = 10 }],
            (await Api.PutAsync("/devices/a/sessions/s3", Terms(9, 1, depart: 90))).As<SessionResult>().Schedule
        );
        (await Api.TryAsync("PUT", "/limits/top", new { amps = 10, parent = "fuse" })).AssertProblem(422, "parent", "top > fuse > top");
        (await Api.TryAsync("DELETE", "/limits/top")).AssertProblem(409, "fuse");
        (await Api.TryAsync("DELETE", "/limits/fuse")).AssertProblem(409, "under it");
    }

    [Fact]
    public async Task Removing_a_device_unplugs_it_and_still_bills_what_it_had()
    {
        await BookRivalsAsync();
        await RunUntilAsync(15);
        await Api.DeleteAsync("/devices/a");
        await RunUntilAsync(30);

        Assert.Equal((0, 0.46m), await Api.StatementAsync("a"));
        Assert.Equal(16, (int)(await Api.GetAsync("/devices/b/sessions/s2"))["ampsNow"]!);
    }

    [Fact]
    public async Task Bad_sessions_and_rounds_are_refused_and_change_nothing()
    {
        await BookRivalsAsync();
        string before = (await Api.GetAsync("/devices/a")).ToJsonString();

        (await Api.TryAsync("PUT", "/devices/a/sessions/s1", Terms(9, 2.4m, 60))).AssertProblem(422, "bid", "2.4");
        (await Api.TryAsync("PUT", "/devices/a/sessions/s1", Terms(9, 1, -30))).AssertProblem(422, "depart", "2031-01-12T16:30:00Z");
        (
            await Api.TryAsync(
                "PUT",
                "/devices/a/sessions/s9",
                new
                {
                    kwh = 1,
                    bid = 1,
                    arrive = At(90),
                    depart = At(80),
                }
            )
        ).AssertProblem(422, "depart", "before arrive");
        (await Api.TryAsync("PUT", "/devices/a/sessions/s9", Terms(9, 1, 90))).AssertProblem(409, "overlaps", "s1");
        (await Api.TryAsync("PUT", "/devices/a/sessions/s9", new { kwh = 1, bid = 1 })).AssertProblem(422, "depart");
        (await Api.TryAsync("PUT", "/devices/nobody/sessions/s9", Terms(9, 1, 90))).AssertProblem(404, "nobody");
        (
            await Api.TryAsync(
                "PUT",
                "/devices/c",
                new
                {
                    limit = "nowhere",
                    phases = new[] { "L1" },
                    maxAmps = 16,
                }
            )
        ).AssertProblem(422, "limit", "nowhere");
        (await Api.TryAsync("PUT", "/links/a/b")).AssertProblem(409, "links");
        (await Api.TryAsync("PUT", "/rounds/1")).AssertProblem(409, "round 1", "2031-01-12T17:00:00Z");

        Assert.Equal(before, (await Api.GetAsync("/devices/a")).ToJsonString());
    }

    [Fact]
    public async Task An_import_that_clashes_with_a_booking_applies_none_of_itself_and_past_sessions_are_counted()
    {
        await BookRivalsAsync();
        Market document = SampleMarkets.Fuse with
        {
            Limits = [new Limit("fuse", 80)],
            Sessions = [new ChargingSession("s9", "b", At(30), At(90), 1, 1)],
        };
        string Json(Market market) => Formats.Documents.JsonOutput.Write(Formats.Documents.MarketDocument.Of(market));

        (await Api.TryAsync("POST", "/import", Json(document))).AssertProblem(409, "s9", "s2");
        Assert.Equal(16, (int)(await Api.GetAsync("/limits/fuse"))["amps"]!);

        JsonNode summary = await Api.PostAsync(
            "/import",
            Json(document with { Sessions = [new ChargingSession("old", "b", At(-90), At(-30), 1, 1)] })
        );
        Assert.Equal((0, 1), ((int)summary["sessions"]!, (int)summary["pastSessions"]!));
    }

    [Fact]
    public async Task A_tree_keeps_no_stay_or_gate_once_all_is_billed()
    {
        await BookRivalsAsync();
        await Api.PutAsync(
            "/devices/a/sessions/later",
            new
            {
                kwh = 1,
                bid = 1,
                arrive = At(600),
                depart = At(700),
            }
        );
        await Api.DeleteAsync("/devices/a/sessions/later");
        await RunUntilAsync(60);

        IReadOnlyList<Row> rows = await _service
            .Services.GetRequiredService<IRowStore>()
            .ScanAsync(new Partition(Table.Rounds, $"{_market}|tree|fuse"), KeyRange.All, 100);

        Assert.Equal(["head", "limits", "wiring"], rows.Select(row => row.Key.Split('|')[0]));
        (await Api.TryAsync("GET", "/devices/a/sessions/later")).AssertProblem(404, "later");
    }

    private static DateTimeOffset At(int minute) => SampleMarkets.Evening.AddMinutes(minute);

    private static ScheduleSpan Span(int from, int to) => new(At(from), At(to), 16);

    private static object Terms(decimal kwh, decimal bid, int depart) =>
        new
        {
            kwh,
            bid,
            depart = At(depart),
        };

    /// <summary>In its first slot a changes its bid, and a cap then halves its current for the last ten minutes.</summary>
    private async Task RebidAndCapAsync(decimal kwh)
    {
        await Api.PutAsync("/devices/a/sessions/s1", Terms(kwh, 0.9m, depart: 60));
        await RunUntilAsync(0);
        _service.Clock.MoveTo(At(5));
        await Api.PutAsync("/devices/a/bid", new { bid = 0.5 });
        await Api.PutAsync("/limits/fuse/caps/hot", new { to = At(15), amps = 8 });
        await _service.DeactivateAllAsync();
        await RunUntilAsync(60);
    }

    private async Task AssertAuditPassesAsync()
    {
        using var site = new SimulatedSite(_service, _market, SampleMarkets.Fuse);
        await site.AssertAuditPassesAsync();
    }

    private async Task BookRivalsAsync(decimal kwh = 9)
    {
        await Api.PutAsync("/devices/a/sessions/s1", Terms(kwh, 0.9m, depart: 60));
        await Api.PutAsync("/devices/b/sessions/s2", Terms(kwh, 0.5m, depart: 60));
    }

    private async Task RunUntilAsync(int minute)
    {
        foreach (int gate in Enumerable.Range(0, (minute / 15) + 1).Where(gate => At(15 * gate) > _service.Clock.GetUtcNow()))
        {
            _service.Clock.MoveTo(At(15 * gate));
            await Api.PutAsync($"/rounds/{gate + 1}");
        }
    }

    private async Task<SessionResult> ResultAsync(string device, string session) =>
        (await Api.GetAsync($"/devices/{device}/sessions/{session}")).As<SessionResult>();
}
