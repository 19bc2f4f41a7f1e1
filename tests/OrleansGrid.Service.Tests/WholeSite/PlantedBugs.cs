using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Connectors;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>Bugs that are put between the service's grains, to show that the simulation would catch them.</summary>
internal static class PlantedBugs
{
    /// <summary>An order counts as confirmed once it is fetched, so a raise that waits for a cut goes out before it.</summary>
    public static async Task RaiseBeforeCutAsync(IIncomingGrainCallContext call)
    {
        await call.Invoke();
        if (call.MethodName == nameof(IConnector.SyncAsync) && call.Result is Instruction { Order: { } order })
        {
            await ((IConnector)call.Grain).SyncAsync((Guid)call.Request.GetArgument(0)!, new Ack(order.Number, Compliance.Applied));
        }
    }

    /// <summary>A site believes its meter's last reading for an hour.</summary>
    public static Task BelieveStaleMeterAsync(IIncomingGrainCallContext call)
    {
        if (call.MethodName == nameof(ISiteGrain.ArrangeAsync) && call.Request.GetArgument(0) is SiteLayout layout)
        {
            call.Request.SetArgument(0, layout with { Meters = Array.ConvertAll(layout.Meters, meter => meter with { StaleSeconds = 3_600 }) });
        }

        return call.Invoke();
    }
}
