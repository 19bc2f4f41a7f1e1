using OrleansGrid.Charging.Changes;

namespace OrleansGrid.Charging.OtherLoads;

/// <summary>A limit's other load in each quarter of an hour of the day, by its meter's last days.</summary>
/// <param name="Limit">The limit.</param>
/// <param name="Amps">For each quarter from midnight UTC, its three phases. Null where nothing has been measured.</param>
internal sealed record UsualDay(string Limit, decimal?[] Amps) : SiteChange
{
    public static readonly SlotGrid Quarters = new(15);

    private const int QuartersInHour = 4;
    private const int QuartersInDay = 24 * QuartersInHour;

    // As far as a plan looks.
    private const int QuartersAhead = 3 * QuartersInDay;

    // So that one odd day does little, and a new season shows within a week.
    private const decimal WeightOfLatestDay = 0.3m;

    private static readonly TimeSpan LongestQuote = TimeSpan.FromDays(7);

    public static UsualDay Unknown(string limit) => new(limit, new decimal?[QuartersInDay * Allowance.PhaseCount]);

    public static bool BeginsHour(long quarter) => quarter % QuartersInHour == 0;

    /// <summary>Takes in what was measured in a quarter, counted from the Unix epoch.</summary>
    public UsualDay With(long quarter, decimal?[] measured)
    {
        decimal?[] next = [.. Amps];
        for (int phase = 0; phase < measured.Length; phase++)
        {
            ref decimal? usual = ref next[PlaceOf(quarter, phase)];
            usual = measured[phase] is { } amps ? decimal.Round(usual + (WeightOfLatestDay * (amps - usual)) ?? amps, 1) : usual;
        }

        return this with
        {
            Amps = next,
        };
    }

    /// <summary>The load from a quarter on. The present one stands in where none is known, and is the least for the next hour.</summary>
    public List<OtherLoad> Forecast(long firstQuarter, Func<int, decimal> presentAmpsOn)
    {
        var loads = new List<OtherLoad>();
        for (int phase = 0; phase < Allowance.PhaseCount; phase++)
        {
            (decimal present, var wire) = (presentAmpsOn(phase), (Phases)(1 << phase));
            for (int ahead = 0; ahead < QuartersAhead; ahead++)
            {
                long quarter = firstQuarter + ahead;
                decimal? usual = Amps[PlaceOf(quarter, phase)];

                // The sun of this moment says nothing of the night.
                decimal amps = ahead < QuartersInHour ? Math.Max(usual ?? present, present) : usual ?? Math.Max(0, present);
                Append(loads, new OtherLoad(Quarters.StartOf(quarter), Quarters.StartOf(quarter + 1), decimal.Round(amps), wire));
            }

            Append(loads, new OtherLoad(loads[^1].To, loads[^1].To + LongestQuote, Math.Max(0, loads[^1].Amps), wire));
        }

        return loads;
    }

    private static int PlaceOf(long quarter, int phase) => ((int)(quarter % QuartersInDay) * Allowance.PhaseCount) + phase;

    private static void Append(List<OtherLoad> loads, OtherLoad next)
    {
        if (loads is [.., var last] && (last.Phase, last.Amps) == (next.Phase, next.Amps))
        {
            loads[^1] = last with { To = next.To };
        }
        else
        {
            loads.Add(next);
        }
    }
}

internal sealed record UsualDayDropped(string Limit) : SiteChange;
