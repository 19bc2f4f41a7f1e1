using Orleans.Placement;
using Orleans.Runtime.Placement;
using OrleansGrid.Grains.Devices;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>Gives each silo an equal run of a market's districts, so that most neighbours share a silo.</summary>
[Serializable]
[GenerateSerializer]
[Immutable]
[Alias("orleansgrid.district-placement")]
internal sealed class DistrictPlacement : PlacementStrategy;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class DistrictPlacementAttribute() : PlacementAttribute(new DistrictPlacement());

internal sealed class DistrictDirector(Listings listings) : IPlacementDirector
{
    public async Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
    {
        SiloAddress[] silos = context.GetCompatibleSilos(target);
        if (silos is [var only])
        {
            return only;
        }

        (string market, string device) = Keys.Split(target.GrainIdentity.Key.ToString()!);
        int district = (await listings.FindAsync(market, device))?.District ?? (int)(Rank.Of(device, seed: 0) % Districts.Count);
        return silos.Order().ElementAt(district * silos.Length / Districts.Count);
    }
}
