using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Client;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;
using OrleansGrid.Service.Tests.Sdk;
using OrleansGrid.Service.Tests.Telemetry;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Charging;

/// <summary>Nothing delays a cut or a grant. Each test stops one other thing for good, and sees the cut and the grant arrive.</summary>
public sealed class PromptnessTests(SharedService shared) : SiteTests(shared)
{
    private static readonly Market Garage = FuseOf(32) with
    {
        Devices = [.. new[] { "a", "b", "c", "http" }.Select(id => SampleMarkets.Charger(id, "fuse"))],
    };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_cap_cuts_the_chargers_while_the_ledger_fails_or_hangs_and_the_bills_appear_once_when_it_returns(bool hangs)
    {
        (SimulatedCharger a, SimulatedCharger b) = await RivalsAsync(market: Garage);
        SimulatedCharger c = await Site.PlugInAsync("c", 2);
        await Site.RunUntilAsync(20, stepMinutes: 5);
        await c.UnplugAsync();
        var returns = new TaskCompletionSource();
        var wasTried = new TaskCompletionSource();
        Site.Service.Hooks.OnCommit = async (partition, writes, commit) =>
        {
            if (partition.Table == Table.Ledger && !returns.Task.IsCompleted)
            {
                wasTried.TrySetResult();
                await (hangs ? returns.Task : throw new IOException("The ledger failed on purpose."));
            }

            return await commit(writes);
        };
        await Site.RunUntilAsync(35, stepMinutes: 5);
        await wasTried.Task.WaitAsync(Eventually.Patience, Clients.Stop);
        Assert.Equal((16, 16), (a.Amps, b.Amps));

        await Api.PutAsync("/limits/fuse/caps/peak", new { to = Site.At(40), amps = 10 });
        await Site.SettleAsync();
        Assert.Equal((10, 0), (a.Amps, b.Amps));

        // Gates go on too, and a stream that opens now gets its grant.
        await Api.PutAsync("/devices/http/sessions/s", $$"""{ "kwh": 9, "bid": 2, "depart": "{{Site.At(120):O}}" }""");
        await Site.RunUntilAsync(45, stepMinutes: 5);
        using DeviceClient http = await Api.DeviceAsync("http");
        await using IAsyncEnumerator<Grant> grants = http.WatchGrantsAsync(Clients.Stop).Start();
        Assert.Equal((16, 16, 0), ((await grants.NextAsync()).Amps, a.Amps, b.Amps));
        JsonNode ended = await Api.GetAsync("/devices/c/sessions/ocpp-1");
        Assert.Equal((0, 0), await Api.StatementAsync("c"));
        Assert.Equal(15 * 60, (await Scrape.OfAsync(Site.Service)).One("ledger_lag_seconds", Api.Market));

        // Nobody calls the site, so its reminder has to post the bill.
        returns.SetResult();
        LedgerStore ledger = Site.Service.Services.GetRequiredService<LedgerStore>();
        await Eventually.PassesAsync(async () => Assert.NotEmpty((await ledger.AccountAsync(Api.Market, "c", new PageRequest(null, 10))).Items));
        await Site.Service.DeactivateAllAsync();

        Assert.True((bool)ended["final"]! && (decimal)ended["payment"]! > 0);
        Assert.Equal([("c", 3, (decimal)ended["payment"]!)], await Api.LedgerAsync());
        Assert.Single(await Api.ListAsync("/bills"));
        await Site.AssertAllWellAsync();
    }

    [Fact]
    public async Task A_cap_cuts_the_chargers_and_a_stream_in_the_middle_of_a_large_import()
    {
        await OpenAsync(Garage with { Limits = [new Limit("fuse", 48)] });
        (SimulatedCharger a, SimulatedCharger b) = (await Site.PlugInAsync("a", 0.9m), await Site.PlugInAsync("b", 0.5m));
        await Api.PutAsync("/devices/http/sessions/s", $$"""{ "kwh": 9, "bid": 0.1, "depart": "{{Site.At(120):O}}" }""");
        await Site.RunUntilAsync(5, stepMinutes: 5);
        using DeviceClient http = await Api.DeviceAsync("http");
        Market large = Garage with
        {
            Limits = [new Limit("fuse", 48), new Limit("annex", 400)],
            Devices = [.. Enumerable.Range(0, 3_000).Select(i => SampleMarkets.Charger($"new-{i}", i % 2 == 0 ? "fuse" : "annex"))],
        };
        (TaskCompletionSource isHalfDone, TaskCompletionSource mayFinish) = (new(), new());
        Site.Service.Hooks.OnCommit = async (_, writes, commit) =>
        {
            if (writes[0].Key == $"{Api.Market}|new-1500" && isHalfDone.TrySetResult())
            {
                await mayFinish.Task;
            }

            return await commit(writes);
        };
        Task importing = Api.PostAsync("/import", JsonOutput.Write(MarketDocument.Of(large)));
        await isHalfDone.Task.WaitAsync(Eventually.Patience, Clients.Stop);
        await using IAsyncEnumerator<Grant> grants = http.WatchGrantsAsync(Clients.Stop).Start();
        Assert.Equal(16, (await grants.NextAsync()).Amps);

        await Api.PutAsync("/limits/fuse/caps/peak", new { to = Site.At(120), amps = 10 });
        await Site.SettleAsync();

        Assert.Equal((10, 0, 0), (a.Amps, b.Amps, (await grants.NextAsync()).Amps));
        Assert.False(importing.IsCompleted);
        mayFinish.SetResult();
        await importing;
        Assert.Equal(10, (int)Assert.Single(await Api.ListAsync("/limits/fuse/caps"))["amps"]!);
    }

