using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Turns a network into a forest of limits with its loads under them.</summary>
internal static class NetworkLayout
{
    private const int UsualVolts = 230;

    public static FeederLayout Of(string name, Network network, FeederOptions options, Notes notes)
    {
        var sections = new Sections(
            Closed(network.Branches, options.Opened)
                .Concat(
                    network
                        .Sources.DistinctBy(source => source.At.Bus)
                        .Select(source => new Branch($"supply at {source.Name}", BranchKind.Supply, new Terminal(Sections.Grid), source.At))
                )
        );
        List<(Attachment Load, Bus Bus)> loads = Supplied(network, sections, notes);
        var levels = new Levels(sections);
        int volts = ChargerVolts(loads.Select(load => levels.VoltsAt(load.Bus)), options, notes);
        List<Section> used = Feeding(loads.Select(load => load.Bus), sections);
        HashSet<Section> bare = RootsWithoutTransformer(used, loads.Select(load => load.Bus), levels);

        var ratings = new Ratings(levels, volts, options);
        var ids = new IdMaker("limit", []);
        var limits = new List<Limit>();
        var limitOver = new Dictionary<Section, string?>();
        foreach (Section section in used)
        {
            limitOver[section] = section.Parent is null ? null : limitOver[section.Parent];
            if (ratings.Of(section, bare.Contains(section)) is var (weakest, amps))
            {
                string title = (section.IsMesh ? "mesh with " : "") + string.Join(" + ", weakest.Branches.Take(3).Select(branch => branch.Name));
                string id = ids.Next(title);
                limits.Add(new Limit(id, amps) { Name = IdMaker.NameFor(id, title), Parent = limitOver[section] });
                limitOver[section] = id;
            }
        }

        ratings.Report(notes);
        ReportMeshes(used, notes);
        string[] unlimited = [.. loads.Where(load => limitOver[load.Bus.Section!] is null).Select(load => load.Load.Name)];
        ReportMissingTransformer(bare.Count > 0, unlimited, options, notes);
        List<Demand> demands = network.Demands.FindAll(demand => demand.Kva != 0 && sections.Buses.ContainsKey(demand.At.Bus));
        return new FeederLayout(
            $"the feeder {name}",
            limits,
            [
                .. loads.Select(load => new Connection(
                    load.Load.Name,
                    limitOver[load.Bus.Section!]!,
                    levels.OnlyPhaseAt(load.Bus) is not Phases.None and var only ? only : load.Load.At.Phases
                )),
            ],
            volts
        )
        {
            OwnLoad = new FeederLoad(limits, DemandLayout.Counted(demands, options, notes).SelectMany(DrawsOf))
            {
                Unpowered = [.. network.Unpowered.Where(load => sections.Buses.ContainsKey(load.At.Bus)).Select(load => load.Name)],
            },
        };

        // A generator may be on a spur that has no load, and so no limit.
        IEnumerable<Draw> DrawsOf(Demand demand)
        {
            Bus bus = sections.Buses[demand.At.Bus];
            Section? section = bus.Section;
            while (section is not null && !limitOver.ContainsKey(section))
            {
                section = section.Parent;
            }

            return section is not null && limitOver[section] is { } limit ? DemandLayout.Draws(demand, bus, limit, levels, volts) : [];
        }
    }

    private static IEnumerable<Branch> Closed(List<Branch> branches, IReadOnlyList<string> opened)
    {
        var open = new HashSet<Branch>();
        foreach (string name in opened)
        {
            List<Branch> named = branches.FindAll(branch =>
                branch.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
                || branch.Name[(branch.Name.IndexOf('.') + 1)..].Equals(name, StringComparison.OrdinalIgnoreCase)
            );
            open.UnionWith(named.Count > 0 ? named : throw new InvalidInputException("--open", $"{Problems.Quote(name)} is not a branch in service"));
        }

        return branches.Where(branch => !open.Contains(branch));
    }

    private static List<(Attachment, Bus)> Supplied(Network network, Sections sections, Notes notes)
    {
        ILookup<bool, Attachment> isReached = network.Loads.ToLookup(load => sections.Buses.ContainsKey(load.At.Bus));
        string? fault =
            network.Sources.Count == 0 ? "the feeder has no source (an OpenDSS Circuit, or a pandapower ext_grid)"
            : network.Loads.Count == 0 ? "the feeder has no loads"
            : isReached[false].Any()
                ? $"no source reaches {Wording.Count(isReached[false].Count(), "load")} "
                    + $"({Wording.Quoted(isReached[false].Select(load => load.Name), 3)})"
            : null;
        if (fault is not null && network.MissingFiles.Count > 0)
        {
            throw new InvalidInputException("", $"{fault} without the missing {Wording.Quoted(network.MissingFiles)}");
        }

        if (fault is not null)
        {
            notes.Warn(isReached[true].Any() ? $"{fault}; they are left out" : throw new InvalidInputException("", fault));
        }

        return [.. isReached[true].Select(load => (load, sections.Buses[load.At.Bus]))];
    }

