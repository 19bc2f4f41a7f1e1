using System.CommandLine;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Cli.Solve;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Peers;
using OrleansGrid.Mechanisms.Simulation;

namespace OrleansGrid.Cli.Simulate;

internal sealed class SimulateCommand : Command
{
    private readonly MarketFile _file;
    private readonly Option<string> _model = new("--model")
    {
        Description = "local allows messages of any size; congest refuses one of more than O(log n) bits; consistent has peers that may lie.",
        HelpName = "local|congest|consistent",
        DefaultValueFactory = _ => "local",
    };

    private readonly Option<string> _tieBreak = new("--tie-break")
    {
        Description = "colours are computed by the nodes, as in the paper; rank gives the result of solve.",
        HelpName = "colours|rank",
        DefaultValueFactory = _ => "colours",
    };

    private readonly Option<string?> _cheat = new("--cheat")
    {
        Description = $"With --model consistent, makes one peer deviate. The strategies are {string.Join(", ", Cheats.ByName.Keys)}.",
        HelpName = "DEVICE=STRATEGY",
    };

    private readonly Option<int?> _runs = new("--runs")
    {
        Description = "With --cheat, takes the mean gain over this many sets of draws. Default 1.",
        HelpName = "N",
    };
    private readonly Option<bool> _json = new("--json") { Description = "Print the result as JSON." };

    public SimulateCommand()
        : base("simulate", "Run the paper's algorithm round by round, counting rounds, messages and bits.")
    {
        _file = new MarketFile(this);
        Add(_model);
        Add(_tieBreak);
        Add(_cheat);
        Add(_runs);
        Add(_json);
        SetAction(Run);
    }

    private enum Model
    {
        Local,
        Congest,
        Consistent,
    }

    private static T Choice<T>(ParseResult parsed, Option<string> option)
        where T : struct, Enum
    {
        string given = parsed.GetRequiredValue(option);
        Dictionary<string, T> choices = Enum.GetValues<T>().ToDictionary(choice => choice.ToString().ToLowerInvariant());
        return choices.TryGetValue(given, out T chosen)
            ? chosen
            : throw new InvalidInputException(option.Name, $"{Problems.Quote(given)} is not one of {string.Join(", ", choices.Keys)}");
    }

    private static void WriteCounts(TextWriter output, SimulatedRun run, NetworkModel model)
    {
        (Traffic traffic, StageRounds stages) = (run.Traffic, run.Stages);
        string allowed = model == NetworkModel.Congest ? $" of the {run.Known.CongestBits} allowed" : "";
        output.WriteLine(
            $"{traffic.Rounds:N0} rounds: {stages.TieBreak:N0} to break ties, {stages.Allocation:N0} to allocate, {stages.Prices:N0} to price"
        );
        output.WriteLine($"{traffic.Messages:N0} messages, {traffic.Bits:N0} bits; the largest has {traffic.MaxMessageBits:N0} bits{allowed}");
    }

    private void CheckPeerOptions(ParseResult parsed, Model model, TieBreak tieBreak) =>
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, _runs.Name, parsed.GetValue(_runs), 1, PeerSimulation.MostRuns);
            if (parsed.GetValue(_cheat) is { } cheat && model != Model.Consistent)
            {
                problems.Add(FieldPath.Root, _cheat.Name, $"{Problems.Quote(cheat)} needs --model consistent, the one in which a node can deviate");
            }

            if (parsed.GetValue(_runs) is { } runs && parsed.GetValue(_cheat) is null)
            {
                problems.Add(FieldPath.Root, _runs.Name, $"{runs} runs need a --cheat to measure");
            }

            if (model == Model.Consistent && tieBreak == TieBreak.Rank)
            {
                problems.Add(FieldPath.Root, _tieBreak.Name, $"rank is not for --model consistent, whose peers draw their own colours");
            }
        });

    private int Run(ParseResult parsed)
    {
        TextWriter output = parsed.InvocationConfiguration.Output;
        (Model chosen, TieBreak tieBreak) = (Choice<Model>(parsed, _model), Choice<TieBreak>(parsed, _tieBreak));
        CheckPeerOptions(parsed, chosen, tieBreak);
        Market market = _file.Read(parsed);
        if (chosen == Model.Consistent)
        {
            new PeerSimulation(market, parsed.GetValue(_cheat), parsed.GetValue(_runs) ?? 1).Write(output, parsed.GetValue(_json));
            return Commands.Success;
        }

        NetworkModel model = chosen == Model.Congest ? NetworkModel.Congest : NetworkModel.Local;
        SimulatedRun run;
        try
        {
            run = Simulator.Run(market, model, tieBreak);
        }
        catch (SimulationException e)
        {
            parsed.InvocationConfiguration.Error.WriteLine($"error: {e.Message}");
            return Commands.Failed;
        }

        if (parsed.GetValue(_json))
        {
            (MarketResult result, Traffic traffic) = (run.Result, run.Traffic);
            output.WriteLine(
                JsonOutput.Write(
                    new
                    {
                        result.Devices,
                        result.Value,
                        result.Penalties,
                        result.UncoveredLinks,
                        result.Guarantee,
                        traffic.Rounds,
                        RoundsByStage = run.Stages,
                        traffic.Messages,
                        traffic.Bits,
                        traffic.MaxMessageBits,
                        AllowedMessageBits = model == NetworkModel.Congest ? run.Known.CongestBits : (int?)null,
                    }
                )
            );
        }
        else
        {
            ResultTable.Write(output, market, run.Result);
            WriteCounts(output, run, model);
        }

        return Commands.Success;
    }
}
