using OrleansGrid.Cli.Audit;
using OrleansGrid.Cli.Simulate;
using OrleansGrid.Grains.Books;
using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Cli.Tests.Peers;

public sealed class PeerAuditTests
{
    // d1 wins, and pays for passing d0.
    private static readonly Market Triangle = new Street(3, 2, 10).ToMarket(PeerRules.Mechanism) with
    {
        Devices = [new Device("d0") { Bid = 5 }, new Device("d1") { Bid = 8 }, new Device("d2") { Bid = 2 }],
    };

    [Theory]
    [InlineData("nothing", null)]
    [InlineData("payment", "d1 did not sign")]
    [InlineData("key", "d1 did not sign")]
    [InlineData("framing", "does not bear out the fine of d1")]
    public void An_honest_round_passes_and_a_change_to_its_records_is_found(string changed, string? finding)
    {
        using var stranger = new Keyring();
        AuditReport report = Audit(cheat: null, record => changed switch
            {
                "payment" => record with { Last = record.Last! with { Ticks = 9 } },
                "key" => record with { PublicKey = PeerKeys.PublicOf(stranger.Of("x")) },
                "framing" => record with { Conviction = new Conviction(new Evidence("d1", "d0", [record.Last!]), "understated its payment", 20, 10) },
                _ => record,
            });

        Assert.Equal(finding is null, report.Passed);
        Assert.All(report.Findings, found => Assert.Contains(finding!, found, StringComparison.Ordinal));
        Assert.True(finding is not null || report.Remarks.Count == 0);
    }

    [Fact]
    public void A_proved_fine_passes_and_a_larger_one_does_not()
    {
        var cheat = new Cheat("d1", Cheats.ByName["underpay"]);
        Assert.Empty(Audit(cheat, record => record).Findings);
        Assert.Single(Audit(cheat, record => record with { Conviction = record.Conviction! with { Fine = 21 } }).Findings);
    }

    [Fact]
    public void A_withheld_flag_is_remarked_on_and_fails_nothing()
    {
        AuditReport report = Audit(new Cheat("d0", Cheats.ByName["withheld-flag"]), record => record);
        Assert.True(report.Passed);
        Assert.Contains("d1 announced", Assert.Single(report.Remarks), StringComparison.Ordinal);
    }

    private static AuditReport Audit(Cheat? cheat, Func<PeerRecord, PeerRecord> changeWinner)
    {
        using var keys = new Keyring();
        PeerRun run = PeerSimulator.Run(Triangle, 0, keys, cheat);
        List<OutcomeRow> rows =
        [
            .. from peer in run.Records
            let record = peer.Value with
            {
                PublicKey = PeerKeys.PublicOf(keys.Of(peer.Key)),
            }
            let links = run.Records.Keys.Except([peer.Key]).ToArray()
            select PeerRows.Of(peer.Key, links, peer.Key == "d1" ? changeWinner(record) : record, [], Triangle.Rules),
        ];
        var report = new AuditReport(new BooksExtent(1, 0, 0));
        new PeerRoundAudit("simulation", 1, Triangle.Rules, rows, report).Run(Triangle);
        return report;
    }
}
