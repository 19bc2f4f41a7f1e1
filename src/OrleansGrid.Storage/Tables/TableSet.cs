using System.Text.RegularExpressions;
using Azure;
using Azure.Data.Tables;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Tables;

/// <summary>The tables of one cluster, whose names share a prefix.</summary>
internal sealed partial class TableSet
{
    private readonly TableServiceClient _service;
    private readonly string _prefix;

    public TableSet(TableServiceClient service, string prefix)
    {
        if (!TablePrefix().IsMatch(prefix))
        {
            throw new StorageRefusedException($"The table prefix \"{prefix}\" is not 1 to 50 letters and digits, starting with a letter.");
        }

        (_service, _prefix, Rows) = (service, prefix, new TableRowStore(service, prefix));
    }

    public TableRowStore Rows { get; }

    /// <summary>Names them in a message, without any signature that the address has.</summary>
    public string Where => $"{_service.Uri.GetLeftPart(UriPartial.Path)} (tables {_prefix}*)";

    public TableClient this[string name] => _service.GetTableClient(_prefix + name);

    /// <summary>Does the work, and says in one line why the tables failed it.</summary>
    public async Task ReachAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception e) when (e is RequestFailedException or AggregateException)
        {
            string answer = e is RequestFailedException { Status: > 0 } refusal ? $" It answered {refusal.Status}." : "";
            throw new IOException($"{Where} cannot be reached: {e.GetBaseException().Message.Split('\n')[0]}{answer}", e);
        }
    }

    [GeneratedRegex(@"\A[A-Za-z][A-Za-z0-9]{0,49}\z")]
    private static partial Regex TablePrefix();
}
