namespace OrleansGrid.Formats.Feeders;

/// <summary>A transformer as branches: one for two windings, and for more a star whose arms each have their own rating.</summary>
internal static class Windings
{
    public static IEnumerable<Branch> Branches(string name, IReadOnlyList<(Terminal At, double? Kva)> windings, int phaseCount = 3)
    {
        if (windings is [var first, var second])
        {
            double? kva = new[] { first.Kva, second.Kva }.Min();
            return [new Branch(name, BranchKind.Transformer, first.At, second.At) { Kva = kva, PhaseCount = phaseCount }];
        }

        Terminal star = windings[0].At with { Bus = $"\n{name} {string.Join(' ', windings.Select(winding => winding.At.Bus))}", Open = default };
        return windings.Select(winding => new Branch(name, BranchKind.Transformer, star, winding.At) { Kva = winding.Kva, PhaseCount = phaseCount });
    }
}
