using System.Numerics;
using OrleansGrid.Formats.Feeders;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Modelling;

/// <summary>What a car draws from a charger: its phases, and its highest current on each.</summary>
internal readonly record struct Draw(Phases Phases, int Amps)
{
    public int PhaseCount => BitOperations.PopCount((uint)Phases);

    public override string ToString() => PhaseCount == 1 ? $"{Amps}A" : $"{PhaseCount}x{Amps}A";
}

/// <summary>Makes each charger's devices: their phases and their current.</summary>
internal sealed class Chargers(ChargerModel model, int volts)
{
    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    private int _turn;

    /// <summary>The draw of each stay at one charger, by its power where the log gives it. Those on one phase are all on the same.</summary>
    public Draw[] DrawsAt(Connection connection, IEnumerable<decimal?> powers)
    {
        Phases offered = connection.Phases == Phases.None ? Phases.All : connection.Phases;
        Phases[] choices = [.. EachPhase.Where(phase => offered.HasFlag(phase))];
        Phases? single = choices.Length == 1 ? offered : null;
        Draw DrawOf(decimal? kw)
        {
            bool needsMore = decimal.Round((kw ?? 0) * 1000 / volts) > model.MaxAmps;
            bool takesAll =
                model.PhaseCount is { } count ? count == 3
                : kw is null ? connection.Phases != Phases.None
                : needsMore;
            Phases phases = takesAll ? offered : single ??= choices[_turn++ % choices.Length];

            // Power that needs three phases cannot be had from one.
            int amps =
                kw is null || (needsMore && phases != Phases.All)
                    ? model.MaxAmps
                    : (int)Math.Clamp(decimal.Round(kw.Value * 1000 / volts / BitOperations.PopCount((uint)phases)), 1, FieldChecks.MostAmps);
            return new Draw(phases, Math.Max(model.MinAmps, amps));
        }

        return [.. powers.Select(DrawOf)];
    }

    /// <summary>Whether a draw is further from a logged power than whole amps explain.</summary>
    public bool Misses(Draw draw, decimal? kw) => kw is { } logged && Math.Abs((logged * 1000 / volts / draw.PhaseCount) - draw.Amps) > 1;

    public Device At(Connection connection, string id, string? name, Draw draw) =>
        new(id)
        {
            Name = name,
            Limit = connection.Limit,
            Phases = draw.Phases,
            MinAmps = model.MinAmps,
            MaxAmps = draw.Amps,
        };
}
