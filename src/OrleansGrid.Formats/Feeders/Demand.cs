namespace OrleansGrid.Formats.Feeders;

/// <summary>What a load or generator of the file draws, over all of its phases.</summary>
/// <param name="Name">The element's name.</param>
/// <param name="At">Its bus and phases.</param>
/// <param name="Kva">Its power, negative for generation. With a curve it is the curve's weight, and the curve has the sign.</param>
/// <param name="Curve">How it varies, or null if it is constant.</param>
internal sealed record Demand(string Name, Terminal At, double Kva, LoadCurve? Curve = null)
{
    /// <summary>Whether it hangs between two phases, each of which then carries its whole current.</summary>
    public bool IsBetweenPhases { get; init; }

    public bool IsSolar { get; init; }

    public bool Generates => (Curve?.Lowest ?? Kva) < 0;

    /// <summary>A load takes room by its apparent power, and generation gives back only its real power.</summary>
    public static double KvaOf(double kw, double kvar) => kw < 0 ? kw : double.Hypot(kw, kvar);
}
