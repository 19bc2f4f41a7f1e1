using OrleansGrid.Formats.Modelling;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>A charging market that can be made again with another supply or other drivers. Any thread may do that.</summary>
/// <param name="AsGiven">With the supply and the drivers of the input.</param>
/// <param name="WithAmps">With so many amps on each root limit.</param>
internal sealed record ScalableSite(Market AsGiven, Func<int, Market> WithAmps)
{
    /// <summary>Null for a market document, which has no drivers to copy.</summary>
    public (DriverPool Pool, Func<int, Market> With)? Drivers { get; init; }

    public static Limit[] WithRootsOf(int amps, IEnumerable<Limit> limits) =>
        [.. limits.Select(limit => limit.Parent is null ? limit with { Amps = amps } : limit)];
}
