using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Tells ratings that no real cable or transformer has at its voltage. They are mostly a unit that is off by 1,000.</summary>
internal static class RatingDoubts
{
    private const double MostTransformerAmps = 10_000;
    private const double LeastTransformerKva = 3;
    private const double MostCableAmps = 5_000;
    private const double LeastCableAmps = 2;

    /// <summary>What is odd about the rating of a branch that feeds a bus at these volts, or null.</summary>
    public static string? Of(Branch branch, double volts)
    {
        double? amps = branch.Kva * 1000 / branch.PhaseCount / volts ?? branch.Amps;
        string? guess = branch.Kind switch
        {
            // Files give a regulator a huge rating so that it has no impedance.
            BranchKind.Transformer when amps > MostTransformerAmps && !IsRegulator(branch, volts) => "VA written as kVA, or kVA as MVA",
            BranchKind.Transformer when branch.Kva < LeastTransformerKva => "MVA written as kVA",
            BranchKind.Cable when amps > MostCableAmps => "a placeholder, or amps written as kA",
            BranchKind.Cable when amps < LeastCableAmps => "kA written as amps",
            _ => null,
        };
        return guess is null
            ? null
            : $"{Problems.Quote(branch.Name)} has {(branch.Kva is { } kva ? $"{Rounded(kva)} kVA, which is " : "")}"
                + $"{Rounded(amps!.Value)} A at {Rounded(volts)} V and may be {guess}";
    }

    private static bool IsRegulator(Branch branch, double volts) =>
        volts > Levels.HighestLowVolts && Levels.AreAlike(branch.From.Volts, branch.To.Volts);

    private static string Rounded(double value) => Wording.Number(decimal.Round((decimal)Math.Min(value, 1e20), value < 10 ? 3 : 0));
}
