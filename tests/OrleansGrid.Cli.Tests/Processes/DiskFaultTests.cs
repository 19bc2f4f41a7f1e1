using System.Diagnostics;
using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Cli.Tests.Processes;

public sealed class DiskFaultTests
{
    private const string Prlimit = "/usr/bin/prlimit";

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task With_the_disk_full_it_is_unready_and_says_why_and_serves_reads_until_there_is_room()
    {
        Assert.SkipUnless(File.Exists(Prlimit), "It needs prlimit.");
        using var folder = new TempFolder();

        // With that signal ignored, a write past the limit on a file's size fails, and does not end the process.
        await using ServeProcess server = await new ServeProcess("serve", "--data", folder.Root)
        {
            Launcher = ["/bin/sh", "-c", "trap '' XFSZ; exec \"$@\"", "sh"],
        }.StartAsync();
        await server.Api.PostAsync("/import", new Writers(devices: 20).Document);
        await server.Api.PutAsync("/devices/d0/bid", new { bid = 7 });

        await LimitFilesAsync(server, $"{new FileInfo(folder.PathOf("orleansgrid.db-wal")).Length}");

        (await server.Api.TryAsync("PUT", "/devices/d0/bid", new { bid = 8 })).AssertProblem(503);
        (await server.Api.TryAsync("GET", "~/health/ready")).AssertProblem(503, "the disk is full");
        await server.AssertSaysStorageFailsAsync("unwritable", "the disk is full");
        Assert.Equal(7, (int)(await server.Api.GetAsync("/devices/d0"))["bid"]!);

        await LimitFilesAsync(server, "unlimited");

        await server.AssertSaysStorageWorksAgainAsync();
        await server.Api.PutAsync("/rounds/1");
        await server.AssertAuditPassesAsync("m");
    }

    [Fact(Explicit = true)]
    [Trait("Length", "Long")]
    public async Task With_a_page_zeroed_it_is_unready_though_nothing_reads_that_page_and_does_not_start_again()
    {
        using var folder = new TempFolder();
        string file = folder.PathOf(EmbeddedStorage.FileName);
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.Root);
        await server.Api.PostAsync("/import", new Writers(devices: 200).Document);
        await server.Api.PutAsync("/rounds/1");
        await Eventually.PassesAsync(() =>
        {
            using var session = new SqliteSession(file, SqliteOpenMode.ReadWrite);
            Assert.Equal(0, session.Number("PRAGMA wal_checkpoint(TRUNCATE)"));
            return Task.CompletedTask;
        });

        using (var database = new FileStream(file, FileMode.Open, FileAccess.Write, FileShare.ReadWrite))
        {
            database.Position = 4_096 * (database.Length / 4_096 / 2);
            database.Write(new byte[4 * 4_096]);
        }

        await server.AssertSaysStorageFailsAsync("damaged", "the database is damaged");
        await server.KillAsync();
        server.Launch();
        Assert.Equal(2, await server.ExitCodeAsync());
        Assert.Matches("is damaged.*orleansgrid restore", server.Said);
    }

    private static async Task LimitFilesAsync(ServeProcess server, string bytes)
    {
        using var prlimit = Process.Start(Prlimit, ["--pid", $"{server.Id}", $"--fsize={bytes}:"]);
        await prlimit.WaitForExitAsync();
        Assert.Equal(0, prlimit.ExitCode);
    }
}
