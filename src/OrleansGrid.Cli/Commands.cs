using System.CommandLine;
using OrleansGrid.Grains.Core;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Cli;

/// <summary>The command line: every <see cref="Command"/> in this assembly, and what each kind of failure means for the exit code.</summary>
internal static class Commands
{
    public const int Success = 0;
    public const int Failed = 1;
    public const int BadInput = 2;

    public static async Task<int> RunAsync(string[] args, TextWriter output, TextWriter error)
    {
        var root = new RootCommand("Truthful local auctions for EV charging and IoT devices.");
        foreach (
            Type type in typeof(Commands)
                .Assembly.GetTypes()
                .Where(type => type.IsSubclassOf(typeof(Command)))
                .OrderBy(type => type.Name, StringComparer.Ordinal)
        )
        {
            root.Add((Command)Activator.CreateInstance(type)!);
        }

        // An argument that starts with @ is a file name like any other.
        ParseResult parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
            {
                throw new InvalidInputException([.. parsed.Errors.Select(e => new InputProblem("", $"{e.Message} See --help."))]);
            }

            return await parsed.InvokeAsync(
                new InvocationConfiguration
                {
                    Output = output,
                    Error = error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = TimeSpan.FromSeconds(30),
                }
            );
        }
        catch (InvalidInputException e)
        {
            foreach (InputProblem problem in e.Problems)
            {
                await error.WriteLineAsync($"error: {problem}");
            }

            return BadInput;
        }
        catch (Exception e) when (ExitCodeOf(e) is { } code)
        {
            await error.WriteLineAsync($"error: {(e is OperationCanceledException ? "stopped before the end" : e.Message)}");
            return code;
        }
    }

    /// <summary>Null for a fault in the program itself, which is left to crash with its stack.</summary>
    private static int? ExitCodeOf(Exception failure) =>
        failure switch
        {
            StorageRefusedException or RefusedException { Kind: not Refusal.Unavailable } => BadInput,
            RefusedException or IOException or UnauthorizedAccessException or TimeoutException or OperationCanceledException or OrleansException =>
                Failed,
            _ => null,
        };
}
