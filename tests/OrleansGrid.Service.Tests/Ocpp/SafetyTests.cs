using System.Net.WebSockets;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Fallbacks, caps, and chargers that cannot be told anything.</summary>
public sealed class SafetyTests(SharedService shared) : SiteTests(shared)
{
    [Fact]
    public async Task A_fallback_is_reserved_only_while_its_charger_is_out_of_reach()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync();
        await Api.PutAsync("/devices/b/charger", new { fallbackAmps = 6 });
        await Site.RunUntilAsync(30, stepMinutes: 5);
        Assert.Equal((16, 0), (a.Amps, b.Amps));

        b.Dispose();
        await Site.RunUntilAsync(50, stepMinutes: 5);
        Assert.Equal((10, 6), (a.Amps, b.Amps));

        await b.ConnectAsync();
        await Site.RunUntilAsync(60, stepMinutes: 5);
        Assert.Equal((16, 0), (a.Amps, b.Amps));
        await a.UnplugAsync();
        await Site.RunUntilAsync(75, stepMinutes: 5);
        Assert.Equal([16, 10, 16, 10], (await Site.BillAsync("a")).As<SessionResult>().Schedule.Select(span => span.Amps));
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task With_the_service_down_grants_run_out_before_fallbacks_begin_whatever_the_clocks_say()
    {
        await OpenAsync();
        SimulatedCharger a = await Site.PlugInAsync("a", 0.9m, faults: new Faults { ClockError = TimeSpan.FromSeconds(-30) });
        SimulatedCharger b = await Site.PlugInAsync("b", 0.5m, faults: new Faults { ClockError = TimeSpan.FromSeconds(30) });
        await Api.PutAsync("/devices/b/charger", new { fallbackAmps = 6 });
        await Site.RunUntilAsync(15, stepMinutes: 5);
        Assert.Equal((16, 0), (a.Amps, b.Amps));

        Site.Dispose();
        Site.Pass(Site.At(40));

        Assert.Equal((0, 6), (a.Amps, b.Amps));
        Assert.Empty(Site.Overloads);
    }

    [Fact]
    public async Task A_charger_that_refuses_every_profile_has_all_that_it_can_draw_reserved()
    {
        await OpenAsync(FuseOf(24));
        SimulatedCharger wild = await Site.PlugInAsync("a", 0, faults: new Faults { RefusesAllProfiles = true });
        SimulatedCharger b = await Site.PlugInAsync("b", 0.9m);

        await Site.RunUntilAsync(5);

        Assert.Equal((16, 8), (wild.Amps, b.Amps));
        await Eventually.PassesAsync(() => Site.AssertAllWellAsync(("refused-profile", "a")));
    }

    [Fact]
    public async Task No_order_goes_out_before_it_is_stored()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync();
        await Api.PutAsync("/devices/b/bid", new { bid = 2 });
        await Site.RunUntilAsync(14, stepMinutes: 7);
        int failures = 0;
        Site.Service.Hooks.OnCommit = (_, writes, commit) =>
            writes.Any(write => write.Key == "port|b" && write.Value.AsSpan().IndexOf("\"amps\":16"u8) >= 0)
            && Interlocked.Increment(ref failures) > 0
                ? throw new IOException("Storage failed on purpose.")
                : commit(writes);

        Site.Pass(Site.At(15));
        await Eventually.PassesAsync(async () =>
        {
            await Api.TryAsync("GET", "/devices/b/charger");
            Assert.True(failures > 5);
        });

