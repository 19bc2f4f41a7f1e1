using OrleansGrid.Grains.Graphs.Devices;
using OrleansGrid.Grains.Graphs.Outcomes;

namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>What some outcome rows add up to, or by how much they differ from the last round's.</summary>
internal sealed record Recorded(long Devices, long Selected, decimal Total, ulong Inputs)
{
    public static Recorded Nothing { get; } = new(0, 0, 0, 0);

    public decimal Penalties { get; init; }

    /// <summary>The rows that were written.</summary>
    public long Rows { get; init; }

    public static Recorded operator +(Recorded a, Recorded b) =>
        new(a.Devices + b.Devices, a.Selected + b.Selected, a.Total + b.Total, unchecked(a.Inputs + b.Inputs))
        {
            Penalties = a.Penalties + b.Penalties,
            Rows = a.Rows + b.Rows,
        };

    /// <summary>What one written row adds, in place of the one before it.</summary>
    public static Recorded OfChange(RowSummary? before, RowSummary? after)
    {
        (RowSummary old, RowSummary now) = (before ?? default, after ?? default);
        return new(
            Count(after is not null) - Count(before is not null),
            Count(now.Selected) - Count(old.Selected),
            now.Payment - old.Payment,
            unchecked(now.Inputs - old.Inputs)
        )
        {
            Penalties = now.Penalties - old.Penalties,
            Rows = 1,
        };

        static int Count(bool holds) => holds ? 1 : 0;
    }
}

/// <summary>Enough of an outcome row to post it, and to tell whether a later one differs.</summary>
internal readonly record struct RowSummary(ulong Inputs, bool Selected, int? Slot, decimal Payment, decimal Penalties)
{
    public static RowSummary Of(OutcomeRow row) =>
        new(Tally.OfInputs(row.Id, row.Bid, row.Links, row.Penalties), row.Selected, row.Slot, row.Payment, row.UncoveredPenalties);
}
