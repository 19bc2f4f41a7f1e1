using System.CommandLine;
using OrleansGrid.Cli.Remote;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Invoices;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Audit;

internal sealed class AuditCommand : Command
{
    private readonly RemoteFlags _remote;
    private readonly Option<string?> _digest = new("--digest")
    {
        HelpName = "HEX",
        Description = "A digest that an earlier audit printed, which the chain must still have.",
    };
    private readonly Option<bool> _json = new("--json") { Description = "Print the report as JSON." };

    public AuditCommand()
        : base("audit", "Recompute a running market's rounds from their inputs, and check its ledger, settlements, statements and invoices.")
    {
        _remote = new RemoteFlags(this);
        Add(_digest);
        Add(_json);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        using RemoteMarket remote = _remote.Connect(parsed, cancellation);
        MarketRules rules = await remote.RulesAsync();

        // Invoices come first, so that all their entries are within the books.
        List<Invoice> invoices = rules.IsCharging ? await remote.ListAsync<Invoice>("/invoices").ToListAsync(cancellation) : [];

        // The market goes on meanwhile, so all else is read up to this point and no further.
        var report = new AuditReport(await remote.GetAsync<BooksExtent>("/books"));
        Expected expected = await (
            rules.IsCharging ? new BillsAudit(remote, rules, report).RunAsync() : new RoundsAudit(remote, rules, report).RunAsync()
        );
        InvoicesAudit.Check(invoices, await new LedgerAudit(remote, report).RunAsync(expected, parsed.GetValue(_digest)), report);

        TextWriter output = parsed.InvocationConfiguration.Output;
        if (parsed.GetValue(_json))
        {
            output.WriteLine(JsonOutput.Write(report));
        }
        else
        {
            report.WriteTo(output, rules.IsCharging ? "Bills" : "Rounds");
        }

        return report.Passed ? Commands.Success : Commands.Failed;
    }
}
