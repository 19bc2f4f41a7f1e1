using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer(typeof(LongestFirst))]

namespace OrleansGrid.Testing;

/// <summary>A class's tests run one at a time, so a long class that starts last would leave the other threads idle until it ends.</summary>
public sealed class LongestFirst : ITestCollectionOrderer
{
    private static readonly string[] LongClasses = [".FaultTests", ".LocalityTests", ".LayerTests", ".ClusterTests", ".CrashTests"];

    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(IReadOnlyCollection<TTestCollection> testCollections)
        where TTestCollection : ITestCollection => [.. testCollections.OrderByDescending(collection => IsLong(collection))];

    private static bool IsLong(ITestCollection collection) =>
        LongClasses.Any(name => collection.TestCollectionDisplayName.Contains(name, StringComparison.Ordinal));
}
