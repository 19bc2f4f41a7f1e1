using System.CommandLine;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Cli.Replay;
using OrleansGrid.Cli.Serve;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Hosting;

namespace OrleansGrid.Cli.Demo;

internal sealed class DemoCommand : Command
{
    private const string MarketId = "street";

    private readonly Option<bool> _serve = new("--serve")
    {
        Description = "Stay up with the console, and play on at a quarter of an hour every two seconds.",
    };
    private readonly Option<bool> _json = new("--json") { Description = "Print the result as replay's JSON." };
    private readonly Option<bool> _document = new("--document") { Description = "Print the street's market document, and run nothing." };
    private readonly Option<int?> _seed;
    private readonly HttpFlags _http;

    public DemoCommand()
        : base("demo", "Run a generated street through one night on the real service and a fast clock.")
    {
        Add(_serve);
        Add(_json);
        Add(_document);
        _seed = new Flags(this).Whole("--seed", 0, int.MaxValue, "Picks the cars. Default 0.");
        _http = new HttpFlags(this);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        Market street = Street.FirstNight(parsed.GetValue(_seed) ?? 0);
        if (parsed.GetValue(_document))
        {
            parsed.InvocationConfiguration.Output.WriteLine(JsonOutput.Write(MarketDocument.Of(street)));
            return Commands.Success;
        }

        if (parsed.GetValue(_serve))
        {
            return await ServeAsync(parsed, street, stop);
        }

        _http.RefuseAny(parsed, "this needs --serve");
        return Print(parsed, await ScratchService.PlayAsync(street, parsed.InvocationConfiguration.Error, stop));
    }

    private async Task<int> ServeAsync(ParseResult parsed, Market street, CancellationToken stop)
    {
        await using var scratch = new ScratchService();
        var clock = new VirtualClock(Playback.StartOf(street));
        WebApplication app = GridHost.Server(scratch.Storage, new GridOptions { Clock = clock }, _http.Read(parsed, scratch.Folder));
        Grid grid = app.Services.GetRequiredService<Grid>();
        return await Hosts.RunAsync(
            app,
            async () =>
            {
                int exitCode = Print(
                    parsed,
                    await ServiceRun.PlayAsync(grid, clock, MarketId, street, new Progress(parsed.InvocationConfiguration.Error), stop)
                );
                HeatPumps pumps = await HeatPumps.OpenAsync(grid, (int)street.Rules.Seed);
                Hosts.Announce(app, parsed.GetValue(_json) ? parsed.InvocationConfiguration.Error : parsed.InvocationConfiguration.Output);
                TextWriter notes = parsed.InvocationConfiguration.Error;
                notes.WriteLine(
                    $"Open {AddressToOpen(app)} and sign in with the operator's key. The markets are {MarketId} and {HeatPumps.MarketId}."
                );
                notes.WriteLine("Ctrl-C stops the demo and drops its data.");
                await new LaterNights(grid, clock, await grid.Markets.GetAsync(MarketId), street, pumps, notes).PlayAsync(stop);
                return exitCode;
            },
            stop
        );
    }

    /// <summary>A browser cannot open "every address".</summary>
    private static Uri AddressToOpen(WebApplication app)
    {
        var address = new Uri(app.Urls.First(url => !Hosts.IsForMetrics(app, url)));
        return address.Host is "0.0.0.0" or "[::]" ? new UriBuilder(address) { Host = "localhost" }.Uri : address;
    }

    private int Print(ParseResult parsed, ServiceRun run)
    {
        TextWriter output = parsed.InvocationConfiguration.Output;
        if (parsed.GetValue(_json))
        {
            RunSummary.WriteJson(output, run);
        }
        else
        {
            Limit transformer = run.Market.Limits[0];
            Cap cap = transformer.Caps[0];
            output.WriteLine(
                $"{run.Market.Devices.Count} generated households share a {transformer.Amps} A transformer, capped to {cap.Amps} A from {cap.From:HH:mm} to {cap.To:HH:mm}."
            );
            output.WriteLine();
            NightChart.Write(output, run.Market, run.Result.Sessions!);
            output.WriteLine();
            RunSummary.Write(output, run);
        }

        return RunSummary.Check(parsed.InvocationConfiguration.Error, run);
    }
}
