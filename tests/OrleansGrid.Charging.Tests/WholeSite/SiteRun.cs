using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>What one seed came to. <c>Seen</c> names what happened in it, so that a range of seeds can show that it was not idle.</summary>
internal sealed record Outcome(int Seed, IReadOnlyList<string> Failures, IReadOnlyList<string> Seen);

/// <summary>One seed: half an hour of a garage around the end of a month, five seconds at a time, and then its books.</summary>
internal sealed class SiteRun
{
    private const int MostTurnsInTick = 100;

    private static readonly DateTimeOffset End = World.EndOfMonth.AddMinutes(15);

    private readonly World _world;
    private readonly GaragePlan _garage;
    private readonly SiteModel _model;
    private readonly FaultyRows _rows;
    private readonly Books _books;
    private readonly SiteHost _site;
    private readonly ChargerLine[] _lines;
    private readonly Resident[] _residents;
    private readonly Building? _building;
    private readonly PriceFeed _feed;

    /// <summary>All that calls the site once a tick.</summary>
    private readonly List<Func<Task>> _callers = [];
    private DateTimeOffset? _issueAt;

    private SiteRun(World world)
    {
        (_world, _garage, _rows) = (world, GaragePlan.Draw(world.Random), new FaultyRows(world));
        var market = new MarketInfo("garage", _garage.Rules, World.Start, kind: null!);
        (_model, _books) = (_garage.ToModel(), new Books(world, market, _rows));
        _site = new SiteHost(world, market, _rows, _books.Bills);
        _lines = Array.ConvertAll(_garage.Bays, LineOf);
        _site.Wake = device => Array.Find(_lines, line => line.Bay.Device.Id == device)!.Wake();
        _residents = Array.ConvertAll(_lines, line => new Resident(world, _garage.Rules, line.Bay, line.Charger, _site));
        if (_garage.Meter is { } meter)
        {
            _building = new Building(world, meter, _garage.Limits[0].Amps, Array.ConvertAll(_lines, line => line.Charger), _site, _model);
            _callers.Add(_building.ReadAsync);
        }

        _feed = new PriceFeed(world, _site, _model);
        _feed.Begin();
        _issueAt = World.EndOfMonth.AddSeconds(world.Random.Next(5, world.Random.Pick(60, 900)));
        _callers.AddRange(_garage.Limits.Select(limit => (Func<Task>)new Utility(world, limit, _site, _model).PollAsync));
        _callers.AddRange(_residents.Select(resident => (Func<Task>)resident.ReconsiderAsync));
        _callers.AddRange(_feed.FetchAsync, IssueIfDueAsync, _site.RemindAsync);
    }

    /// <summary>No call ever has to wait, so all is done on this thread and a seed replays exactly.</summary>
    public static Outcome Play(int seed, PlantedBug bug = PlantedBug.None, Action<string>? trace = null)
    {
        Task<Outcome> run = new SiteRun(new World(seed, bug, trace)).PlayAsync(seed);
        Assert.True(run.IsCompleted, $"Seed {seed} had to wait for another thread.");
        return run.Exception?.InnerException is { } thrown ? new Outcome(seed, [thrown.ToString()], []) : run.Result;
    }

    private static async ValueTask TryAsync(Func<Task> call)
    {
        try
        {
            await call();
        }
        catch (MishapException)
        {
            // Whoever must get through calls again in the next tick.
        }
    }

    private ChargerLine LineOf(Bay bay) =>
        new(_world, bay, new Charger(_world, _garage.Rules, bay, _model), new ConnectorHost(_world, _garage.Rules, bay, _site, _rows), _site, _model);

    private async Task<Outcome> PlayAsync(int seed)
    {
        await SetUpAsync();
        while (_world.Now < End)
        {
            await TickAsync();
        }

        await WindDownAsync();
        BillFacts[] bills = await _books.BillsAsync(HadLastReading);
        InvoiceFacts[] invoices = await _books.InvoicesAsync();
        Array.ForEach(bills, bill => _world.Note("billed", bill));
        _model.CheckBooks(bills, await _books.LedgerAsync(), invoices, isAllInvoiced: true);
        return new Outcome(seed, _model.Failures, [.. Seen(bills, invoices)]);
    }

    private async Task SetUpAsync()
    {
        _world.IsCalm = true;
        _world.Note("rules", _garage.Rules);
        await _books.OpenAccountsAsync();
        await _site.CallAsync(new LayoutChanged(_garage.ToLayout(_world.Bug), Change: 1));
        await _feed.FetchAsync();
        foreach (ChargerLine line in _lines)
        {
            await line.ConfigureAsync();
        }

        await SettleAsync();
        _world.IsCalm = false;
    }

