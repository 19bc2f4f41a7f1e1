using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Cli.Output;
using OrleansGrid.Cli.Serve;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Cli.Replay;

/// <summary>Embedded storage in a temporary folder, for the same silo that <c>serve</c> runs.</summary>
internal sealed class ScratchService : IAsyncDisposable
{
    public ScratchService() => Storage = EmbeddedStorage.Open(Folder, flushToDisk: false);

    public string Folder { get; } = Directory.CreateTempSubdirectory("orleansgrid-").FullName;

    public EmbeddedStorage Storage { get; }

    public static async Task<ServiceRun> PlayAsync(Market document, TextWriter notes, CancellationToken cancellation)
    {
        await using var scratch = new ScratchService();
        var clock = new VirtualClock(Playback.StartOf(document));
        IHost host = GridHost.Silo(scratch.Storage, new GridOptions { Clock = clock });
        return await Hosts.RunAsync(
            host,
            () => ServiceRun.PlayAsync(host.Services.GetRequiredService<Grid>(), clock, "replay", document, new Progress(notes), cancellation),
            cancellation
        );
    }

    public async ValueTask DisposeAsync()
    {
        await Storage.DisposeAsync();
        Directory.Delete(Folder, recursive: true);
    }
}
