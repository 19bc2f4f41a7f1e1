using System.Net;
using OrleansGrid.Grains.Ledger;
using OrleansGrid.Storage.Rows;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

/// <summary>What Azure does and Azurite does not, added on the way to a real Azurite.</summary>
public sealed class AzureBehaviourTests(Azurite azurite)
{
    private static readonly Partition Here = new(Table.Ledger, "m|here");

    [Fact]
    public async Task A_throttled_write_is_repeated_until_it_is_made()
    {
        int requests = 0;
        IRowStore rows = await OpenAsync(
            (_, send) => ++requests <= 2 ? Task.FromResult(new HttpResponseMessage(HttpStatusCode.ServiceUnavailable)) : send()
        );

        await rows.CommitAsync(Here, [RowWrite.Put("a", "1"), RowWrite.Put("b", "2")]);

        Assert.Equal((3, "2"), (requests, await rows.ReadAsync<string>(Here, "b")));
    }

    [Fact]
    public async Task An_empty_page_that_is_not_the_last_does_not_end_a_scan()
    {
        int emptied = 0;
        IRowStore rows = await OpenAsync(
            async (request, send) =>
            {
                HttpResponseMessage response = await send();
                if (request.Method == HttpMethod.Get && emptied == 0)
                {
                    // Azurite's tokens are the keys to go on from, in base64.
                    emptied++;
                    response.Content = new StringContent("""{"value":[]}""", null, "application/json");
                    response.Headers.Add("x-ms-continuation-NextPartitionKey", Convert.ToBase64String("m|here"u8));
                    response.Headers.Add("x-ms-continuation-NextRowKey", Convert.ToBase64String("a"u8));
                }

                return response;
            }
        );
        await rows.CommitAsync(Here, [RowWrite.Put("a", 1), RowWrite.Put("b", 2)]);

        Assert.Equal(["a", "b"], (await rows.ScanAsync(Here, KeyRange.All, 10)).Select(row => row.Key));
        Assert.Equal(1, emptied);
    }

    [Fact]
    public async Task Writes_that_time_out_but_succeeded_double_no_payment_and_no_settlement()
    {
        bool loseReply = false;
        IRowStore rows = await OpenAsync(
            async (request, send) =>
            {
                HttpResponseMessage response = await send();
                return request.Method != HttpMethod.Get && Interlocked.Exchange(ref loseReply, false)
                    ? throw new HttpRequestException("The reply was lost.")
                    : response;
            }
        );
        LedgerStore ledger = BareLedger.On(rows);
        var entry = LedgerEntry.ForDevice(1, SampleMarkets.Evening, "a", 5);
        Settlement settlement = await Settlement.None.NextAsync(new[] { entry }.ToAsyncEnumerable(), 1, 0, SampleMarkets.Evening);

        loseReply = true;
        await ledger.PostAsync("m", [entry]);
        loseReply = true;
        await Assert.ThrowsAsync<RowConflictException>(() => ledger.AddSettlementAsync("m", new LedgerHead(Settlement.None, 0), settlement));

        Assert.Equal([entry], (await ledger.JournalAsync("m", 0, 1, new PageRequest(null, 10))).Items);
        Assert.Equal([settlement], (await ledger.SettlementsAsync("m", new PageRequest(null, 10))).Items);
        Assert.Equal(settlement, (await ledger.HeadAsync("m")).Latest);
    }

    private async Task<IRowStore> OpenAsync(Interference interfere)
    {
        string prefix = Azurite.NewPrefix();
        await new TableRowStore(TableStorage.Connect(azurite.Connection), prefix).CreateTablesAsync();
        return new TableRowStore(Interfering.Connect(azurite, interfere), prefix);
    }
}