    private async Task TickAsync()
    {
        _rows.Tick();
        _site.Tick();
        _building?.Tick();
        foreach ((int bay, ChargerLine line) in _lines.Index())
        {
            _residents[bay].Tick();
            line.Tick();
            line.Charger.Tick();
            if (line.Charger.IsDisobedient)
            {
                _model.Health(line.Bay.Device.Id, SocketHealth.Disobedient);
            }
        }

        await SettleAsync();
        foreach (Func<Task> caller in _callers)
        {
            if (_site.IsUp)
            {
                await TryAsync(caller);
            }
        }

        await SettleAsync();
        foreach (ChargerLine line in _lines)
        {
            SocketHealth health = line.IsInReach ? SocketHealth.InReach : SocketHealth.OutOfReach;
            _model.Health(line.Bay.Device.Id, line.Charger.IsDisobedient ? SocketHealth.Disobedient : health);
            line.Charger.Pass();
        }

        _model.MoveTo(_world.Now += World.Tick);
    }

    /// <summary>Lets the chargers and the service talk until neither has more to say.</summary>
    private async ValueTask SettleAsync()
    {
        for (int turns = 0, busy = 1; busy > 0; turns++)
        {
            Assert.True(turns < MostTurnsInTick, "The site does not come to rest.");
            busy = 0;
            foreach (ChargerLine line in _lines)
            {
                busy += await line.ActAsync() ? 1 : 0;
            }
        }
    }

    private async Task IssueIfDueAsync()
    {
        if (_world.Now >= _issueAt)
        {
            _issueAt = _world.In(5, 120);
            await _books.IssueAsync(_site);
            _issueAt = null;
        }
    }

    /// <summary>All is mended and every car leaves. Their stays are billed, and the next month ends too.</summary>
    private async Task WindDownAsync()
    {
        _world.IsCalm = true;
        while (_world.Now < End.AddSeconds(90))
        {
            await TickAsync();
        }

        Site site = await _site.CaughtUpAsync();
        Assert.Empty(_garage.Bays.SelectMany(bay => site.Sessions.OpenOf(bay.Device.Id, _world.Now)));
        _world.Now += 2 * _garage.Rules.Rounds.Length;
        await _site.RemindAsync();
        _world.Now = World.EndOfMonth.AddMonths(1).AddMinutes(1);
        await _books.IssueAsync(_site);
    }

    /// <summary>Whether it ended in the tick in which the service took its car's stop.</summary>
    private bool HadLastReading(StayRecord stay) =>
        stay.EarlyEnd?.UnpluggedAt is { } end
        && Array.Find(_lines, line => line.Bay.Device.Id == stay.Device.Id)!.StopsHeardAt.Exists(heard => (heard - end).Duration() < World.Tick / 2);

    private IEnumerable<string> Seen(BillFacts[] bills, InvoiceFacts[] invoices)
    {
        (string Name, bool HasHappened)[] signs =
        [
            (Signs.Charged, _model.DrawnKwh > 0.5 && bills.Sum(bill => bill.Kwh) > 0.5m),
            (Signs.Full, _model.WasEverFull),
            (Signs.Congested, Array.Exists(bills, bill => bill.Payment > 0)),
            (Signs.ReadAtEnd, Array.Exists(bills, bill => bill is { HadLastReading: true, Kwh: > 0 })),
            (Signs.TwoMonths, invoices.DistinctBy(invoice => invoice.Month).Count() == 2),
            (Signs.LateLine, invoices.Any(invoice => invoice.Lines.Any(line => line.IsLate))),
        ];
        return
        [
            .. signs.Where(sign => sign.HasHappened).Select(sign => sign.Name),
            .. Enum.GetValues<Mishap>().Where(mishap => _world.Mishaps[(int)mishap] > 0).Select(mishap => mishap.ToString()),
            .. _site.Alarms.Select(alarm => alarm.Kind).Distinct(),
        ];
    }
}

/// <summary>What shows that a seed gave the model something to check.</summary>
internal static class Signs
{
    public const string Charged = "charged and billed";
    public const string Full = "a limit was full";
    public const string Congested = "a congestion charge";
    public const string ReadAtEnd = "a bill with no estimate";
    public const string TwoMonths = "invoices for both months";
    public const string LateLine = "a late line";
}
