namespace OrleansGrid.Grains.Core;

/// <summary>Something that a silo remembers of markets outside their grains. It forgets one that is deleted, so that the id can be used again.</summary>
internal interface IMarketMemory
{
    void Forget(string market);
}
