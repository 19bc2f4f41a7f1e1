using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Cli.Serve;

internal static class Hosts
{
    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan LinkLasts = TimeSpan.FromHours(1);

    /// <summary>Starts a host, does the work, and stops the host in good order however the work ends.</summary>
    public static async Task<T> RunAsync<T>(IHost host, Func<Task<T>> work, CancellationToken cancellation)
    {
        try
        {
            await StartAsync(host, cancellation);
            return await work();
        }
        finally
        {
            using var patience = new CancellationTokenSource(StopPatience);
            await host.StopAsync(patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await ((IAsyncDisposable)host).DisposeAsync();
        }
    }

    public static void Announce(WebApplication app, TextWriter output)
    {
        foreach (string url in app.Urls)
        {
            output.WriteLine(IsForMetrics(app, url) ? $"Metrics are at {url}/metrics" : $"OrleansGrid is listening on {url}");
        }
    }

    /// <summary>A link that signs one browser in as the operator, within the hour.</summary>
    public static async Task<string> SignInLinkAsync(WebApplication app)
    {
        Invitation invitation = await app.Services.GetRequiredService<SignIns>().InviteAsync(SignInOwner.Operators, LinkLasts, "operator");
        return $"{AddressToOpen(app)}#invitation={invitation.Code}";
    }

    /// <summary>A browser cannot open "every address".</summary>
    public static Uri AddressToOpen(WebApplication app)
    {
        var address = new Uri(app.Urls.First(url => !IsForMetrics(app, url)));
        return address.Host is "0.0.0.0" or "[::]" ? new UriBuilder(address) { Host = "localhost" }.Uri : address;
    }

    public static bool IsForMetrics(WebApplication app, string url) =>
        BindingAddress.Parse(url).Port == app.Services.GetRequiredService<TelemetryOptions>().MetricsUrl?.Port;

    private static async Task StartAsync(IHost host, CancellationToken cancellation)
    {
        try
        {
            await host.StartAsync(cancellation);
        }
        catch (Exception e) when (e is not OperationCanceledException && (e is InvalidOperationException || e.GetBaseException() is SocketException))
        {
            throw new IOException($"the service could not start: {e.Message}", e);
        }
    }
}
