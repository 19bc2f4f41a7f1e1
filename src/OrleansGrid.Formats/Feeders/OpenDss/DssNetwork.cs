using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>The network in an OpenDSS circuit. OpenDSS's own defaults of 400 A and 1,000 kVA are not taken for ratings.</summary>
internal static class DssNetwork
{
    public static Network Of(DssCircuit circuit, FeederOptions options, Func<string, string> readText, Notes notes)
    {
        DssDemands? demands = options.Load == OwnLoad.None ? null : new DssDemands(circuit, readText);
        var network = new Network();
        network.MissingFiles.AddRange(circuit.MissingFiles);
        List<DssElement> live = [.. circuit.Elements.Where(element => element.IsEnabled && !element.IsOpen)];
        ILookup<DssElement?, DssElement> controls = live.Where(element => element.Kind is "fuse" or "swtcontrol")
            .ToLookup(control => circuit.Find(control.Text("switchedobj") ?? control.Text("monitoredobj")));
        foreach (DssElement element in live.Where(element => !controls[element].Any(IsOpen)))
        {
            switch (element.Kind)
            {
                case "vsource":
                    Terminal source = TerminalOf(element.Text("bus1") ?? "sourcebus", element);
                    network.Sources.Add(new Attachment(source.Bus, source with { Volts = VoltsOf(element.Number("basekv"), element) }));
                    break;
                case "load":
                    var load = new Attachment(element.Name, TerminalOf(Required(element, "bus1"), element));
                    Demand? demand = demands?.Of(element, load.At);
                    network.Loads.Add(load);
                    network.Demands.AddRange(demand is null ? [] : [demand]);
                    network.Unpowered.AddRange(demand is null && demands is not null ? [load] : []);
                    break;
                case "generator" or "pvsystem" when element.Text("bus1") is { } bus:
                    network.Demands.AddRange(demands?.Of(element, TerminalOf(bus, element)) is { } generation ? [generation] : []);
                    break;
                case "line":
                case "reactor" or "capacitor" when element.Text("bus2") is not null && element.Text("bus1") is not null:
                    network.Branches.Add(LineOf(element, circuit, controls[element]));
                    break;
                case "transformer" or "autotrans":
                    network.Branches.AddRange(TransformerOf(element));
                    break;
            }
        }

        demands?.Report(notes);
        return network;
    }

    private static bool IsOpen(DssElement control) => (control.Text("state") ?? control.Text("action") ?? control.Text("normal")) is ['o', ..];

    private static int PhaseCountOf(DssElement element) => Math.Min(3, (int)(element.Number("phases") ?? 3));

    /// <summary>OpenDSS gives a single-phase element's own voltage, and any other's from phase to phase.</summary>
    private static double? VoltsOf(double? kv, DssElement element) => PhaseCountOf(element) == 1 ? Network.Known(kv * 1000) : Network.PhaseVolts(kv);

    private static string Required(DssElement element, string property, int winding = 0) =>
        element.Text(property, winding) is { Length: > 0 } bus
            ? bus
            : throw new InvalidInputException(
                "",
                $"{Problems.Quote(element.Name)} has no {property}{(winding > 0 ? $" for winding {winding}" : "")}"
            );

    /// <summary>"bus.2.0" is on L2. Nodes 0 and 4 are earth and neutral. With no nodes, the element takes the first phases.</summary>
    private static Terminal TerminalOf(string bus, DssElement element)
    {
        string[] parts = bus.Split('.');
        int count = PhaseCountOf(element);
        Phases phases = parts
            .Skip(1)
            .Take(count + 1)
            .Aggregate(
                Phases.None,
                (all, node) =>
                    all
                    | node switch
                    {
                        "1" => Phases.L1,
                        "2" => Phases.L2,
                        "3" => Phases.L3,
                        _ => Phases.None,
                    }
            );
        return new Terminal(parts[0], phases == Phases.None ? (Phases)((1 << count) - 1) : phases);
    }

    private static Branch LineOf(DssElement line, DssCircuit circuit, IEnumerable<DssElement> controls)
    {
        double? own = Network.Known(line.Number("normamps") ?? circuit.Find(line.Text("code"))?.Number("normamps"));

        // A fuse's rated current is a multiplier of its curve, and 1 where the curve itself is in amps.
        double? fuse = controls.Select(control => control.Number("ratedcurrent")).Where(amps => amps > 1).Min();
        BranchKind kind = line.Kind == "line" && !line.IsYes("switch") ? BranchKind.Cable : BranchKind.Joint;
        return new Branch(line.Name, kind, TerminalOf(Required(line, "bus1"), line), TerminalOf(Required(line, "bus2"), line))
        {
            Amps = new[] { own, fuse }.Min(),
        };
    }

    private static Terminal WindingOf(DssElement transformer, int winding)
    {
        Terminal at = TerminalOf(Required(transformer, "bus", winding), transformer);
        return at with { Volts = VoltsOf(transformer.Number("kv", winding), transformer) };
    }

    private static IEnumerable<Branch> TransformerOf(DssElement transformer)
    {
        // The two halves of a centre-tapped winding are on one bus, and a charger spans both.
        var windings = Enumerable
            .Range(1, (int)(transformer.Number("windings") ?? 2))
            .Select(winding => (At: WindingOf(transformer, winding), Kva: Network.Known(transformer.Number("kva", winding))))
            .GroupBy(winding => winding.At.Bus)
            .Select(halves =>
                (
                    At: halves.First().At with
                    {
                        Volts = halves.First().At.Volts * (PhaseCountOf(transformer) == 1 ? halves.Count() : 1),
                    },
                    Kva: halves.First().Kva * halves.Count()
                )
            )
            .ToList();
        return Windings.Branches(transformer.Name, windings, PhaseCountOf(transformer));
    }
}
