using System.Net;
using System.Net.Sockets;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.Storage;

public sealed class EmbeddedStorageTests : StorageContract
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void A_folder_that_is_open_is_refused() =>
        Assert.Contains(
            "in use by another process",
            Assert.Throws<StorageRefusedException>(() => EmbeddedStorage.Open(_folder.Root)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_file_that_is_no_database_is_refused_and_left_alone()
    {
        using var other = new TempFolder();
        string file = other.Write(EmbeddedStorage.FileName, "This is a letter, and not a database at all.");

        Assert.Contains(file, Assert.Throws<StorageRefusedException>(() => EmbeddedStorage.Open(other.Root)).Message, StringComparison.Ordinal);
        Assert.Equal("This is a letter, and not a database at all.", File.ReadAllText(file));
    }

    [Fact]
    public async Task A_lone_silo_greets_nobody_on_its_silo_port()
    {
        using var other = new TempFolder();
        await using var storage = EmbeddedStorage.Open(other.Root);
        var endpoint = new IPEndPoint(IPAddress.Loopback, Ports.Free());
        using IHost host = GridHost.Silo(storage, new GridOptions(), silo =>
            silo.Configure<EndpointOptions>(options => options.SiloListeningEndpoint = endpoint)
        );
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        await host.StartAsync(cancellation);

        Exception? end = await Record.ExceptionAsync(AwaitGreetingAsync);

        await host.StopAsync(cancellation);
        Assert.IsAssignableFrom<IOException>(end);

        async Task AwaitGreetingAsync()
        {
            using var stranger = new TcpClient();
            try
            {
                await stranger.ConnectAsync(endpoint, cancellation);
            }
            catch (SocketException e) when (e.SocketErrorCode is SocketError.ConnectionReset or SocketError.Shutdown)
            {
                // On a busy machine the silo can hang up before this end learns that it had connected. A port that refuses still fails.
                throw new IOException("The silo hung up.", e);
            }

            await stranger.GetStream().ReadExactlyAsync(new byte[1], cancellation);
        }
    }

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        _folder.Dispose();
    }

    private protected override Task<IGridStorage> OpenAsync() => Task.FromResult<IGridStorage>(EmbeddedStorage.Open(_folder.Root));

    private protected override Task StampVersionAsync(int version)
    {
        using var session = new SqliteSession(_folder.PathOf(EmbeddedStorage.FileName), SqliteOpenMode.ReadWrite);
        session.Execute($"PRAGMA user_version = {version}");
        return Task.CompletedTask;
    }

    private protected override TestService NewService() => new();
}
