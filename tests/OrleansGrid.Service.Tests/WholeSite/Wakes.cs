using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization.Invocation;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Service.Tests.Faults;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>
/// Stands for a silo's sockets. A site's word that there are new orders goes one way, so a step could not wait for it to arrive.
/// It is taken as it leaves the site's silo instead.
/// </summary>
internal sealed class Wakes : IStationHost
{
    private readonly Lazy<string> _address;

    private Wakes(IGrainFactory grains) => _address = new(() => grains.CreateObjectReference<IStationHost>(this).GetGrainId().ToString());

    public static void Attach(ISiloBuilder silo, Func<string, Garage> garageOf)
    {
        silo.Services.AddSingleton(services => new Wakes(services.GetRequiredService<IGrainFactory>()));
        silo.AddOutgoingGrainCallFilter(call =>
        {
            if (call.Grain is not IStationHost || call.MethodName != nameof(WakeAsync))
            {
                return call.Invoke();
            }

            garageOf((string)call.Request.GetArgument(0)!).Wake(call.TargetId.ToString(), (string[])call.Request.GetArgument(1)!);
            call.Response = Response.Completed;
            return Task.CompletedTask;
        });
    }

    public static string AddressOf(FaultyCluster.Member silo) => silo.Handle.ServiceProvider.GetRequiredService<Wakes>()._address.Value;

    public Task WakeAsync(string market, string[] devices) => throw new InvalidOperationException("A wake has got past its silo's filter.");
}
