using System.CommandLine;
using OrleansGrid.Cli.Output;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Server.Access;
using OrleansGrid.Storage.Backups;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Cli.Backups;

internal sealed class BackupCommand : Command
{
    private readonly Argument<string> _file = new("FILE") { Description = "The file to make." };
    private readonly StorageChoice _storage;

    public BackupCommand()
        : base("backup", "Copy embedded storage or Azure Tables, as of one moment, to a new file. A busy cluster must be stopped first.")
    {
        _storage = new StorageChoice(this);
        Add(_file);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        string file = parsed.GetRequiredValue(_file);
        TableSet? tables = _storage.Tables(parsed);
        if (tables is null)
        {
            Backup.Create(_storage.Folder(parsed), file);
        }
        else
        {
            var progress = new Progress(parsed.InvocationConfiguration.Error);
            await new TableBackup(tables) { Progress = rows => progress.Report(() => $"{rows:N0} rows read in this pass") }.CreateAsync(
                file,
                cancellation
            );
        }

        parsed.InvocationConfiguration.Output.WriteLine($"Backed up {tables?.Where ?? _storage.Folder(parsed)} to {file}");
    }
}

internal sealed class RestoreCommand : Command
{
    private readonly Argument<string> _file = new("FILE") { Description = "A file that backup made, of either kind of storage." };
    private readonly StorageChoice _storage;

    public RestoreCommand()
        : base("restore", "Put a backup in a data folder or in Azure Tables, which must hold no data.")
    {
        _storage = new StorageChoice(this);
        Add(_file);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        string file = parsed.GetRequiredValue(_file);
        TableSet? tables = _storage.Tables(parsed);
        if (tables is null)
        {
            Backup.Restore(file, _storage.Folder(parsed));
        }
        else
        {
            var progress = new Progress(parsed.InvocationConfiguration.Error);
            await new TableRestore(tables) { Progress = rows => progress.Report(() => $"{rows:N0} rows written") }.RunAsync(file, cancellation);
        }

        parsed.InvocationConfiguration.Output.WriteLine($"Restored {file} to {tables?.Where ?? _storage.Folder(parsed)}");
        parsed.InvocationConfiguration.Error.WriteLine(
            $"A backup holds neither the operator's key nor the key of stored secrets. Give the service the keys that it had. "
                + $"If the old service had a file {SecretKeys.FileName}, add its key to {SecretBox.KeyVariable}."
        );
    }
}
