using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Service.Tests.Faults;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>
/// Takes a garage for each seed through the last minutes of January and the first of February, on one cluster and in step. The clock
/// stands still while they act. Besides the cluster's usual faults, two silos die, and storage and the ledger each have an outage.
/// </summary>
internal sealed class MonthEnd : IAsyncDisposable
{
    public static readonly DateTimeOffset Midnight = new(2031, 2, 1, 0, 0, 0, TimeSpan.Zero);
    public static readonly DateTimeOffset Start = Midnight.AddMinutes(-22);
    public static readonly TimeSpan Step = TimeSpan.FromSeconds(10);
    public static readonly TimeSpan MostSiloClockError = TimeSpan.FromSeconds(4);

    private const int FaultySteps = 40 * 6;
    private const int StepsToInstall = 3;
    private const int StepsToLeave = 12;

    private readonly Dictionary<string, Garage> _garages = [];
    private readonly Random _random;

    public MonthEnd(IReadOnlyList<int> seeds, Action<ISiloBuilder>? plantBugs = null, bool breakLedgerIdempotence = false)
    {
        _random = new Random(seeds[0]);
        Cluster = new FaultyCluster(seeds[0])
        {
            Clock = new VirtualClock(Start),
            MostClockError = MostSiloClockError,
            BreakLedgerIdempotence = breakLedgerIdempotence,
            OnFailedWrite = NoteFailedWrite,
            ConfigureSilo = silo =>
            {
                Wakes.Attach(silo, market => _garages[market]);
                plantBugs?.Invoke(silo);
            },
        };
        Garages = [.. seeds.Select(seed => new Garage(Cluster, seed))];
        Array.ForEach(Garages, garage => _garages[garage.MarketId] = garage);
    }

    public FaultyCluster Cluster { get; }

    public Garage[] Garages { get; }

    private DateTimeOffset Now => Cluster.Clock.GetUtcNow();

    public async Task RunAsync()
    {
        await Cluster.StartAsync();
        Cluster.IsFaulty = true;
        await EachAsync(garage => garage.SetUpAsync());

        // A charger that has never had a profile is limited by nothing, so each gets its first before any car comes.
        await RunCalmlyAsync(StepsToInstall, Step);
        await RunWithFaultsAsync();

        Array.ForEach(Garages, garage => garage.IsClosing = true);
        await RunCalmlyAsync(StepsToLeave, Step);
        await RunCalmlyAsync(steps: 4, TimeSpan.FromMinutes(6));
        Cluster.Clock.MoveTo(Midnight.AddMonths(1).AddMinutes(1));
        await EachAsync(garage => garage.CheckAsync());
    }

    public async ValueTask DisposeAsync()
    {
        await Cluster.DisposeAsync();
        await Garages.EachAsync(garage => garage.DisposeAsync().AsTask());
    }

    private async Task RunCalmlyAsync(int steps, TimeSpan length)
    {
        Cluster.IsFaulty = false;
        for (int step = 0; step < steps; step++)
        {
            await StepAsync(length);
        }
    }

    private async Task RunWithFaultsAsync()
    {
        Cluster.IsFaulty = true;
        int midnight = (int)((Midnight - Now) / Step);
        int[] kills = [_random.Next(12, midnight - 30), _random.Next(midnight - 6, FaultySteps - 40)];
        Range storageOut = Period(_random.Next(12, FaultySteps - 30), _random.Next(3, 30));
        Range ledgerOut = Period(midnight - _random.Next(20), _random.Next(24, 60));
        int stepsUntilVote = 0;
        for (int step = 0; step < FaultySteps; step++)
        {
            (bool isAllOut, bool isLedgerOut) = (Holds(storageOut, step), Holds(ledgerOut, step));
            Cluster.Outage = partition => isAllOut || (isLedgerOut && partition.Table == Table.Ledger);
            if (kills.Contains(step) && !Cluster.HasKilledSilo)
            {
                Cluster.KillAfter(writes: _random.Next(1, 2 * Garages.Length));
                stepsUntilVote = _random.Next(8);
            }

            await StepAsync(Step);
            if (Cluster.HasKilledSilo && stepsUntilVote-- <= 0)
            {
                await Cluster.ReplaceKilledSilosAsync();
            }
        }

        Cluster.KillAfter(writes: 0);
        Cluster.Outage = null;
        await Cluster.ReplaceKilledSilosAsync();

        static Range Period(int first, int steps) => first..(first + steps);
        static bool Holds(Range period, int step) => step >= period.Start.Value && step < period.End.Value;
    }

    private async Task StepAsync(TimeSpan length)
    {
        DateTimeOffset next = Now + length;
        Array.ForEach(Garages, garage => garage.Pass(next));
        Cluster.Clock.MoveTo(next);
        ILookup<string, ReminderEntry> due = await RemindersAsync(next - length, next);
        await EachAsync(garage => garage.StepAsync([.. due[garage.MarketId]]));
    }

    /// <summary>Orleans keeps its reminders on the real clock, so those that the service has stored are also run on this one.</summary>
    private async Task<ILookup<string, ReminderEntry>> RemindersAsync(DateTimeOffset after, DateTimeOffset through)
    {
        ReminderTableData all = await Cluster.AnySilo().Handle.ServiceProvider.GetRequiredService<IReminderTable>().ReadRows(0, 0);
        return all
            .Reminders.Where(reminder => after.UtcTicks / reminder.Period.Ticks < through.UtcTicks / reminder.Period.Ticks)
            .ToLookup(reminder => reminder.GrainId.Key.ToString()!.Split('|')[0]);
    }

    private void NoteFailedWrite(Partition partition)
    {
        if (partition.Key.Split('|') is [var market, "tree", _])
        {
            _garages[market].DoubtOrders();
        }
    }

    /// <summary>A garage that has gone wrong stays as it is, and the others go on.</summary>
    private Task EachAsync(Func<Garage, Task> act) =>
        Garages
            .Where(garage => !garage.HasCrashed)
            .EachAsync(async garage =>
            {
                if (await Record.ExceptionAsync(() => Task.Run(() => act(garage))) is { } failure)
                {
                    garage.Crash(failure);
                }
            });
}
