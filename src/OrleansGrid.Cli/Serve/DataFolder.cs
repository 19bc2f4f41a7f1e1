using System.CommandLine;

namespace OrleansGrid.Cli.Serve;

/// <summary>The <c>--data</c> option.</summary>
internal sealed class DataFolder
{
    private const string Default = "orleansgrid-data";

    private readonly Option<string?> _data = new("--data")
    {
        HelpName = "DIR",
        Description = $"The folder of embedded storage and of a generated operator key. Default {Default}.",
    };

    public DataFolder(Command command) => command.Add(_data);

    public bool IsGiven(ParseResult parsed) => parsed.GetValue(_data) is not null;

    public string Of(ParseResult parsed) => parsed.GetValue(_data) ?? Default;
}
