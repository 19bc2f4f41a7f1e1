namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>The amps that a conductor, line code, geometry or line has been given so far.</summary>
/// <param name="Normal">Its <c>normamps</c>.</param>
/// <param name="Emergency">Its <c>emergamps</c>.</param>
/// <param name="OfConductors">That of the weakest phase conductor, which counts where it has no <c>normamps</c>.</param>
internal readonly record struct DssRating(double? Normal = null, double? Emergency = null, double? OfConductors = null)
{
    // OpenDSS's ratio, where a conductor gives only one of the two.
    private const double EmergencyFactor = 1.5;

    /// <summary>An emergency rating is never a limit to run at, but one below the normal rating bounds it.</summary>
    public double? Amps => (Normal ?? OfConductors) is { } normal ? Math.Min(normal, Emergency ?? normal) : Emergency / EmergencyFactor;

    /// <summary>A later normal rating overrules an emergency one that came with the code.</summary>
    public DssRating WithNormal(double amps) => this with { Normal = Network.Known(amps), Emergency = Emergency < amps ? null : Emergency };
}