        Assert.Equal((0, 0), (a.Amps, b.Amps));
        Site.Service.Hooks.OnCommit = null;
        await Site.SettleAsync();
        await BecomesAsync(b, 16);
    }

    [Fact]
    public async Task A_cap_within_a_slot_takes_effect_at_once_lowest_priority_first_and_lifts_at_the_next()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync(market: FuseOf(32));
        await Site.RunUntilAsync(5, stepMinutes: 5);

        await Api.PutAsync("/limits/fuse/caps/peak", new { to = Site.At(120), amps = 24 });
        await Site.SettleAsync();
        Assert.Equal((16, 8), (a.Amps, b.Amps));
        await Site.RunUntilAsync(10, stepMinutes: 5);
        await Api.PutAsync("/limits/fuse/caps/peak", new { to = Site.At(120), amps = 12 });
        await Api.PutAsync("/limits/fuse", new { amps = 32, name = "Rewritten" });
        await Site.Service.DeactivateAllAsync();
        await Site.RunUntilAsync(20, stepMinutes: 5);
        Assert.Equal((12, 0), (a.Amps, b.Amps));

        await Api.DeleteAsync("/limits/fuse/caps/peak");
        await Site.RunUntilAsync(30, stepMinutes: 5);
        Assert.Equal((16, 16), (a.Amps, b.Amps));
        await Task.WhenAll(a.UnplugAsync(), b.UnplugAsync());
        await Site.RunUntilAsync(45, stepMinutes: 15);
        Assert.Equal([new(Site.At(0), Site.At(5), 16), new(Site.At(5), Site.At(10), 8)], (await Site.BillAsync("b")).As<SessionResult>().Schedule);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task A_cap_that_is_known_in_time_holds_even_for_a_charger_that_goes_offline()
    {
        (SimulatedCharger a, _) = await RivalsAsync();
        Site.Caps.Add(("fuse", new Cap(Site.At(15), Site.At(30), 8)));
        await Api.PutAsync(
            "/limits/fuse/caps/peak",
            new
            {
                from = Site.At(15),
                to = Site.At(30),
                amps = 8,
            }
        );
        await Site.SettleAsync();

        a.Dispose();
        await Site.RunUntilAsync(20);

        // It steps down to the cap half a minute before it, and its grant runs out a minute into it.
        Assert.Equal(SlotKwh * (14.5m + (1.5m / 2)) / 15, a.DeliveredKwh, precision: 3);
        await Site.AssertAllWellAsync(("not-charging", "a"));
    }

    [Fact]
    public async Task A_cap_that_comes_after_a_grant_to_a_charger_out_of_reach_falls_on_the_others_and_then_raises_an_alarm()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync(market: FuseOf(32));
        b.Dispose();
        await Site.SettleAsync();

        await Api.PutAsync("/limits/fuse/caps/peak", new { to = Site.At(60), amps = 24 });
        await Site.SettleAsync();
        Assert.Equal((8, 16), (a.Amps, b.Amps));
        Assert.Empty(await Site.AlarmsAsync());

        await Api.PutAsync("/limits/fuse/caps/peak", new { to = Site.At(60), amps = 10 });
        await Site.SettleAsync();
        Assert.Equal((0, 16), (a.Amps, b.Amps));
        Assert.Equal([("over-limit", "b")], await Site.AlarmsAsync());
    }

    [Fact]
    public async Task A_car_that_is_not_on_ocpp_also_waits_for_a_grant_to_run_out()
    {
        await OpenAsync();
        SimulatedCharger a = await Site.PlugInAsync("a", 0.9m);
        await Api.PutAsync(
            "/devices/b/sessions/s2",
            new
            {
                kwh = 9,
                bid = 0.5,
                depart = Site.At(60),
            }
        );
        await Site.RunUntilAsync(5, stepMinutes: 5);
        a.Dispose();
        await Site.SettleAsync();

        foreach ((double minute, int amps) in new[] { (15, 0), (16.5, 16) })
        {
            await Site.RunUntilAsync(minute, stepMinutes: 5);
            Assert.Equal(amps, (int)(await Api.GetAsync("/devices/b/sessions/s2"))["ampsNow"]!);
        }
    }

    [Fact]
    public async Task A_removed_device_is_cut_off_and_keeps_its_grant_until_that_has_run_out()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync();

        await Api.DeleteAsync("/devices/a");
        Site.Pass(Site.At(15));
        await Api.GetAsync("/devices/b");

        Assert.Equal(
            WebSocketCloseStatus.PolicyViolation,
            await a.Socket!.Closed.WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken)
        );
        Assert.Equal((16, 0), (a.Amps, b.Amps));
        Site.Pass(Site.At(16.5));
        await BecomesAsync(b, 16);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task Bad_caps_are_refused_and_change_nothing()
    {
        await OpenAsync();

        (await Api.TryAsync("PUT", "/limits/fuse/caps/x", new { to = Site.At(-5), amps = 8 })).AssertProblem(422, "to", Problems.Time(Site.At(-5)));
        (await Api.TryAsync("PUT", "/limits/fuse/caps/x", new { to = Site.At(5), amps = -8 })).AssertProblem(422, "amps", "-8");
        (
            await Api.TryAsync(
                "PUT",
                "/limits/fuse/caps/x",
                new
                {
                    to = Site.At(5),
                    amps = 8,
                    phase = "L4",
                }
            )
        ).AssertProblem(422, "phase", "L4");
        (await Api.TryAsync("PUT", "/limits/fuse/caps/openadr", new { to = Site.At(5), amps = 8 })).AssertProblem(422, "openadr");
        (await Api.TryAsync("PUT", "/limits/nowhere/caps/x", new { to = Site.At(5), amps = 8 })).AssertProblem(404, "nowhere");

        Assert.Empty(await Api.ListAsync("/limits/fuse/caps"));
    }
}
