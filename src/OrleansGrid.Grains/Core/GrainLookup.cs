namespace OrleansGrid.Grains.Core;

internal static class GrainLookup
{
    /// <summary>As <c>GetGrain</c>, which works out an interface's name by reflection each time, and so costs more than the call.</summary>
    public static T Grain<T>(this IGrainFactory grains, string key)
        where T : IGrainWithStringKey
    {
        Kind kind = KindOf<T>.Known ??= new Kind((GrainReference)(IAddressable)grains.GetGrain<T>(key));
        return (T)grains.GetGrain(GrainId.Create(kind.Grain, key), kind.Interface);
    }

    private sealed class Kind(GrainReference sample)
    {
        public GrainType Grain { get; } = sample.GrainId.Type;

        public GrainInterfaceType Interface { get; } = sample.InterfaceType;
    }

    private static class KindOf<T>
    {
        public static Kind? Known { get; set; }
    }
}