    /// <summary>The commonest low voltage among the loads.</summary>
    private static int ChargerVolts(IEnumerable<double?> loadVolts, FeederOptions options, Notes notes)
    {
        ILookup<bool, double?> isLow = loadVolts.ToLookup(volts => volts is >= 1 and <= Levels.HighestLowVolts);
        int volts = options.Volts
            ?? isLow[true]
                .CountBy(level => (int)Math.Round(level!.Value))
                .OrderByDescending(level => level.Value)
                .Select(level => level.Key)
                .FirstOrDefault(UsualVolts);
        if (isLow[false].Any())
        {
            notes.Warn(
                $"the file puts {Wording.Count(isLow[false].Count(), "load")} at medium voltage, or at none; "
                    + $"their chargers are taken to be at {volts} V (--volts), with no limit of their own"
            );
        }

        return volts;
    }

    /// <summary>The sections that have a load at or below them.</summary>
    private static List<Section> Feeding(IEnumerable<Bus> loads, Sections sections)
    {
        var used = new HashSet<Section>();
        foreach (Bus load in loads)
        {
            Section? section = load.Section;
            while (section is not null && used.Add(section))
            {
                section = section.Parent;
            }
        }

        return sections.All.FindAll(used.Contains);
    }

    /// <summary>The supplies that reach a load through no transformer, and are at low voltage or feed no transformer at all.</summary>
    private static HashSet<Section> RootsWithoutTransformer(List<Section> used, IEnumerable<Bus> loads, Levels levels)
    {
        var above = new Dictionary<Section, (Section Root, bool HasTransformer)>();
        foreach (Section section in used)
        {
            (Section root, bool hasTransformer) = section.Parent is null ? (section, false) : above[section.Parent];
            above[section] = (root, hasTransformer || section.Spans.Any(span => span.Branches.Any(branch => branch.Kind == BranchKind.Transformer)));
        }

        HashSet<Section> transformed = [.. above.Values.Where(entry => entry.HasTransformer).Select(entry => entry.Root)];
        return
        [
            .. loads
                .Where(load =>
                    above[load.Section!] is { HasTransformer: false, Root: var root }
                    && (!transformed.Contains(root) || levels.VoltsAt(load) <= Levels.HighestLowVolts)
                )
                .Select(load => above[load.Section!].Root),
        ];
    }

    private static void ReportMeshes(List<Section> used, Notes notes)
    {
        List<Section> meshes = used.FindAll(section => section.IsMesh);
        if (meshes.Count > 0)
        {
            IEnumerable<string> names = meshes
                .SelectMany(mesh => mesh.Spans)
                .Select(span => span.Branches[0])
                .Where(branch => branch.Kind != BranchKind.Supply)
                .Select(branch => branch.Name)
                .Distinct();
            notes.Warn(
                $"the network is meshed in {Wording.Count(meshes.Count, "place")}, through {Wording.Quoted(names, 10)}; "
                    + "each mesh is one limit, rated as its weakest branch; --open NAME switches a branch off"
            );
        }
    }

    private static void ReportMissingTransformer(bool isMissing, string[] unlimited, FeederOptions options, Notes notes)
    {
        const string Remedy = "give the supply's rating with --transformer-kva or --amps";
        if (unlimited.Length > 0)
        {
            throw new InvalidInputException(
                "",
                $"no transformer or rated cable is above {Wording.Count(unlimited.Length, "load")} "
                    + $"({Wording.Quoted(unlimited, 3)}); {(isMissing ? Remedy : "give a rating with --cable-amps or --amps")}"
            );
        }

        if (isMissing && options is { SupplyAmps: null, TransformerKva: null })
        {
            notes.Warn($"the feeder has no transformer, so only its cables limit it; {Remedy}");
        }
        else if (isMissing)
        {
            string flag = options.TransformerKva is null ? "--amps" : "--transformer-kva";
            notes.Note($"the feeder has no transformer; the supply's rating is from {flag}");
        }
    }
}
