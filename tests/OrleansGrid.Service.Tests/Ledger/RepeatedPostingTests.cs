using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Grains.Ledger;

namespace OrleansGrid.Service.Tests.Ledger;

public sealed class RepeatedPostingTests(Azurite azurite)
{
    private static readonly LedgerEntry First = LedgerEntry.ForDevice(1, SampleMarkets.Evening, "a", 5) with { Account = "flat-3" };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_entry_stands_in_every_copy_and_only_a_repeat_that_differs_raises_an_alarm(bool onTables)
    {
        await using TestService service = await new TestService { Tables = onTables ? azurite : null }.StartAsync();
        Api api = await service.ImportAsync(SampleMarkets.Pair);
        LedgerStore ledger = service.Services.GetRequiredService<LedgerStore>();

        service.Hooks.FailOnce((_, writes) => writes[0].Key.StartsWith("journal|", StringComparison.Ordinal), afterWriting: true);
        await Assert.ThrowsAsync<IOException>(() => ledger.PostAsync(api.Market, [First]));
        LedgerEntry[] others = [.. Enumerable.Range(0, 40).Select(other => LedgerEntry.ForDevice(1, SampleMarkets.Evening, $"z{other:D2}", 1))];
        await ledger.PostAsync(api.Market, others[..20]);
        await ledger.PostAsync(api.Market, others);
        Assert.Empty(await api.ListAsync("/alarms"));

        await ledger.PostAsync(api.Market, [First with { Amount = 7.5m }, .. others]);
        await ledger.PostAsync(api.Market, [First with { Account = "flat-4" }]);

        Assert.Equal([First, .. others], (await ledger.JournalAsync(api.Market, 0, 1, new PageRequest(null, 100))).Items);
        Assert.Equal([First, .. others], await ledger.AccountsAsync(api.Market, null).ToListAsync(TestContext.Current.CancellationToken));
        Assert.Equal([First], await ledger.OfPersonAsync(api.Market, "flat-3", 0, 0).ToListAsync(TestContext.Current.CancellationToken));
        Assert.Empty(await ledger.OfPersonAsync(api.Market, "flat-4", 0, 0).ToListAsync(TestContext.Current.CancellationToken));
        JsonNode alarm = Assert.Single(await api.ListAsync("/alarms"));
        Assert.Equal(
            ("ledger-conflict", "a", "ledger entry 1/a has the amount 5, and was posted again with 7.5; the first stands"),
            ((string?)alarm["kind"], (string?)alarm["subject"], (string?)alarm["detail"])
        );
    }
}
