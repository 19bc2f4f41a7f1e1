using System.CommandLine;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Cli.Serve;
using OrleansGrid.Grains.Core;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Access;

namespace OrleansGrid.Cli.Remote;

/// <summary>Which market of which running service a command is for.</summary>
internal sealed class RemoteFlags
{
    private readonly Option<Uri?> _url;
    private readonly Option<string?> _market;
    private readonly Option<string?> _keyFile;

    public RemoteFlags(Command command)
    {
        var flags = new Flags(command);
        _url = flags.Parsed("--url", "URL", $"The service. Default {HttpFlags.DefaultUrl}.", $"a URL such as {HttpFlags.DefaultUrl}", text =>
            Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https" ? url : null
        );
        _market = flags.Text("--market", "ID", "The market.");
        _market.Required = true;
        _keyFile = flags.Text("--key-file", "FILE", $"A file with the operator's key or token. Default: ${OperatorKey.Variable} holds it.");
    }

    public RemoteMarket Connect(ParseResult parsed, CancellationToken cancellation)
    {
        string? key = parsed.GetValue(_keyFile) is { } file ? Formats.Text.TextFile.Read(file).Trim() : OperatorKey.FromEnvironment();
        return key is { Length: > 0 } && key.All(c => c is >= ' ' and <= '~')
            ? new RemoteMarket(
                parsed.GetValue(_url) ?? new Uri(HttpFlags.DefaultUrl),
                Ids.Require("--market", parsed.GetValue(_market)!),
                key,
                cancellation
            )
            : throw new InvalidInputException("", $"the operator's key, one line of ASCII, is needed in {OperatorKey.Variable} or --key-file");
    }
}
