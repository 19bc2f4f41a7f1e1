using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.Data.Sqlite;
using OrleansGrid.Grains.Core;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Server.Options;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed class InvoiceCrashTests
{
    private const int People = 300;

    private static readonly DateTimeOffset Evening = new(2025, 1, 14, 18, 0, 0, TimeSpan.Zero);

    [Fact]
    public async Task Killed_while_issuing_it_puts_each_stay_on_one_invoice_and_an_edited_invoice_fails_the_audit()
    {
        using var folder = new TempFolder();
        await PlayAnEveningAsync(folder.Root);
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.Root);

        Task<bool> answered = Writers.TryAsync(server.Api, "/invoices/2025-01", null, Eventually.Patience);
        while (!answered.IsCompleted && Sql(folder.Root, "SELECT count(*) FROM rows WHERE key LIKE 'invoice|%'") == 0)
        {
            await Task.Yield();
        }

        await server.KillAsync();
        Assert.False(await answered);
        await server.StartAsync();
        await server.Api.PutAsync("/invoices/2025-01");

        List<JsonNode> invoices = await server.Api.ListAsync("/invoices");
        Assert.Equal(Enumerable.Range(1, People), invoices.Select(invoice => (int)invoice["number"]!).Order());
        Assert.All(invoices, invoice => Assert.Equal((string?)invoice["account"], (string?)Assert.Single(invoice["lines"]!.AsArray())!["device"]));
        Assert.Equal(People * 0.15m, invoices.Sum(invoice => (decimal)invoice["total"]!));
        await server.AssertAuditPassesAsync("m");

        Sql(folder.Root, "UPDATE rows SET value = replace(value, '\"amount\":0.15', '\"amount\":0.05') WHERE CAST(value AS TEXT) LIKE '%\"number\":7,%'");
        Run audit = await server.RunAsync("m", "audit");
        Assert.Equal(1, audit.ExitCode);
        Assert.Contains("invoice 7 has 0.05", audit.Output, StringComparison.Ordinal);
    }

    private static long? Sql(string folder, string text)
    {
        using var database = new SqliteConnection($"Data Source={Path.Combine(folder, EmbeddedStorage.FileName)};Pooling=False");
        database.Open();
        using SqliteCommand command = database.CreateCommand();
        command.CommandText = text;
        return (long?)command.ExecuteScalar();
    }

    /// <summary>Leaves a folder in which everyone has charged once, in a month that is over by the real clock.</summary>
    private static async Task PlayAnEveningAsync(string folder)
    {
        var clock = new VirtualClock(Evening.AddMinutes(-1));
        await using EmbeddedStorage storage = EmbeddedStorage.Open(folder, flushToDisk: false);
        await using WebApplication app = GridHost.Server(
            storage,
            new GridOptions { Clock = clock },
            new ServerOptions(["http://127.0.0.1:0"], Api.OperatorKey)
        );
        await app.StartAsync();
        var api = new Api(app.Urls.First(), Api.OperatorKey);
        await Eventually.PassesAsync(() => api.GetAsync("~/health/ready"));

        string[] ids = [.. Enumerable.Range(0, People).Select(place => $"flat-{place}")];
        await api.PostAsync(
            "/import",
            new
            {
                mechanism = "charging",
                maxBid = 1,
                currency = "EUR",
                tariff = new[]
                {
                    new
                    {
                        from = Evening,
                        to = Evening.AddDays(1),
                        price = 0.3,
                    },
                },
                limits = new[] { new { id = "main", amps = 16 * People } },
                devices = ids.Select(id => new
                {
                    id,
                    limit = "main",
                    phases = new[] { "L1" },
                    maxAmps = 16,
                }),
            }
        );
        await ids.EachAsync(async id =>
        {
            await api.PutAsync($"/accounts/{id}", new { devices = new[] { id } });
            await api.PutAsync(
                $"/devices/{id}/sessions/s",
                new
                {
                    kwh = 0.5,
                    bid = 0,
                    depart = Evening.AddMinutes(15),
                }
            );
        });
        foreach (int minute in new[] { 0, 15 })
        {
            clock.MoveTo(Evening.AddMinutes(minute));
            await api.GetAsync("/books");
        }

        await app.StopAsync();
    }
}
