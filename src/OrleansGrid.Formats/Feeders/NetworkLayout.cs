using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders;

/// <summary>Turns a network into a forest of limits with its loads under them.</summary>
internal static class NetworkLayout
{
    private const int UsualVolts = 230;

    public static FeederLayout Of(string name, Network network, FeederOptions options, Notes notes)
    {
        var supply = new Supply(network, options.Opened);
        Sections sections = supply.Sections;
        List<(Attachment Load, Bus Bus)> loads = supply.Loads(notes);
        var levels = new Levels(sections);
        int volts = ChargerVolts(loads.Select(load => levels.VoltsAt(load.Bus)), options, notes);
        List<Section> used = sections.Feeding(loads.Select(load => load.Bus));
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

        ratings.Report(bare.Count > 0, notes);
        ReportMeshes(used, notes);
        string[] unlimited = [.. loads.Where(load => limitOver[load.Bus.Section!] is null).Select(load => load.Load.Name)];
        ReportMissingTransformer(bare.Count > 0, unlimited, options, notes);
        List<Demand> demands = network.Demands.FindAll(demand => demand.Kva != 0 && supply.Reach(demand.At) is not null);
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
                Unpowered = [.. network.Unpowered.Where(load => supply.Reach(load.At) is not null).Select(load => load.Name)],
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

            return section is not null && limitOver[section] is { } limit
                ? DemandLayout.Draws(demand, supply.Reach(demand.At)!.Phases, bus, limit, levels, volts)
                : [];
        }
    }

    /// <summary>The commonest low voltage among the loads.</summary>
    private static int ChargerVolts(IEnumerable<double?> loadVolts, FeederOptions options, Notes notes)
    {
        ILookup<bool, double?> isLow = loadVolts.ToLookup(volts => volts is >= 1 and <= Levels.HighestLowVolts);
        int volts =
            options.Volts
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
