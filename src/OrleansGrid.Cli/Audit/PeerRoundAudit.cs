using OrleansGrid.Grains.Graphs.Outcomes;
using OrleansGrid.Grains.Graphs.Peers;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Peers;

namespace OrleansGrid.Cli.Audit;

/// <summary>Holds a round that peers played against their own signatures: each outcome is its announcement, and each fine has its proof.</summary>
internal sealed class PeerRoundAudit(string market, long round, MarketRules rules, List<OutcomeRow> rows, AuditReport report)
{
    private readonly Dictionary<string, PeerRecord> _records = rows.ToDictionary(row => row.Id, row => row.Peer ?? new PeerRecord(null));

    /// <summary>The rows that the signed turns call for.</summary>
    public List<OutcomeRow> Run(Market recorded)
    {
        Dictionary<string, PeerRecord> upheld = rows.ToDictionary(row => row.Id, Uphold);
        List<OutcomeRow> called = [.. rows.Select(row => PeerRows.Of(row.Id, row.Links, upheld[row.Id], row.Links.Select(id => upheld[id]), rules))];
        if (upheld.Values.All(record => record.Standing == Standing.Announced || (record.Bid is null && record.Steps <= 1)))
        {
            CompareWithRule(recorded, called);
        }

        return called;
    }

    /// <summary>The record without whatever in it does not stand up.</summary>
    private PeerRecord Uphold(OutcomeRow row)
    {
        PeerRecord record = _records[row.Id];
        if (
            new[] { record.Bid, record.Last }.OfType<Turn>().Any(turn => turn.Sender != row.Id || !IsGenuine(turn))
            || record.Bid is { Move: not Move.Bid }
        )
        {
            report.Findings.Add($"round {round}: {row.Id} did not sign the turns that are recorded for it");
            record = record with { Bid = null, Last = null };
        }

        if (
            record.Conviction is { Evidence: var evidence } conviction
            && (
                evidence.Accused != row.Id
                || !row.Links.Contains(evidence.Reporter)
                || !evidence.Turns.All(IsGenuine)
                || Conviction.Of(evidence, rules) != conviction
            )
        )
        {
            report.Findings.Add($"round {round}: the evidence does not bear out the fine of {row.Id}");
            record = record with { Conviction = null };
        }

        return record;
    }

    private bool IsGenuine(Turn turn) =>
        (turn.Market, turn.Round) == (market, round) && PeerKeys.Signed(_records.GetValueOrDefault(turn.Sender)?.PublicKey, turn);

    /// <summary>A loser can withhold or add a flag unseen. That gains it nothing and is not the service's fault, but it moves a price.</summary>
    private void CompareWithRule(Market recorded, List<OutcomeRow> called)
    {
        Device[] bidders = [.. called.Select(row => new Device(row.Id) { Bid = row.Peer!.Bid is null ? null : row.Bid ?? 0 })];
        IReadOnlyList<DeviceResult> solved = SequentialCheck.Solve(recorded with { Devices = bidders }, id => _records[id].Bid!.Colour);
        report.Remarks.AddRange(
            called
                .Zip(solved)
                .Where(pair => pair.First.ToResult() != pair.Second)
                .Select(pair =>
                    $"round {round}: {pair.First.Id} announced that it is {RoundsAudit.Describe(pair.First.ToResult())}, "
                    + $"and the signed bids and colours give {RoundsAudit.Describe(pair.Second)}, so a peer deviated unseen"
                )
        );
    }
}
