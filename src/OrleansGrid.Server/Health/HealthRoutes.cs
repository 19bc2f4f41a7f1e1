using OrleansGrid.Grains.Upkeep;
using OrleansGrid.Server.Http;
using OrleansGrid.Storage;

namespace OrleansGrid.Server.Health;

internal sealed record Health(string Status);

internal static class HealthRoutes
{
    private static readonly TimeSpan StoragePatience = TimeSpan.FromSeconds(2);

    public static void Map(RouteGroupBuilder health)
    {
        health.MapGet("/live", () => new Health("live")).Is("GetLiveness", "Whether the process answers.");
        health
            .MapGet("/ready", ReadyAsync)
            .Is("GetReadiness", "Whether the silo is in the cluster, has recovered, and can write to its storage. If not, 503 with the cause.");
    }

    private static async Task<Health> ReadyAsync(HttpRequest request)
    {
        IServiceProvider services = request.HttpContext.RequestServices;
        bool isActive = services.GetRequiredService<ISiloStatusOracle>().CurrentStatus == SiloStatus.Active;
        if (!isActive || !services.GetRequiredService<StartupRecovery>().IsDone)
        {
            throw new RefusedException(Refusal.Unavailable, "", "the silo is starting or stopping");
        }

        return await FaultOfAsync(services.GetRequiredService<StorageWatch>()) is { } fault
            ? throw new RefusedException(Refusal.Unavailable, "", fault.Cause)
            : new Health("ready");
    }

    private static async Task<StorageFault?> FaultOfAsync(StorageWatch storage)
    {
        try
        {
            return await storage.ProbeAsync().WaitAsync(StoragePatience);
        }
        catch (TimeoutException)
        {
            return storage.Fault ?? StorageWatch.Silence(StoragePatience);
        }
    }
}
