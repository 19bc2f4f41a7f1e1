using System.CommandLine;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Server.Access;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Server.Options;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Embedded;

namespace OrleansGrid.Cli.Serve;

internal sealed class ServeCommand : Command
{
    private readonly HttpFlags _http;
    private readonly DataFolder _data;
    private readonly StorageFlags _storage;
    private readonly Option<int?> _keepRoundsDays;

    public ServeCommand()
        : base("serve", "Run the service: alone on embedded storage, or as one silo of a cluster on Azure Tables.")
    {
        _http = new HttpFlags(this);
        _data = new DataFolder(this);
        _storage = new StorageFlags(this);
        _keepRoundsDays = new Flags(this).Whole(
            "--keep-rounds-days",
            1,
            36_500,
            $"How long a graph market keeps each round's outcomes. Default {new GridOptions().KeepRounds.Days}."
        );
        SetAction(RunAsync);
    }

    private static async Task<bool> HasMarketAsync(WebApplication app) =>
        (await app.Services.GetRequiredService<Grid>().Markets.ListAsync(new PageRequest(null, 1), _ => true)).Items.Count > 0;

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        Action<ISiloBuilder>? tls = _storage.Tls(parsed);
        await using IGridStorage storage = await _storage.OpenAsync(parsed, _data.Of(parsed)).WaitAsync(stop);
        ServerOptions server = _http.Read(parsed, _data.Of(parsed));
        var options = new GridOptions { SecretKeys = SecretKeys.Of(_data.Of(parsed), storage is EmbeddedStorage, server.OperatorKey) };
        options = parsed.GetValue(_keepRoundsDays) is { } days ? options with { KeepRounds = TimeSpan.FromDays(days) } : options;
        WebApplication app = GridHost.Server(storage, options, server, tls);
        return await BoundedStop.RunAsync(
            app,
            async () =>
            {
                Hosts.Announce(app, parsed.InvocationConfiguration.Output);

                // A cluster's output goes to logs that many can read.
                if (storage is EmbeddedStorage && !await HasMarketAsync(app))
                {
                    parsed.InvocationConfiguration.Error.WriteLine($"To set up your site, open {await Hosts.SignInLinkAsync(app)}");
                    parsed.InvocationConfiguration.Error.WriteLine("That link signs in one browser, within the hour.");
                }

                using var either = CancellationTokenSource.CreateLinkedTokenSource(stop, app.Lifetime.ApplicationStopping);
                await Task.Delay(Timeout.Infinite, either.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                return stop.IsCancellationRequested ? Commands.Success : Commands.Failed;
            },
            stop
        );
    }
}
