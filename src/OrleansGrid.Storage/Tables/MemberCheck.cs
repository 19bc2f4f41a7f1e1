using Azure;
using Azure.Data.Tables;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Tables;

/// <summary>
/// Keeps a silo out of a cluster of another <see cref="ClusterGeneration"/>. A silo that was killed is still listed as active, so this
/// watches for a heartbeat, and trusts no clock.
/// </summary>
internal sealed class MemberCheck(TableClient members, TimeSpan heartbeatPeriod)
{
    private const int HeartbeatsAwaited = 3;
    private const int LooksInHeartbeat = 10;

    public async Task RequireNoStrangerAsync(string where)
    {
        Dictionary<string, string?> first = await StrangersAsync();
        for (int looks = 0; first.Count > 0 && looks < HeartbeatsAwaited * LooksInHeartbeat; looks++)
        {
            await Task.Delay(heartbeatPeriod / LooksInHeartbeat);
            Dictionary<string, string?> strangers = await StrangersAsync();
            if (strangers.FirstOrDefault(stranger => stranger.Value != first.GetValueOrDefault(stranger.Key)).Key is { } alive)
            {
                throw new StorageRefusedException(
                    $"{where} is in use by silo {alive}, which runs a release of OrleansGrid that this one cannot share a cluster with. "
                        + "Nothing was changed. To upgrade, stop every silo of that release, and then start the new ones; "
                        + "with the Helm chart, set replicas to 0 first. Chargers keep to their fallbacks meanwhile."
                );
            }

            if (strangers.Count == 0)
            {
                return;
            }
        }
    }

    /// <summary>The last heartbeat of each silo of another generation that is not known to be dead.</summary>
    private async Task<Dictionary<string, string?>> StrangersAsync()
    {
        try
        {
            return await members
                .QueryAsync<TableEntity>()
                .Where(member =>
                    member.GetString("Status") is not (null or nameof(SiloStatus.Dead)) && !ClusterGeneration.IsOwn(member.GetString("SiloName"))
                )
                .ToDictionaryAsync(member => member.RowKey, member => (string?)member.GetString("IAmAliveTime"));
        }
        catch (RequestFailedException e) when (e.Status == 404)
        {
            // No silo has ever joined.
            return [];
        }
    }
}
