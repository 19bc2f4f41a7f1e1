using System.Globalization;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Stations;

[GrainType("station")]
internal sealed class StationGrain : Grain, IStationGrain
{
    // A register counts on by itself, so a reading that a crash loses is made good by the next.
    private static readonly TimeSpan MeterStorePeriod = TimeSpan.FromMinutes(15);
    private static readonly TimeSpan RefusalPatience = TimeSpan.FromMinutes(1);

    private readonly Durable<StationState> _stored;
    private readonly StationServices _use;
    private MarketInfo _market = null!;
    private IStationLink _link = null!;
    private TransactionMeter? _unstoredMeter;
    private DateTimeOffset? _refusingSince;
    private bool? _drawing;

    public StationGrain([PersistentState("station")] IPersistentState<StationState> state, StationServices use) =>
        (_stored, _use) = (new Durable<StationState>(state, this), use);

    private string Id => field ??= Keys.Of(this).Id;

    private StationState State => _stored.Value;

    private DateTimeOffset Now => _use.Options.Clock.GetUtcNow();

    private TransactionMeter? Meter => _unstoredMeter ?? State.Transaction?.Meter;

    private LiveStation Live => new(State, _drawing, Meter?.Total);

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        _market = await _use.Catalog.GetAsync(Keys.Of(this).Market);
        _link = _use.LinkOf(_market, Id);
    }

    public async Task<Instruction> ConnectAsync(Connection connection)
    {
        await SaveAsync(State with { IsEnrolled = true, Connection = connection });
        _link.ForgetWiring();
        return await InstructAsync(null, mustStore: true);
    }

    public async Task DisconnectAsync(Guid connection)
    {
        if (State.Connection?.Id == connection)
        {
            await SaveAsync(State with { Connection = null });
            await _link.ReportAsync(Live, mustStore: true);
        }
    }

    public async Task<Instruction?> SyncAsync(Guid connection, Ack? ack)
    {
        // A grant is also refused for a transaction that has just ended, so that takes a while to be a fault.
        _refusingSince = ack?.Compliance == Compliance.Refused ? _refusingSince ?? Now : null;
        if (ack?.Compliance == Compliance.Uncontrolled)
        {
            Raise(Alarm.RefusedProfile, "it refused its fallback, so nothing limits it");
        }
        else if (Now - _refusingSince >= RefusalPatience)
        {
            Raise(Alarm.RefusedProfile, "it refuses its grant");
        }

        return State.Connection?.Id == connection ? await InstructAsync(ack, mustStore: false) : null;
    }

    public async Task BootAsync(Nameplate nameplate)
    {
        if (nameplate != State.Nameplate)
        {
            await SaveAsync(State with { Nameplate = nameplate, Quirks = State.Nameplate is null ? State.Quirks : null });
        }
    }

    public async Task LearnAsync(Quirks quirks)
    {
        if (quirks != State.Quirks)
        {
            await SaveAsync(State with { Quirks = quirks });
        }
    }

    public async Task<string?> StartAsync(TransactionStart start)
    {
        await ReportTransactionAsync();
        if (Array.Find(State.Seen, seen => seen.Key == start.Key) is { } repeated)
        {
            return repeated.Id;
        }

        if (State.Running is { } unended)
        {
            if (unended.Connector != start.Connector)
            {
                Raise(
                    Alarm.NoSession,
                    $"a transaction began on connector {start.Connector} while {unended.Connector} is in use; a device is one connector"
                );
                return null;
            }

            await StopAsync(unended.Id, []);
        }

        (int number, long before) = ((State.Transaction?.Number ?? 0) + 1, Meter?.Total.WattMinutes ?? 0);
        DateTimeOffset at = start.At < Now ? start.At : Now;
        string id = start.Id ?? number.ToString(CultureInfo.InvariantCulture);
        _link.ForgetWiring();
        _drawing = null;
        TransactionMeter meter = await MeasureAsync(new TransactionMeter(before, new Odometer(at, before)), at, start.Samples);
        await _stored.SaveAsync(
            State with
            {
                Transaction = new Transaction(number, id, start.Connector, at, meter),
                Seen = [.. State.Seen.TakeLast(StationState.RememberedTransactions - 1), new SeenTransaction(start.Key, id)],
            }
        );
        _unstoredMeter = null;
        await ReportTransactionAsync();
        return id;
    }

    public async Task<Advice> UpdateAsync(TransactionNews news)
    {
        // A transaction that began before the charger came to this service is taken up where it stands.
        if (news.Transaction is { } named && State.Running is null && !Array.Exists(State.Seen, seen => seen.Id == named))
        {
            await StartAsync(new TransactionStart(named, named, news.Connector ?? 1, Now, news.Samples));
            return Advice.Sync;
        }

        if (State.Running is not { } running || !news.IsOf(running))
        {
            return Advice.None;
        }

        _drawing = news.HasState ? news.Drawing : _drawing;
        _unstoredMeter = await MeasureAsync(Meter!, running.StartedAt, news.Samples);
        bool isWorthStoring =
            _unstoredMeter.Total.At - running.Meter.Total.At >= MeterStorePeriod
            || (_unstoredMeter.Doubt, _unstoredMeter.StartWh) != (running.Meter.Doubt, running.Meter.StartWh);
        if (isWorthStoring)
        {
            await SaveAsync(State);
        }

        return await _link.ReportAsync(Live, mustStore: false) ? Advice.SendAgain : Advice.None;
    }

    public async Task StopAsync(string transaction, Sample[] samples)
    {
        if (State.Running is { } running && running.Id == transaction)
        {
            Rating rating = await _link.RatingAsync(State.Settings);
            _unstoredMeter = Checked(Meter!, Meter!.Stopped(samples, running.StartedAt, Now, rating));
            await SaveAsync(State with { Transaction = running with { HasEnded = true, IsTold = false } });
        }

        await ReportTransactionAsync();
    }

    public async Task<bool> NeedsAsync(decimal? kwh, DateTimeOffset? depart)
    {
        await ReportTransactionAsync();
        return State.Running is { } running
            && await _link.StateNeedsAsync(running.Session, new CarNeeds(kwh, depart, MayWait: State.Preferences?.Now != true));
    }

    public Task<Preferences?> PreferencesAsync() => Task.FromResult(State.Preferences);

    public Task SetPreferencesAsync(Preferences? preferences) => SaveAsync(State with { Preferences = preferences });

    public async Task ConfigureAsync(StationSettings settings)
    {
        _link.ForgetWiring();
        await _link.ConfigureAsync(settings);
        await SaveAsync(State with { IsEnrolled = true, Settings = settings, Quirks = null });
    }

    public async Task<StationStatus> DescribeAsync()
    {
        _link.ForgetWiring();
        ConnectorStatus? connector = await _link.StatusAsync(isConnected: State.Connection is not null);
        return new StationStatus(State, State.Running is null ? null : Meter!.Kwh, connector);
    }

    public async Task ForgetAsync()
    {
        _link.ForgetWiring();
        if (await _market.Device(Id).FindAsync() is not null)
        {
            if (State.Running is { } running)
            {
                await StopAsync(running.Id, []);
            }

            await ReportTransactionAsync();
            await _link.RetireAsync();
        }

        if (State.IsEnrolled || State.Preferences is not null)
        {
            await SaveAsync(new StationState { Transaction = State.Transaction is { } last ? last with { HasEnded = true, IsTold = true } : null });
        }

        DeactivateOnIdle();
    }

    private async Task<Instruction> InstructAsync(Ack? ack, bool mustStore)
    {
        await ReportTransactionAsync();
        NextOrder next = await _link.OrderAsync(Live, ack, mustStore);
        RunningTransaction? transaction = State.Running is { } running ? new(running.Id, running.Connector, running.StartedAt) : null;
        return new Instruction(next.Order, transaction, State.Quirks, next.SyncAt);
    }

    private async Task ReportTransactionAsync()
    {
        if (State.Transaction is { IsTold: false } transaction)
        {
            await _link.ReportTransactionAsync(Live);
            await SaveAsync(State with { Transaction = transaction with { IsTold = true } });
        }
    }

    private async Task<TransactionMeter> MeasureAsync(TransactionMeter meter, DateTimeOffset startedAt, Sample[] samples)
    {
        Rating rating = await _link.RatingAsync(State.Settings);
        return Checked(meter, samples.Aggregate(meter, (sum, sample) => sum.With(sample, startedAt, Now, rating)));
    }

    private TransactionMeter Checked(TransactionMeter before, TransactionMeter after)
    {
        if (before.Doubt is null && after.Doubt is { } doubt)
        {
            Raise(Alarm.SuspectMeter, doubt);
        }

        return after;
    }

    private Task SaveAsync(StationState next) =>
        _stored.SaveAsync(_unstoredMeter is null ? next : next with { Transaction = next.Transaction! with { Meter = _unstoredMeter } });

    private void Raise(string kind, string detail) => _use.Alarms.Raise(_market.Id, new Alarm(Now, kind, Id, detail));
}
