using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace OrleansGrid.Cli.Hardware;

/// <summary>A building's meter on loopback, which answers as a HomeWizard P1 does. It measures the building and one charger.</summary>
internal sealed class SimulatedMeter(SimulatedCharger charger) : IAsyncDisposable
{
    private WebApplication? _server;

    /// <summary>What the building takes on each phase.</summary>
    public int BuildingAmps { get; set; } = 10;

    /// <summary>No real load stands still, and a meter that does is not believed.</summary>
    public static decimal Flicker(Random random) => random.Next(-20, 21) / 100m;

    /// <summary>Returns its address.</summary>
    public async Task<string> StartAsync(int port, CancellationToken stop)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseUrls($"http://127.0.0.1:{port}");
        _server = builder.Build();
        _server.Run(context => context.Response.WriteAsJsonAsync(Reading(), context.RequestAborted));
        await _server.StartAsync(stop);
        return _server.Urls.Single();
    }

    public ValueTask DisposeAsync() => _server?.DisposeAsync() ?? ValueTask.CompletedTask;

    private Dictionary<string, decimal> Reading()
    {
        var reading = new Dictionary<string, decimal>();
        foreach ((int phase, decimal cars) in charger.Amps.Index())
        {
            decimal amps = BuildingAmps + cars + Flicker(Random.Shared);
            reading[$"active_current_l{phase + 1}_a"] = Math.Abs(amps);
            reading[$"active_power_l{phase + 1}_w"] = amps * SimulatedSocket.Volts;
        }

        return reading;
    }
}
