using OrleansGrid.Grains.Upkeep;
using OrleansGrid.Server.Http;
using OrleansGrid.Storage.Rows;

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
            .Is("GetReadiness", "Whether the silo is in the cluster, has recovered, and reaches its storage. 503 if not.");
    }

    private static async Task<Health> ReadyAsync(HttpRequest request)
    {
        IServiceProvider services = request.HttpContext.RequestServices;
        bool isActive = services.GetRequiredService<ISiloStatusOracle>().CurrentStatus == SiloStatus.Active;
        if (!isActive || !services.GetRequiredService<StartupRecovery>().IsDone)
        {
            throw new RefusedException(Refusal.Unavailable, "", "the silo is starting or stopping");
        }

        await services.GetRequiredService<IRowStore>().ReadAsync(new Partition(Table.Markets, "_health"), "probe").WaitAsync(StoragePatience);
        return new Health("ready");
    }
}
