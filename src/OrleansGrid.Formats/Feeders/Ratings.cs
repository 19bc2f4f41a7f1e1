using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>What each section can carry, in amps a phase at the chargers' voltage, and an account of the ratings that were missing.</summary>
internal sealed class Ratings(Levels levels, int volts, FeederOptions options)
{
    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    private readonly List<string> _unratedCables = [];
    private readonly List<string> _unratedTransformers = [];
    private readonly List<string> _oddCables = [];
    private readonly List<string> _oddTransformers = [];

    /// <summary>
    /// The section's weakest span, or null if none is rated. In a mesh the share of each cable is unknown,
    /// but none carries more than the whole, so the weakest bounds them all.
    /// </summary>
    public (Span Span, int Amps)? Of(Section section, bool lacksTransformer)
    {
        var rated = section.Spans.Select(span => (Span: span, Amps: AmpsOf(span, lacksTransformer))).Where(entry => entry.Amps is not null).ToList();
        if (rated.Count == 0)
        {
            return null;
        }

        // Files keep ratings in single precision, where 0.27 kA is a shade under 270 A.
        (Span weakest, double? amps) = rated.MinBy(entry => entry.Amps);
        return (weakest, (int)Math.Min(FieldChecks.MostAmps, amps!.Value + 0.001));
    }

    /// <summary>Also refuses a flag for which there was nothing to rate.</summary>
    public void Report(bool lacksTransformer, Notes notes)
    {
        if (options.TransformerKva is not null && !lacksTransformer && _unratedTransformers.Count + _oddTransformers.Count == 0)
        {
            throw new InvalidInputException(
                "--transformer-kva",
                "this has no effect, since the file rates every transformer that feeds a load; --amps puts a limit over each source"
            );
        }

        if (options.CableAmps is not null && _unratedCables.Count + _oddCables.Count == 0)
        {
            throw new InvalidInputException("--cable-amps", "this has no effect, since the file rates every cable that feeds a load");
        }

        ReportOdd(_oddTransformers, "--transformer-kva", options.TransformerKva is not null, notes);
        ReportOdd(_oddCables, "--cable-amps", options.CableAmps is not null, notes);
        if (_unratedTransformers.Count > 0)
        {
            string fault = $"the file gives no rating for {Wording.Quoted(_unratedTransformers)}";
            notes.Note(
                options.TransformerKva is { } kva
                    ? $"{fault}; each has {Wording.Number(kva)} kVA from --transformer-kva"
                    : throw new InvalidInputException("", $"{fault}; give one with --transformer-kva")
            );
        }

        if (_unratedCables.Count == 0)
        {
            return;
        }

        string cables = $"the file gives no rating for {Wording.Count(_unratedCables.Count, "cable")} ({Wording.Quoted(_unratedCables, 2)})";
        if (options.CableAmps is { } amps)
        {
            notes.Note($"{cables}; each has {amps} A from --cable-amps");
        }
        else
        {
            notes.Warn($"{cables}; unrated cables are not limits, unless --cable-amps rates them");
        }
    }

    private static void ReportOdd(List<string> doubts, string flag, bool isGiven, Notes notes)
    {
        if (doubts.Count > 0 && isGiven)
        {
            notes.Note($"{Wording.Some(doubts, 2)}; {flag} was taken instead");
        }
        else if (doubts.Count > 0)
        {
            notes.Warn($"{Wording.Some(doubts, 2)}; {flag} replaces such a rating");
        }
    }

    /// <summary>Branches in parallel on a phase count as that many of the weakest. The span has what its weakest phase has.</summary>
    private double? AmpsOf(Span span, bool lacksTransformer)
    {
        var rated = span
            .Branches.Select(branch => (Phases: span.PhasesOf(branch), Amps: AmpsOf(branch, span, lacksTransformer)))
            .Where(branch => branch.Amps is not null)
            .ToList();
        return EachPhase
            .Select(phase => rated.Where(branch => branch.Phases.HasFlag(phase)).ToList())
            .Min(parallel => parallel.Count * parallel.Min(branch => branch.Amps));
    }

    private double? AmpsOf(Branch branch, Span span, bool lacksTransformer)
    {
        double own = levels.VoltsAt(span.Lower) ?? volts;
        double scale = Levels.AreAlike(own, volts) ? 1 : own / volts;
        double? AmpsFor(double? kva) => kva * 1000 / branch.PhaseCount / own * scale;
        switch (branch)
        {
            case { Kind: BranchKind.Supply }:
                return new[] { options.SupplyAmps, lacksTransformer ? AmpsFor((double?)options.TransformerKva) : null }.Min();
            case { Kind: BranchKind.Transformer, Kva: null }:
                _unratedTransformers.Add(branch.Name);
                return AmpsFor((double?)options.TransformerKva);
            case { Kind: BranchKind.Cable, Amps: null }:
                _unratedCables.Add(branch.Name);
                return options.CableAmps * scale;
            case { Kind: BranchKind.Transformer } when RatingDoubts.Of(branch, own) is { } doubt:
                _oddTransformers.Add(doubt);
                return AmpsFor((double?)options.TransformerKva ?? branch.Kva);
            case { Kind: BranchKind.Cable } when RatingDoubts.Of(branch, own) is { } doubt:
                _oddCables.Add(doubt);
                return (options.CableAmps ?? branch.Amps) * scale;
            default:
                return AmpsFor(branch.Kva) ?? branch.Amps * scale;
        }
    }
}
