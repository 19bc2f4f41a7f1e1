using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Plugging in, and what the meter does to credit and bills.</summary>
public sealed class MeteringTests(SharedService shared) : SiteTests(shared)
{
    [Fact]
    public async Task A_car_that_draws_all_that_it_is_granted_gets_the_result_of_solve()
    {
        await OpenAsync();
        ChargingSession[] booked =
        [
            new("s1", "a", Site.At(0), Site.At(60), 3 * SlotKwh, 0.9m),
            new("s2", "b", Site.At(0), Site.At(60), 2 * SlotKwh, 0.5m),
        ];
        foreach (ChargingSession session in booked)
        {
            await Api.PutAsync(
                $"/devices/{session.Device}/sessions/{session.Id}",
                new
                {
                    session.Arrive,
                    session.Depart,
                    session.Kwh,
                    session.Bid,
                }
            );
            await Site.PlugInAsync(session.Device, bid: 0);
        }

        await Site.RunUntilAsync(60, stepMinutes: 5);

        foreach ((ChargingSession session, SessionResult solved) in booked.Zip(Solver.Solve(SampleMarkets.Fuse with { Sessions = booked }).Sessions!))
        {
            SessionResult billed = (await Site.BillAsync(session.Device)).As<SessionResult>();
            Assert.Equal((solved.Id, solved.Kwh, solved.Payment), (billed.Id, billed.Kwh, billed.Payment));
            Assert.Equal(solved.Schedule, billed.Schedule);
        }

        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task What_a_car_did_not_draw_comes_off_its_dearest_price_step()
    {
        await OpenAsync();
        await Api.PutAsync(
            "/devices/a/sessions/s1",
            new
            {
                kwh = 30,
                bid = 0.9,
                depart = Site.At(30),
            }
        );
        await Api.PutAsync(
            "/devices/b/sessions/s2",
            new
            {
                kwh = 30,
                bid = 0.5,
                depart = Site.At(15),
            }
        );
        SimulatedCharger a = await Site.PlugInAsync("a", bid: 0);

        await Site.RunUntilAsync(20, stepMinutes: 5);
        a.CarDraws = false;
        await Site.RunUntilAsync(30, stepMinutes: 5);

        // The energy of the second slot was free, and that of the first was won from the rival.
        SessionResult bill = (await Site.BillAsync("a")).As<SessionResult>();
        Assert.Equal([(0, SlotKwh), (0.5m, 0.307m)], bill.Steps.Select(step => (step.Price, decimal.Round(step.Kwh, 3))));
        Assert.Equal((1.227m, 0.153m), (decimal.Round(bill.Kwh, 3), decimal.Round(bill.Payment, 3)));
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task A_car_that_stops_drawing_frees_its_share_and_later_gets_what_it_missed()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync(kwh: SlotKwh * 4 / 3);
        await Site.RunUntilAsync(5, stepMinutes: 5);
        a.CarDraws = false;

        await Site.RunUntilAsync(15, stepMinutes: 5);
        a.CarDraws = true;
        Assert.Equal((0, 16), (a.Amps, b.Amps));
        await Site.Service.DeactivateAllAsync();
        await Site.RunUntilAsync(75, stepMinutes: 5);
        await a.UnplugAsync();
        await b.UnplugAsync();
        await Site.RunUntilAsync(90, stepMinutes: 15);

        Assert.Equal(SlotKwh * 4 / 3, a.DeliveredKwh, precision: 3);
        Assert.Equal(SlotKwh * 4 / 3, (decimal)(await Site.BillAsync("a"))["kwh"]!, precision: 3);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task A_car_that_says_that_it_has_stopped_frees_its_share_without_a_meter()
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync(new Faults { HasNoMeter = true });

        await a.Socket!.CallAsync(
            "StatusNotification",
            new
            {
                connectorId = 1,
                errorCode = "NoError",
                status = "SuspendedEV",
            }
        );
        await Site.RunUntilAsync(15, stepMinutes: 15);

        Assert.Equal((0, 16), (a.Amps, b.Amps));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Without_a_meter_the_grant_is_billed_even_if_another_car_comes_before_the_gate(bool is201)
    {
        (SimulatedCharger a, _) = await RivalsAsync(new Faults { HasNoMeter = true }, is201);

        await Site.RunUntilAsync(20, stepMinutes: 5);
        await a.UnplugAsync();
        await a.PlugInAsync();
        await Site.RunUntilAsync(30, stepMinutes: 5);

        Assert.Equal(SlotKwh * 20 / 15, (decimal)(await Site.BillAsync("a"))["kwh"]!, precision: 3);
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task A_charger_that_loses_its_profile_offline_raises_an_alarm_and_is_billed_for_all_that_it_drew()
    {
        (SimulatedCharger a, _) = await RivalsAsync();
        a.Dispose();
        Site.Locked(a.Station.Firmware.ForgetProfiles);
        await Site.RunUntilAsync(25, stepMinutes: 5);
        await a.UnplugAsync();

        // Time stands still until the ended transaction is known, or the refusal of its grant would seem to have lasted minutes.
        await a.ConnectAsync();
        await Site.SettleAsync();
        await Site.RunUntilAsync(30, stepMinutes: 5);

        Assert.NotEmpty(Site.Overloads);
        Assert.Equal([("not-charging", "a"), ("overdraw", "a")], (await Site.AlarmsAsync()).Distinct());
        Assert.Contains(Site.Service.Log.Lines, line => line.Contains($"Alarm overdraw in market {Api.Market}, on a", StringComparison.Ordinal));
        SessionResult bill = (await Site.BillAsync("a")).As<SessionResult>();
        Assert.Equal(SlotKwh * 25 / 15, bill.Kwh, precision: 3);
        Assert.Equal(SlotKwh * 10 / 15, bill.ExtraKwh!.Value, precision: 3);
        Assert.Equal(0.46m, bill.Payment, precision: 2);
        await Site.AssertAuditPassesAsync();
    }

    [Fact]
    public async Task A_changed_bid_splits_the_metered_energy_between_the_parts()
    {
        (SimulatedCharger a, _) = await RivalsAsync();
        await Site.RunUntilAsync(10, stepMinutes: 5);
        await Api.PutAsync("/devices/a/bid", new { bid = 0.8 });
        await Site.RunUntilAsync(20, stepMinutes: 5);
        await a.UnplugAsync();
        await Site.RunUntilAsync(30, stepMinutes: 5);

        Assert.Equal([SlotKwh, 0.31m], (await Api.ListAsync("/devices/a/bills")).Select(bill => decimal.Round((decimal)bill["kwh"]!, 2)));
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task The_cars_own_needs_replace_the_households()
    {
        await OpenAsync();
        SimulatedCharger a = await Site.PlugInAsync("a", 0.4m, is201: true);
        var chargingNeeds = new
        {
            requestedEnergyTransfer = "AC_single_phase",
            departureTime = Site.At(90),
            acChargingParameters = new { energyAmount = 12_500 },
        };

        JsonNode answer = await a.Socket!.CallAsync("NotifyEVChargingNeeds", new { evseId = 1, chargingNeeds });

        JsonNode session = await Api.GetAsync("/devices/a/sessions/ocpp-1");
        Assert.Equal(
            ("Accepted", 12.5m, 0.4m, Site.At(90)),
            ((string)answer["status"]!, (decimal)session["askedKwh"]!, (decimal)session["bid"]!, (DateTimeOffset)session["depart"]!)
        );
    }

    [Fact]
    public async Task Bad_preferences_and_settings_are_refused_and_change_nothing()
    {
        await OpenAsync();
        string before = (
            await Api.PutAsync(
                "/devices/a/preferences",
                new
                {
                    bid = 0.3,
                    kwh = 20,
                    readyBy = "7:00",
                }
            )
        ).ToJsonString();
        await Api.PutAsync("/devices/a/charger", new { fallbackAmps = 10 });

        (await Api.TryAsync("PUT", "/devices/a/preferences", new { bid = 2.4, kwh = 1 })).AssertProblem(422, "bid", "2.4");
        (
            await Api.TryAsync(
                "PUT",
                "/devices/a/preferences",
                new
                {
                    bid = 1,
                    kwh = 1,
                    readyBy = "25:00",
                }
            )
        ).AssertProblem(422, "readyBy", "25:00");
        (
            await Api.TryAsync(
                "PUT",
                "/devices/a/preferences",
                new
                {
                    bid = 1,
                    kwh = 1,
                    notBefore = "23:00",
                }
            )
        ).AssertProblem(422, "readyBy", "23:00");
        (await Api.TryAsync("PUT", "/devices/nobody/preferences", new { bid = 1, kwh = 1 })).AssertProblem(404, "nobody");
        (await Api.TryAsync("PUT", "/devices/b/charger", new { fallbackAmps = 3 })).AssertProblem(422, "fallbackAmps", "3");
        (await Api.TryAsync("PUT", "/devices/b/charger", new { fallbackAmps = 7 })).AssertProblem(409, "7 A", "6 A");
        (await Api.TryAsync("PUT", "/limits/fuse", new { amps = 8 })).AssertProblem(409, "10 A", "8 A");
        (
            await Api.TryAsync(
                "PUT",
                "/devices/a",
                new
                {
                    limit = "fuse",
                    phases = new[] { "L2" },
                    maxAmps = 16,
                }
            )
        ).AssertProblem(409, "fallback");
        (
            await Api.TryAsync(
                "PUT",
                "",
                new
                {
                    mechanism = "charging",
                    maxBid = 2,
                    timeZone = "Mars/Olympus",
                }
            )
        ).AssertProblem(422, "timeZone", "Mars/Olympus");

        Assert.Equal(before, (await Api.GetAsync("/devices/a/preferences")).ToJsonString());
        Assert.Equal(0, (int)(await Api.GetAsync("/devices/b/charger"))["settings"]!["fallbackAmps"]!);
    }
}
