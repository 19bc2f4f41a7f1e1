using Azure.Core.Pipeline;
using Azure.Data.Tables;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Service.Tests.Storage;

internal delegate Task<HttpResponseMessage> Interference(HttpRequestMessage request, Func<Task<HttpResponseMessage>> send);

/// <summary>Lets a test come between the product and a real Azurite.</summary>
internal sealed class Interfering(Interference interfere) : DelegatingHandler(new SocketsHttpHandler { UseProxy = false })
{
    public static TableServiceClient Connect(Azurite azurite, Interference interfere)
    {
        TableClientOptions options = TableStorage.ClientOptions();
        options.Transport = new HttpClientTransport(new Interfering(interfere));
        return new TableServiceClient(azurite.Connection, options);
    }

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        interfere(request, () => base.SendAsync(request, cancellationToken));
}
