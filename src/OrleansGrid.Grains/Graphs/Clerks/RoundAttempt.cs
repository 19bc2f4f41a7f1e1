using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Graphs.Clerks;

/// <summary>A round, and the silos as they were when it was recorded. With no census, the next round cannot build on it.</summary>
internal sealed record RecordedRound(Round Round, Census? Census);

/// <summary>Cuts a round, waits for rest, and writes its rows under an attempt of their own. Nobody reads them unless it is then committed.</summary>
internal sealed class RoundAttempt(string market, IGrainFactory grains, SiloCensus silos, TimeProvider clock, TimeProvider time)
{
    // This bounds the rows that a read of one device has to pass over.
    private const int MostRoundsSinceFull = 96;

    private IMarketGrain MarketGrain => grains.Grain<IMarketGrain>(market);

    /// <param name="number">The round.</param>
    /// <param name="previous">The round before it, if its rows will be kept and this one may store only what differs from them.</param>
    public async Task<RecordedRound> RunAsync(long number, RecordedRound? previous)
    {
        long epoch = await Retries.WhileTimingOut.RunAsync(MarketGrain.CutAsync);
        var cut = new Round(number, clock.GetUtcNow(), epoch, Participants: 0, Selected: 0, Total: 0);
        RecordedRound? recorded;
        try
        {
            var rest = new RestWatch(market, epoch, grains, silos, time);
            recorded = await RecordChangesAsync(cut, previous, rest) ?? await RecordAllAsync(cut, rest);
        }
        catch
        {
            await Task.WhenAny(MarketGrain.ReopenAsync(epoch));
            throw;
        }

        return await Retries.WhileTimingOut.RunAsync(() => MarketGrain.ReopenAsync(epoch)) && recorded is not null
            ? recorded
            : throw new RefusedException(Refusal.Unavailable, "round", $"round {number} was disturbed while it closed, and is still open; try again");
    }

    /// <summary>Null if a full round is due, or if the silos cannot vouch for the devices that they do not name.</summary>
    private async Task<RecordedRound?> RecordChangesAsync(Round cut, RecordedRound? previous, RestWatch rest)
    {
        // Each attempt takes two epochs, so a greater step means that one came between and failed.
        if (previous is not { Round: var last, Census: { } before } || cut.Attempt != last.Attempt + 2)
        {
            return null;
        }

        FullRound full = last.Since ?? new FullRound(last.Number, last.Attempt, LaterRows: 0);
        if (cut.Number - full.Number > MostRoundsSinceFull || full.LaterRows > last.Participants)
        {
            return null;
        }

        if (await rest.OfSilosAsync(before) is not { } atRest || atRest.NewInputs > last.Participants / 2)
        {
            return null;
        }

        if (await silos.TakeChangesAsync(market, cut.Attempt) is null)
        {
            return null;
        }

        List<Recorded?> pages = await grains.AskClerksAsync<IClerkGrain, Recorded?>(
            market,
            (clerk, after) => clerk.RecordChangesAsync(last, cut.Attempt, atRest.Silos, after)
        );
        if (pages.Contains(null) || (await silos.AgainAsync(market, cut.Attempt))?.IsStillSince(atRest) != true)
        {
            return null;
        }

        Recorded changes = pages.Aggregate(Recorded.Nothing, (sum, page) => sum + page!);
        Round round = Add(last, changes) with
        {
            Number = cut.Number,
            ClosedAt = cut.ClosedAt,
            Attempt = cut.Attempt,
            Since = full with { LaterRows = full.LaterRows + changes.Rows },
        };
        return new RecordedRound(round, atRest);
    }

    /// <summary>Null if a bid or link changed between the proof of rest and the record.</summary>
    private async Task<RecordedRound?> RecordAllAsync(Round cut, RestWatch rest)
    {
        ulong inputs = (await rest.OfDevicesAsync()).Inputs;
        Census? census = await silos.TakeChangesAsync(market, cut.Attempt);
        List<Recorded> pages = await grains.AskClerksAsync<IClerkGrain, Recorded>(
            market,
            (clerk, after) => clerk.RecordAsync(cut.Number, cut.Attempt, after)
        );
        Recorded recorded = pages.Aggregate((a, b) => a + b);
        return recorded.Inputs == inputs ? new RecordedRound(Add(cut, recorded), census) : null;
    }

    private static Round Add(Round round, Recorded more) =>
        round with
        {
            Participants = round.Participants + more.Devices,
            Selected = round.Selected + more.Selected,
            Total = Amount.Trim(round.Total + more.Total),
            Penalties = Amount.Trim(round.Penalties + more.Penalties),
        };
}
