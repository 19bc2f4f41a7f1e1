using OrleansGrid.Benchmarks.Sites;

namespace OrleansGrid.Benchmarks.Load;

/// <summary>
/// OCPP chargers that talk as fast as they are answered. Their clock is held at the start until all are connected.
/// Their calls count from the end of the warm-up until the end, or until each winner has its grant for the last slot.
/// </summary>
internal sealed record ChargerLoad(int Port, Station[] Stations, DateTimeOffset Start, TimeSpan WarmUp, DateTimeOffset End, GatedSlot? LastSlot)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);

    /// <summary>The benchmark's side. The chargers stay connected until <paramref name="check"/> has ended. Returns their calls a second.</summary>
    public async Task<double> RunAsync(LoadProcess sender, HeldClock? serviceClock = null, Func<ChargerLog[], Task>? check = null)
    {
        sender.Say(this);
        await sender.AwaitAsync(Cue.Ready);
        long now = Stopwatch.GetTimestamp();
        serviceClock?.Release(now);
        sender.Say(now);
        (double rate, ChargerLog[] logs) = await sender.HearAsync<Result>();
        await (check?.Invoke(logs) ?? Task.CompletedTask);
        sender.Say(Cue.Finish);
        await sender.AwaitAsync(Cue.Stopped);
        return rate;
    }

    /// <summary>The sender's side.</summary>
    public static async Task SendAsync(Conversation benchmark)
    {
        ChargerLoad load = await benchmark.HearAsync<ChargerLoad>();
        var clock = new HeldClock(load.Start);
        List<OcppCharger> chargers = await load.Stations.MapAsync(station => load.ConnectAsync(station, clock));
        benchmark.Say(Cue.Ready);

        clock.Release(await benchmark.HearAsync<long>());
        double rate = await load.RateAsync(chargers, clock);
        benchmark.Say(new Result(rate, [.. chargers.Select(charger => new ChargerLog(charger.Grants, charger.SentWh))]));

        await benchmark.AwaitAsync(Cue.Finish);
        await chargers.EachAsync(charger => charger.CloseAsync());
        chargers.ForEach(charger => charger.Dispose());
        benchmark.Say(Cue.Stopped);
    }

    private async Task<OcppCharger> ConnectAsync(Station station, TimeProvider clock)
    {
        var charger = new OcppCharger(clock);
        await charger.ConnectAsync(new Uri($"http://127.0.0.1:{Port}{station.Path}"), station.Device, station.Key);
        await (station.HasCar ? charger.PlugInAsync() : Task.CompletedTask);
        return charger;
    }

    private async Task<double> RateAsync(List<OcppCharger> chargers, TimeProvider clock)
    {
        OcppCharger[] winners = [.. chargers.Where((_, i) => Stations[i].Wins)];
        using var stop = new CancellationTokenSource();
        Task talking = Task.WhenAll(chargers.Select(charger => Task.Run(() => charger.TalkAsync(stop.Token))));
        await Task.Delay(WarmUp);
        (long before, long start) = (chargers.Sum(charger => charger.Calls), Stopwatch.GetTimestamp());
        do
        {
            await Task.Delay(Poll);
        } while (clock.GetUtcNow() < End && (LastSlot is null || winners.Any(charger => LastSlot.DelayOf(charger.Grants) is null)));

        double rate = (chargers.Sum(charger => charger.Calls) - before) / Stopwatch.GetElapsedTime(start).TotalSeconds;
        await stop.CancelAsync();
        await talking;
        return rate;
    }

    private sealed record Result(double Rate, ChargerLog[] Logs);
}

internal sealed record Station(string Path, string Device, string Key, bool HasCar, bool Wins);

/// <summary>What one charger heard and metered.</summary>
internal sealed record ChargerLog(Grant[] Grants, decimal SentWh);

/// <summary>A slot in which each winner is due so many amps.</summary>
internal sealed record GatedSlot(DateTimeOffset Gate, DateTimeOffset End, int Amps)
{
    /// <summary>How long after the gate its grant came, if it has. A grant that is for a slot lasts into the next.</summary>
    public TimeSpan? DelayOf(Grant[] grants) =>
        grants.Where(grant => grant.Amps == Amps && grant.At >= Gate && grant.Until > End).Min(grant => grant.At - (DateTimeOffset?)Gate);
}
