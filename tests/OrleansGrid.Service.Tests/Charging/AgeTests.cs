using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Charging;

/// <summary>Nothing reads more for a market's being old. Rows that cannot be read show up any scan that strays over them.</summary>
public sealed class AgeTests : IAsyncLifetime
{
    private static readonly Market Market = SampleMarkets.Fuse with { Rules = SampleMarkets.Fuse.Rules with { SlotMinutes = 60 } };

    private readonly TestService _service = new();
    private string _market = "";

    private Api Api => _service.Api.In(_market);

    private IRowStore Rows => _service.Services.GetRequiredService<IRowStore>();

    public async ValueTask InitializeAsync() => _market = (await (await _service.StartAsync()).ImportAsync(Market)).Market;

    public ValueTask DisposeAsync() => _service.DisposeAsync();

    [Fact]
    public async Task A_statement_reads_no_settled_payment_and_the_newest_bill_no_other()
    {
        for (int hour = 0; hour < 12; hour++)
        {
            await BookAsync("a", $"s{hour}", bid: 0.9m, hour + 1);
            await BookAsync("b", $"s{hour}", bid: 0.5m, hour + 1);
            await RunUntilAsync(hour, hour + 0.5);
            await Api.DeleteAsync($"/devices/a/sessions/s{hour}");
            await Api.DeleteAsync($"/devices/b/sessions/s{hour}");
            if (hour == 4)
            {
                // This settlement's balances are lost, and the next makes them good.
                _service.Hooks.FailOnce((partition, _) => partition.Key.Contains("|balances|", StringComparison.Ordinal), afterWriting: false);
                await Api.PutAsync("/settlements/1");
            }
        }

        await Api.PutAsync("/corrections/c", """{ "device": "a", "amount": -1, "reason": "Goodwill" }""");
        decimal settled = (decimal)(await Api.PutAsync("/settlements/2"))["total"]! + (decimal)(await Api.GetAsync("/settlements/1"))["total"]!;
        await RunUntilAsync(12);
        decimal unsettled = (await Api.LedgerAsync()).Single(entry => entry.Round == 13).Amount;
        Assert.Equal(
            Enumerable.Range(0, 12).Reverse().Select(hour => $"s{hour}"),
            (await Api.ListAsync("/devices/a/bills?order=newest", limit: 5)).Select(bill => (string)bill["id"]!)
        );
        Assert.Null(Assert.Single(await Api.ListAsync("/statements"))["balanceOffBy"]);

        await DamageAsync(Table.Ledger, "entries", key => !key.Contains(Keys.Sortable(13), StringComparison.Ordinal));
        await DamageAsync(
            Table.Rounds,
            "bills",
            key => !key.Contains("|s11|", StringComparison.Ordinal) && !key.StartsWith("newest|", StringComparison.Ordinal)
        );

        Assert.Equal((settled, unsettled), await Api.StatementAsync("a"));
        Assert.Equal("s11", (string)(await Api.GetAsync("/devices/a/bills?order=newest&limit=1"))["items"]![0]!["id"]!);
        (await Api.TryAsync("GET", "/devices/a/bills")).AssertProblem(500, "damaged");
        (await Api.TryAsync("GET", "/devices/a/bills?order=oldest")).AssertProblem(422, "order", "newest");
    }

    [Fact]
    public async Task A_parked_car_leaves_few_rows_behind_it_and_is_billed_as_solve_would_across_restarts()
    {
        const int Days = 10;
        ChargingSession[] sessions =
        [
            new("parked", "a", At(0), At(24 * Days), Kwh: 10_000, Bid: 0.5m),
            .. Enumerable
                .Range(0, Days)
                .Select(day => new ChargingSession($"day-{day}", "b", At((24 * day) + 20), At((24 * day) + 27), 20, day / 10m)),
        ];
        await Api.PostAsync("/import", JsonOutput.Write(MarketDocument.Of(Market with { Sessions = sessions })));
        int mostRows = 0;
        for (int day = 0; day <= Days; day++)
        {
            await RunUntilAsync([.. Enumerable.Range(24 * day, 24).Select(hour => (double)hour)]);
            await _service.DeactivateAllAsync();
            mostRows = Math.Max(mostRows, (await Rows.ScanAsync(new Partition(Table.Rounds, $"{_market}|tree|fuse"), KeyRange.All, 1_000)).Count);
        }

        Dictionary<string, JsonNode> bills = (await Api.ListAsync("/bills")).ToDictionary(bill => (string)bill["id"]!);
        Assert.Equal(
            Solver.Solve(Market with { Sessions = sessions }).Sessions!.Select(JsonOutput.Write),
            sessions.Select(session => JsonOutput.Write(bills[session.Id].As<SessionResult>()))
        );
        Assert.InRange(mostRows, 1, 60);
    }

