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
        ILookup<DssElement?, DssElement> controls = circuit
            .Elements.Where(element => element is { IsEnabled: true, Kind: "fuse" or "swtcontrol" or "relay" or "recloser" })
            .ToLookup(control => circuit.Find(control.Text("switchedobj") ?? control.Text("monitoredobj")));
        foreach (DssElement element in circuit.Elements)
        {
            foreach (DssElement control in controls[element])
            {
                Operate(control, element);
            }

            switch (element.Kind)
            {
                case "line":
                case "reactor" or "capacitor" when element.Text("bus2") is not null && element.Text("bus1") is not null:
                    AddLine(network, element, circuit, controls[element]);
                    break;
                case "transformer" or "autotrans":
                    AddTransformer(network, element);
                    break;
                case "vsource" when !IsOff(element, 1):
                    Terminal source = TerminalOf(element.Text("bus1") ?? "sourcebus", element, 1);
                    network.Sources.Add(new Attachment(source.Bus, source with { Volts = VoltsOf(element.Number("basekv"), element) }));
                    break;
                case "load" when !IsOff(element, 1):
                    var load = new Attachment(element.Name, TerminalOf(Required(element, "bus1"), element, 1));
                    Demand? demand = demands?.Of(element, load.At);
                    network.Loads.Add(load);
                    network.Demands.AddRange(demand is null ? [] : [demand]);
                    network.Unpowered.AddRange(demand is null && demands is not null ? [load] : []);
                    break;
                case "generator" or "pvsystem" when !IsOff(element, 1) && element.Text("bus1") is { } bus:
                    network.Demands.AddRange(demands?.Of(element, TerminalOf(bus, element, 1)) is { } generation ? [generation] : []);
                    break;
            }
        }

        demands?.Report(notes);
        if (circuit.Elements.Where(HasLowEmergencyRating).Select(element => element.Name).ToList() is [_, ..] odd)
        {
            notes.Warn($"the emergency rating of {Wording.Quoted(odd, 3)} is below the normal one, and is taken as the limit");
        }

        return network;
    }

    private static bool HasLowEmergencyRating(DssElement element) =>
        element.IsEnabled
        && (
            element.Rating.Emergency < (element.Rating.Normal ?? element.Rating.OfConductors)
            || Network.Known(element.Number("emerghkva")) < new[] { element.Number("kva", 1), element.Number("normhkva") }.Min(Network.Known)
        );

    /// <summary>A fuse has a state for each phase, and the other controls one for all.</summary>
    private static void Operate(DssElement control, DssElement element)
    {
        string[] states = DssLine.Items(control.Text("state") ?? control.Text("action") ?? control.Text("normal") ?? "");
        int terminal = int.TryParse(control.Text("switchedterm") ?? control.Text("monitoredterm"), out int given) ? given : 1;
        foreach ((int index, _) in states.Index().Where(state => state.Item is ['o', ..] or "trip"))
        {
            element.Switching.Set(terminal, states.Length == 1 ? 0 : index + 1, isOpen: true);
        }
    }

    private static bool IsOff(DssElement element, int terminal) =>
        !element.IsEnabled || Enumerable.Range(1, PhaseCountOf(element)).All(conductor => element.Switching.IsOpen(terminal, conductor));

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
    private static Terminal TerminalOf(string bus, DssElement element, int terminal)
    {
        string[] parts = bus.Split('.');
        int count = PhaseCountOf(element);
        Phases[] conductors = [.. parts.Skip(1).Take(count + 1).Select(node => node is ['1' or '2' or '3'] ? (Phases)(1 << (node[0] - '1')) : 0)];
        if (conductors.All(phase => phase == Phases.None))
        {
            conductors = [.. Enumerable.Range(0, count).Select(index => (Phases)(1 << index))];
        }

        (Phases all, Phases open) = (Phases.None, Phases.None);
        foreach ((int index, Phases phase) in conductors.Index())
        {
            all |= phase;
            open |= element.Switching.IsOpen(terminal, index + 1) ? phase : Phases.None;
        }

        return new Terminal(parts[0], all) { Open = open };
    }

    private static void AddOpening(Network network, DssElement element, IEnumerable<string?> buses) =>
        network.Openings.Add(new Opening(element.Name, [.. buses.OfType<string>().Select(bus => bus.Split('.')[0])]));

    private static void AddLine(Network network, DssElement line, DssCircuit circuit, IEnumerable<DssElement> controls)
    {
        if (IsOff(line, 1) || IsOff(line, 2))
        {
            AddOpening(network, line, [line.Text("bus1"), line.Text("bus2")]);
            return;
        }

        double? own = line.Rating.Amps ?? circuit.Find(line.Text("code"))?.Rating.Amps;

        // A fuse's rated current is a multiplier of its curve, and 1 where the curve itself is in amps.
        double? fuse = controls.Select(control => control.Number("ratedcurrent")).Where(amps => amps > 1).Min();
        BranchKind kind = line.Kind == "line" && !line.IsYes("switch") ? BranchKind.Cable : BranchKind.Joint;
        network.Branches.Add(
            new Branch(line.Name, kind, TerminalOf(Required(line, "bus1"), line, 1), TerminalOf(Required(line, "bus2"), line, 2))
            {
                Amps = new[] { own, fuse }.Min(),
            }
        );
    }

    private static Terminal WindingOf(DssElement transformer, int winding)
    {
        Terminal at = TerminalOf(Required(transformer, "bus", winding), transformer, winding);
        return at with { Volts = VoltsOf(transformer.Number("kv", winding), transformer) };
    }

    /// <summary>The normal and emergency ratings are those of the first winding. They may lower its kVA, and never raise it.</summary>
    private static double? KvaOf(DssElement transformer, int winding) =>
        new[]
        {
            transformer.Number("kva", winding),
            winding == 1 ? transformer.Number("normhkva") : null,
            winding == 1 && (transformer.Number("kva", 1) ?? transformer.Number("normhkva")) is not null ? transformer.Number("emerghkva") : null,
        }.Min(Network.Known);

    private static void AddTransformer(Network network, DssElement transformer)
    {
        int[] all = [.. Enumerable.Range(1, (int)(transformer.Number("windings") ?? 2))];
        int[] closed = Array.FindAll(all, winding => !IsOff(transformer, winding));
        if (closed.Length < all.Length)
        {
            AddOpening(network, transformer, all.Select(winding => transformer.Text("bus", winding)));
        }

        // The two halves of a centre-tapped winding are on one bus, and a charger spans both.
        var windings = closed
            .Select(winding => (At: WindingOf(transformer, winding), Kva: KvaOf(transformer, winding)))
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
        network.Branches.AddRange(windings.Count > 1 ? Windings.Branches(transformer.Name, windings, PhaseCountOf(transformer)) : []);
    }
}
