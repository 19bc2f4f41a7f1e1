using System.CommandLine;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Cli.Output;
using OrleansGrid.Cli.Replay;
using OrleansGrid.Cli.Serve;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Core;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Hosting;

namespace OrleansGrid.Cli.Demo;

internal sealed class DemoCommand : Command
{
    private const string MarketId = "street";

    private readonly Option<bool> _serve = new("--serve")
    {
        Description = "Stay up with the console, and play on with OCPP chargers and a meter, at up to 50 times real time.",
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
        int exitCode = Commands.Success;
        async Task<int> PlayAsync()
        {
            await MoveInAsync(grid, street);
            var progress = new Progress(parsed.InvocationConfiguration.Error);
            exitCode = Print(parsed, await ServiceRun.PlayAsync(grid, clock, MarketId, street, progress, stop));
            await PlayOnAsync(parsed, app, clock, street, stop);
            return exitCode;
        }

        try
        {
            return await Hosts.RunAsync(app, PlayAsync, stop);
        }
        catch (Exception e) when (stop.IsCancellationRequested && e is (OperationCanceledException or IOException))
        {
            // Being stopped is how it ends, even while its chargers are still connecting.
            return exitCode;
        }
    }

    private static async Task MoveInAsync(Grid grid, Market street)
    {
        await grid.Markets.ImportAsync(MarketId, street with { Sessions = [] });
        MarketInfo market = await grid.Markets.GetAsync(MarketId);
        foreach ((int place, Device house) in street.Devices.Index())
        {
            await grid.Accounts.PutAsync(market, new Account(house.Id) { Name = $"Household {place + 1}", Devices = [house.Id] });
        }
    }

    private async Task PlayOnAsync(ParseResult parsed, WebApplication app, VirtualClock clock, Market street, CancellationToken stop)
    {
        (Grid grid, int seed) = (app.Services.GetRequiredService<Grid>(), (int)street.Rules.Seed);
        MarketInfo market = await grid.Markets.GetAsync(MarketId);
        clock.MoveTo(Street.SecondEvening);
        HeatPumps pumps = await HeatPumps.OpenAsync(grid, seed);
        await using var hardware = new StreetHardware(grid, market, street, clock);
        await hardware.InstallAsync(Hosts.AddressToOpen(app), stop);

        TextWriter notes = parsed.InvocationConfiguration.Error;
        Hosts.Announce(app, parsed.GetValue(_json) ? notes : parsed.InvocationConfiguration.Output);
        notes.WriteLine($"Open {Hosts.AddressToOpen(app)} and sign in with the operator's key. The markets are {MarketId} and {HeatPumps.MarketId}.");
        notes.WriteLine($"This link signs in one browser with no key: {await Hosts.SignInLinkAsync(app)}");
        notes.WriteLine("Ctrl-C stops the demo and drops its data.");
        await new LaterNights(grid, clock, market, hardware, pumps, seed).PlayAsync(stop);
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