    [Fact]
    public async Task A_cap_that_is_called_while_its_limit_moves_to_another_root_moves_with_it()
    {
        await OpenAsync(FuseOf(32) with { Limits = [new Limit("fuse", 32), new Limit("top", 63)] });
        await Api.PutAsync("/limits/fuse/caps/before", new { to = Site.At(120), amps = 20 });
        (TaskCompletionSource isPlanned, TaskCompletionSource mayApply) = (new(), new());
        Site.Service.Hooks.OnCommit = async (_, writes, commit) =>
        {
            await (writes[0].Key == Api.Market && isPlanned.TrySetResult() ? mayApply.Task : Task.CompletedTask);
            return await commit(writes);
        };
        Task moving = Api.PutAsync("/limits/fuse", new { amps = 32, parent = "top" });
        await isPlanned.Task.WaitAsync(Eventually.Patience, Clients.Stop);

        await Api.PutAsync("/limits/fuse/caps/meanwhile", new { to = Site.At(120), amps = 10 });
        mayApply.SetResult();
        await moving;
        Assert.Equal([20, 10], (await Api.ListAsync("/limits/fuse/caps")).Select(cap => (int)cap["amps"]!));

        // A market that wakes applies its last change again.
        await Api.DeleteAsync("/limits/fuse/caps/meanwhile");
        await Site.Service.DeactivateAllAsync();
        JsonNode quote = await Api.PutAsync("/devices/a/sessions/s", $$"""{ "kwh": 9, "bid": 1, "depart": "{{Site.At(60):O}}" }""");
        Assert.Equal((20, 16), ((int)Assert.Single(await Api.ListAsync("/limits/fuse/caps"))["amps"]!, (int)quote["schedule"]![0]!["amps"]!));
    }

    [Fact]
    public async Task A_stream_gets_its_grant_and_its_cut_while_no_price_can_be_worked_out()
    {
        await OpenAsync(Garage);
        await Api.PutAsync("/devices/http/sessions/s", $$"""{ "kwh": 9, "bid": 1, "depart": "{{Site.At(120):O}}" }""");
        using var mayPrice = new ManualResetEventSlim();
        PricingThreads threads = Site.Service.Services.GetRequiredService<PricingThreads>();
        Task blocked = Task.WhenAll(
            Enumerable
                .Range(0, Environment.ProcessorCount)
                .Select(_ => threads.QuoteAsync(() => mayPrice.Wait(Eventually.Patience), QuoteUrgency.Asked))
        );
        Site.Pass(Site.At(0));
        using var client = new HttpClient { DefaultRequestHeaders = { Authorization = new("Bearer", Api.OperatorKey) } };
        using var events = new StreamReader(await client.GetStreamAsync($"{Api.Url}/v1/markets/{Api.Market}/devices/http/events", Clients.Stop));

        Assert.Equal(("grant", 16), await NextAsync("amps"));
        await Api.PutAsync("/limits/fuse/caps/peak", new { to = Site.At(120), amps = 10 });
        Assert.Equal(("grant", 10), await NextAsync("amps"));

        mayPrice.Set();
        await blocked;
        Assert.Equal(("outcome", 0), await NextAsync("payment"));

        async Task<(string Name, int Value)> NextAsync(string field)
        {
            string[] lines;
            do
            {
                lines = await AsyncEnumerable
                    .Range(0, 4)
                    .Select(async (int _, CancellationToken _) => (await events.ReadLineAsync(Clients.Stop))!)
                    .ToArrayAsync(Clients.Stop);
            } while (lines[0] == "event: ping");
            return (lines[0]["event: ".Length..], (int)JsonNode.Parse(lines[2]["data: ".Length..])![field]!);
        }
    }

    [Fact]
    public async Task A_household_that_keeps_rebidding_sees_each_change_and_its_neighbours_see_them_by_the_next_gate()
    {
        await OpenAsync(FuseOf(16));
        async Task<decimal> BookAsync(string device, decimal bid) =>
            (decimal)
                (await Api.PutAsync($"/devices/{device}/sessions/s", $$"""{ "kwh": 9, "bid": {{bid}}, "depart": "{{Site.At(15):O}}" }"""))["kwh"]!;
        async Task<decimal> NeighboursKwhAsync() => (decimal)(await Api.GetAsync("/devices/a/sessions/s"))["kwh"]!;
        await BookAsync("a", 1);

        for (int changes = 1; changes <= SiteQuotes.PromptChangesInSlot + 3; changes++)
        {
            bool outbids = changes % 2 == 0;
            Assert.Equal(outbids ? SlotKwh : 0, await BookAsync("b", outbids ? 2 : 0));
            if (changes <= SiteQuotes.PromptChangesInSlot)
            {
                Assert.Equal(outbids ? 0 : SlotKwh, await NeighboursKwhAsync());
            }
        }

        Site.Pass(Site.At(0));
        Assert.Equal(0, await NeighboursKwhAsync());
    }
}
