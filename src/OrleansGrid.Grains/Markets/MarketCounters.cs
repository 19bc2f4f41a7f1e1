namespace OrleansGrid.Grains.Markets;

/// <summary>What one market has done on this silo. A count is one atomic add; labels are looked up only when somebody scrapes.</summary>
internal sealed class MarketCounters
{
    private readonly Lock _billing = new();
    private long _bids;
    private long _signals;
    private long _signalsToOtherSilos;
    private long _signalMessages;
    private long _views;
    private long _busyDevices;
    private long _missedGates;
    private long _chargers;

    public long Bids => Volatile.Read(ref _bids);

    public long Signals => Volatile.Read(ref _signals);

    public long SignalsToOtherSilos => Volatile.Read(ref _signalsToOtherSilos);

    /// <summary>The calls that carried signals: one to a grain, or a lot to a silo.</summary>
    public long SignalMessages => Volatile.Read(ref _signalMessages);

    /// <summary>How often a device read another's view to work out its price.</summary>
    public long Views => Volatile.Read(ref _views);

    /// <summary>Devices with a signal to deliver or act on. When no silo has one, the live outcomes are still.</summary>
    public long BusyDevices => Volatile.Read(ref _busyDevices);

    public long MissedGates => Volatile.Read(ref _missedGates);

    public long Chargers => Volatile.Read(ref _chargers);

    public BilledTotals Billed { get; private set; } = new(0, 0, 0, 0);

    public void CountBids(int bids) => Interlocked.Add(ref _bids, bids);

    public void CountSignal() => Interlocked.Increment(ref _signals);

    public void CountSignalToOtherSilo() => Interlocked.Increment(ref _signalsToOtherSilos);

    public void CountSignalMessage() => Interlocked.Increment(ref _signalMessages);

    public void CountView() => Interlocked.Increment(ref _views);

    public void CountBusyDevices(int change) => Interlocked.Add(ref _busyDevices, change);

    public void CountMissedGates(long gates) => Interlocked.Add(ref _missedGates, gates);

    public void CountChargers(int change) => Interlocked.Add(ref _chargers, change);

    public void CountBilled(BilledTotals more)
    {
        lock (_billing)
        {
            Billed = new BilledTotals(
                Billed.Bills + more.Bills,
                Billed.AskedKwh + more.AskedKwh,
                Billed.DeliveredKwh + more.DeliveredKwh,
                Billed.Payments + more.Payments
            );
        }
    }
}

internal sealed record BilledTotals(long Bills, double AskedKwh, double DeliveredKwh, double Payments);
