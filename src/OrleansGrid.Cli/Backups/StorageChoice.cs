using System.CommandLine;
using OrleansGrid.Cli.Serve;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Cli.Backups;

/// <summary>The one storage that a backup is taken from or put in: a folder, or a cluster's tables.</summary>
internal sealed class StorageChoice(Command command)
{
    private readonly DataFolder _data = new(command);
    private readonly TablesFlags _tables = new(command);

    public string Folder(ParseResult parsed) => _data.Of(parsed);

    /// <summary>Null when it is the folder. One that is named wins over tables in the environment.</summary>
    public TableSet? Tables(ParseResult parsed)
    {
        if (_data.IsGiven(parsed) && _tables.IsGiven(parsed))
        {
            throw new InvalidInputException("--data", "this and --tables name two kinds of storage; give one of them");
        }

        return _tables.Read(parsed, heedsVariable: !_data.IsGiven(parsed)) is var (service, prefix) ? new TableSet(service, prefix) : null;
    }
}
