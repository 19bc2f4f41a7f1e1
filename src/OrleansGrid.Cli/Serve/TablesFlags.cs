using System.CommandLine;
using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Mechanisms;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Cli.Serve;

/// <summary>Which Azure Tables a command uses, if any, and how it signs in to them.</summary>
internal sealed class TablesFlags
{
    public const string NeedsTables = "this applies to a cluster, so it needs --tables";

    private const string TablesVariable = "ORLEANSGRID_TABLES";

    private readonly Flags _details;
    private readonly Option<string?> _tables;
    private readonly Option<string?> _identity;
    private readonly Option<string?> _prefix;

    public TablesFlags(Command command)
    {
        _tables = new Flags(command).Text(
            "--tables",
            "CONNECTION",
            $"Use Azure Tables: a connection string, or an https endpoint with --identity. Default ${TablesVariable}."
        );
        _details = new Flags(command);
        _identity = _details.Choice(
            "--identity",
            ["managed", "workload"],
            "The kind of Azure identity that signs in to the endpoint. $AZURE_CLIENT_ID names it."
        );
        _prefix = _details.Text(
            "--table-prefix",
            "NAME",
            $"Starts the name of each table, so that clusters can share an account. Default {TableStorage.DefaultPrefix}."
        );
    }

    public bool IsGiven(ParseResult parsed) => parsed.GetValue(_tables) is not null;

    /// <summary>Null when the storage is embedded.</summary>
    public (TableServiceClient Service, string Prefix)? Read(ParseResult parsed, bool heedsVariable = true)
    {
        if ((parsed.GetValue(_tables) ?? (heedsVariable ? NonEmpty(TablesVariable) : null)) is not { } tables)
        {
            _details.RefuseAny(parsed, NeedsTables);
            return null;
        }

        return (Connect(tables, parsed.GetValue(_identity)), parsed.GetValue(_prefix) ?? TableStorage.DefaultPrefix);
    }

    private static string? NonEmpty(string variable) => Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value ? value : null;

    private static TableServiceClient Connect(string tables, string? identity)
    {
        bool isEndpoint = Uri.TryCreate(tables, UriKind.Absolute, out Uri? endpoint) && endpoint.Scheme == Uri.UriSchemeHttps;
        return (isEndpoint, identity) switch
        {
            (false, null) => TableStorage.Connect(tables),
            (true, not null) => new TableServiceClient(endpoint, Credential(identity), TableStorage.ClientOptions()),
            (true, null) => throw new InvalidInputException(
                "--tables",
                "an endpoint needs --identity managed or --identity workload; no credential is looked for unless named"
            ),
            _ => throw new InvalidInputException(
                "--identity",
                "an identity needs --tables to be an https endpoint, such as https://ACCOUNT.table.core.windows.net"
            ),
        };
    }

    // Never the default chain of credentials, which probes for a metadata service wherever it runs.
    private static TokenCredential Credential(string identity) =>
        identity == "workload"
            ? new WorkloadIdentityCredential()
            : new ManagedIdentityCredential(
                NonEmpty("AZURE_CLIENT_ID") is { } id ? ManagedIdentityId.FromUserAssignedClientId(id) : ManagedIdentityId.SystemAssigned
            );
}
