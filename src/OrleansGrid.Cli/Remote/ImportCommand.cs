using System.CommandLine;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Remote;

internal sealed class ImportCommand : Command
{
    private readonly RemoteFlags _remote;
    private readonly MarketSource _source;
    private readonly Option<bool> _json = new("--json") { Description = "Print the counts as JSON." };

    public ImportCommand()
        : base("import", "Load a market document, a graph, a feeder or a charging log into a running service.")
    {
        _remote = new RemoteFlags(this);
        _source = new MarketSource(this, isLive: true);
        Add(_json);
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        using RemoteMarket remote = _remote.Connect(parsed, cancellation);
        Market market = _source.Read(parsed);
        ImportSummary loaded = await remote.SendAsync<ImportSummary>(HttpMethod.Post, "/import", MarketDocument.Of(market));
        if (loaded.PastSessions > 0)
        {
            parsed.InvocationConfiguration.Error.WriteLine(
                $"warning: charging sessions that are already over were not booked: {loaded.PastSessions:N0}. replay plays the past."
            );
        }

        string counts = market.Rules.IsCharging
            ? $"limits: {loaded.Limits:N0}, charging sessions: {loaded.Sessions:N0}"
            : $"links: {loaded.Links:N0}";
        parsed.InvocationConfiguration.Output.WriteLine(
            parsed.GetValue(_json) ? JsonOutput.Write(loaded) : $"Imported into {remote.Id}. Devices: {loaded.Devices:N0}, {counts}"
        );
    }
}