    [Fact]
    public void A_checkpoint_is_stored_whole()
    {
        var history = new StayHistory(
            [new Grant(2_140_004, 2_140_010, 16), new Grant(2_140_010, 2_140_011, 300), new Grant(2_150_000, 2_150_001, 6)],
            [new Trim(2_140_005, 7, 4)],
            [new Reading(2_140_004, 5_000_000_000, 0, Paused: false) { MostAmps = 12 }, new Reading(2_140_009, 4_999_999_000, -3_450, Paused: true)],
            [new CreditCap(2_140_010, 700)],
            [new Release(2_140_004, 16, 0, 50, 3_000), new Release(2_140_011, 0, 386_400, 90, 3_000)]
        );
        var price = new PriceSoFar(2_150_002, [new EnergyAtBid(0, 10), new EnergyAtBid(7, 90)], new() { ["Night 1 Bay-2"] = 5 })
        {
            DrawsAtZero = [new Draw(2_140_004, 2_140_006, 5)],
            DrawsAtBid = [new Draw(2_140_004, 2_140_005, 10), new Draw(2_150_000, 2_150_001, 80)],
        };

        byte[] stored = StoredFormat.Write(StoredCheckpoint.Of(new Checkpoint(history, price)));

        Assert.Equivalent(new Checkpoint(history, price), StoredFormat.Read<StoredCheckpoint>(stored).ToCheckpoint(), strict: true);
    }

    [Fact]
    public async Task A_booking_beyond_the_horizon_is_refused_alone_and_in_an_import_which_then_changes_nothing()
    {
        var farOff = new ChargingSession(
            "s",
            "a",
            new DateTimeOffset(9999, 1, 1, 0, 0, 0, TimeSpan.Zero),
            new DateTimeOffset(9999, 1, 2, 0, 0, 0, TimeSpan.Zero),
            9,
            1
        );
        Market document = Market with { Limits = [new Limit("fuse", 80)], Sessions = [farOff] };

        (await Api.TryAsync("PUT", "/devices/a/sessions/s", JsonOutput.Write(farOff))).AssertProblem(422, "arrive", "366 days");
        (await Api.TryAsync("POST", "/import", JsonOutput.Write(MarketDocument.Of(document)))).AssertProblem(422, "arrive", "36525 days");

        Assert.Equal(16, (int)(await Api.GetAsync("/limits/fuse"))["amps"]!);
        await Api.PutAsync("/devices/a", """{ "limit": "fuse", "phases": ["L2"], "maxAmps": 16 }""");
    }

    [Fact]
    public async Task A_booking_that_was_imported_beyond_the_horizon_can_change_its_bid_and_be_cancelled_but_not_move()
    {
        var farOff = new ChargingSession("s", "a", At(0).AddYears(5), At(9).AddYears(5), Kwh: 9, Bid: 1);
        await Api.PostAsync("/import", JsonOutput.Write(MarketDocument.Of(Market with { Sessions = [farOff] })));

        JsonNode rebid = await Api.PutAsync("/devices/a/sessions/s", JsonOutput.Write(farOff with { Bid = 0.5m }));
        Reply moved = await Api.TryAsync("PUT", "/devices/a/sessions/s", JsonOutput.Write(farOff with { Arrive = farOff.Arrive.AddHours(1) }));
        await Api.DeleteAsync("/devices/a/sessions/s");

        Assert.Equal(0.5m, (decimal)rebid["bid"]!);
        moved.AssertProblem(422, "arrive", "366 days");
        Assert.Empty(await Api.ListAsync("/devices/a/sessions"));
    }

    private static DateTimeOffset At(double hour) => SampleMarkets.Evening.AddHours(hour);

    private async Task BookAsync(string device, string session, decimal bid, int departHour) =>
        await Api.PutAsync(
            $"/devices/{device}/sessions/{session}",
            new
            {
                kwh = 20,
                bid,
                depart = At(departHour),
            }
        );

    private async Task RunUntilAsync(params double[] hours)
    {
        foreach (double hour in hours)
        {
            _service.Clock.MoveTo(At(hour));
            await Api.GetAsync("/books");
        }
    }

    private async Task DamageAsync(Table table, string name, Func<string, bool> matches)
    {
        foreach (Partition partition in Keys.EachBucket(table, _market, name))
        {
            IEnumerable<Row> rows = (await Rows.ScanAsync(partition, KeyRange.All, 1_000)).Where(row => matches(row.Key));
            await Rows.CommitAllAsync(partition, rows.Select(row => new RowWrite(WriteKind.Put, row.Key, "damaged"u8.ToArray())));
        }
    }
}
