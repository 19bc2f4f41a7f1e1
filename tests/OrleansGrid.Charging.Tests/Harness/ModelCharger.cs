using System.Numerics;
using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.Harness;

/// <summary>A charger with its station, as a site sees them: it reports, is sent orders, and lets its car draw what they allow.</summary>
internal sealed class ModelCharger(TestSite site, Device device)
{
    private Order? _installed;
    private Ack? _answer;
    private decimal _registerWattMinutes;
    private ChargingSession? _opens;
    private string? _ends;
    private string? _session;
    private int _transactions;
    private VisitStart? _visit;
    private DrawGauge _gauge = new();

    public Device Device => device;

    public bool IsOnline { get; private set; }

    public TimeSpan ClockError { get; init; }

    public bool CanHold { get; init; } = true;

    /// <summary>It keeps its last profile, and answers nothing.</summary>
    public bool IsDeaf { get; set; }

    /// <summary>It takes an order, and its answer is lost.</summary>
    public bool IsMute { get; set; }

    /// <summary>It draws all that it can, whatever it has confirmed.</summary>
    public bool IgnoresProfiles { get; set; }

    /// <summary>The most that its car takes.</summary>
    public int CarAmps { get; set; } = int.MaxValue;

    public bool IsPlugged => _session is not null;

    public bool HasProfile => _installed is not null;

    public decimal DrawnKwh => _registerWattMinutes / 60_000;

    public int OrdersTaken { get; private set; }

    public int Amps => AmpsAt(site.Now);

    public int AmpsAt(DateTimeOffset time)
    {
        if (!IsPlugged)
        {
            return 0;
        }

        int allowed = device.MaxAmps!.Value;
        if (_installed is { } order && !IgnoresProfiles)
        {
            bool isLive = time + ClockError < order.Until;
            allowed = isLive ? Math.Max(order.AmpsAt(time + ClockError), CanHold ? 0 : order.FallbackAmps) : order.FallbackAmps;
        }

        return Math.Min(allowed, CarAmps);
    }

    public void Draw(DateTimeOffset from, TimeSpan length) =>
        _registerWattMinutes += AmpsAt(from) * site.Rules.Volts * BitOperations.PopCount((uint)device.Phases) * (decimal)length.TotalMinutes;

    public ModelCharger Connect()
    {
        IsOnline = true;
        Sync(mustStore: true);
        return this;
    }

    public void Disconnect()
    {
        IsOnline = false;
        site.Insist(() => new ConnectorReported(Report(mustStore: true)));
    }

    public void PlugIn(decimal bid, decimal kwh = 30, double hours = 12)
    {
        _session = $"ocpp-{++_transactions}";
        (_visit, _gauge) = (new VisitStart(_transactions, site.Now, (long)_registerWattMinutes), new DrawGauge { StepWh = 1 });
        _opens = new ChargingSession(_session, device.Id, site.Now, site.Now.AddHours(hours), kwh, bid);
        Sync(mustStore: true);
    }

    public void Unplug()
    {
        (_ends, _session) = (_session, null);
        Sync(mustStore: true);
    }

    /// <summary>Reports, takes the order that comes back, and answers it.</summary>
    public void Sync(bool mustStore = false)
    {
        site.Woken.Remove(device.Id);
        site.Insist(() => new ConnectorReported(Report(mustStore) with { Opens = _opens, Ends = _ends }, site.BilledOf(device.Id, _opens?.Id ?? "")));
        (_opens, _ends) = (null, null);
        if (!IsOnline || IsDeaf || site.Site.ReplyTo(device.Id, site.Now).Order is not { } order || order.Number == _answer?.Number)
        {
            return;
        }

        (_installed, OrdersTaken) = (order, OrdersTaken + 1);
        if (!IsMute)
        {
            _answer = new Ack(order.Number, CanHold ? Compliance.Applied : Compliance.AppliedWithoutHold);
            Sync();
        }
    }

    private ConnectorReport Report(bool mustStore)
    {
        var meter = new Odometer(site.Now, (long)_registerWattMinutes);
        _gauge = _gauge.With(new Sample(site.Now, null), meter, default, saysCharging: false);
        return new ConnectorReport(device, IsOnline ? "host" : null, IsPlugged)
        {
            Meter = _transactions == 0 ? null : meter,
            Draw = _gauge.Latest,
            Visit = _visit,
            Ack = _answer,
            MustStore = mustStore,
        };
    }
}
