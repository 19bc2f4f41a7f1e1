using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

internal enum BranchKind
{
    Cable,
    Transformer,

    /// <summary>A closed switch or the like, of which nobody expects a rating.</summary>
    Joint,

    /// <summary>From the wider grid to a source's bus.</summary>
    Supply,
}

/// <summary>One end of a branch. A transformer's has its winding's voltage, from phase to neutral.</summary>
internal sealed record Terminal(string Bus, Phases Phases = Phases.All, double? Volts = null)
{
    /// <summary>Those of its phases whose conductor is open here.</summary>
    public Phases Open { get; init; }
}

/// <summary>Anything that joins two buses. Its rating is null where the file gives none.</summary>
internal sealed record Branch(string Name, BranchKind Kind, Terminal From, Terminal To)
{
    public double? Amps { get; init; }

    /// <summary>A transformer's rating over all of its <see cref="PhaseCount"/> phases.</summary>
    public double? Kva { get; init; }

    public int PhaseCount { get; init; } = 3;

    public bool HasOpenConductor => (From.Open | To.Open) != Phases.None;
}

/// <summary>A branch that is switched off, and the buses that it would join.</summary>
internal sealed record Opening(string Name, string[] Buses);

/// <summary>A load, whose phases may be unknown, or a source, whose voltage may be.</summary>
internal sealed record Attachment(string Name, Terminal At);

/// <summary>What is in service in a feeder file, whichever program wrote it.</summary>
internal sealed class Network
{
    public const int MostElements = 2_000_000;

    public List<Attachment> Sources { get; } = [];

    public List<Branch> Branches { get; } = [];

    public List<Attachment> Loads { get; } = [];

    public List<Opening> Openings { get; } = [];

    /// <summary>What to add to a refusal for want of a source or of loads.</summary>
    public string Advice { get; set; } = "";

    /// <summary>The power of the loads and generators, if it was asked for.</summary>
    public List<Demand> Demands { get; } = [];

    /// <summary>The loads whose power was asked for and is not given.</summary>
    public List<Attachment> Unpowered { get; } = [];

    /// <summary>Files that the feeder refers to and that are not there.</summary>
    public List<string> MissingFiles { get; } = [];

    /// <summary>A rating or voltage that can be one. Files write 0 or NaN for none.</summary>
    public static double? Known(double? value) => value is > 1e-6 and < 1e12 ? value : null;

    public static double? PhaseVolts(double? lineKv) => Known(lineKv * 1000 / Math.Sqrt(3));
}
