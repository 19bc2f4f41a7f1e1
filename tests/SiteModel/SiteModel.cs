namespace OrleansGrid.Testing;

/// <summary>
/// Holds what really happens at a site against the service's promises. It uses no type or code of the product's.
/// Each fact holds from <see cref="Now"/> until another replaces it, and <see cref="MoveTo"/> checks them. It is not thread-safe.
/// </summary>
internal sealed class SiteModel
{
    private readonly Dictionary<string, ModelSocket> _sockets;
    private readonly Dictionary<string, ModelLimit> _limits;
    private readonly ModelBills _bills;
    private readonly List<string> _failures = [];

    public SiteModel(SiteFacts site, IReadOnlyList<LimitFacts> limits, IReadOnlyList<SocketFacts> sockets)
    {
        IEnumerable<LimitFacts> PathFrom(string? id) =>
            limits.Where(limit => limit.Id == id).SelectMany(limit => PathFrom(limit.Parent).Prepend(limit));

        Now = site.Start;
        _sockets = sockets.ToDictionary(socket => socket.Id, socket => new ModelSocket(socket, PathFrom(socket.Limit), site));
        _limits = limits.ToDictionary(
            limit => limit.Id,
            limit => new ModelLimit(limit, [.. _sockets.Values.Where(socket => PathFrom(socket.Facts.Limit).Contains(limit))], site)
        );
        _bills = new ModelBills(_sockets, site);
    }

    public DateTimeOffset Now { get; private set; }

    /// <summary>The broken promises: the first overload of each limit, and all that is wrong in the books.</summary>
    public IReadOnlyList<string> Failures => _failures;

    public double DrawnKwh => _sockets.Values.Sum(socket => socket.Drawn.Values.Sum(drawn => drawn.Kwh));

    /// <summary>Whether the chargers ever left a limit too little for one more car, so that the check had something to find.</summary>
    public bool WasEverFull => _limits.Values.Any(limit => limit.WasEverFull);

    /// <summary>What a socket really draws, and the account that should pay for it.</summary>
    public void Draw(string socket, PhaseAmps amps, string? account) => _sockets[socket].Draw(amps, account);

    /// <summary>Energy that a charger delivered and will never report, so that nobody can bill it.</summary>
    public void Unreported(string socket, string? account, double kwh) => _sockets[socket].DrawnBy(account).UnreportedKwh += kwh;

    /// <summary>Every socket begins in reach.</summary>
    public void Health(string socket, SocketHealth health) => _sockets[socket].Become(health, Now);

    /// <summary>Every meter begins sound.</summary>
    public void Health(string limit, MeterHealth health) => _limits[limit].Meter.Become(health, Now);

    /// <summary>What the building really draws through a limit that has a meter.</summary>
    public void Load(string limit, PhaseAmps amps) => _limits[limit].Meter.Load(amps, Now);

    /// <summary>A cap that the service has just acknowledged.</summary>
    public void Cap(CapFacts cap) => _limits[cap.Limit].Cap(cap, Now);

    /// <summary>The service is about to be asked to lift or replace this cap.</summary>
    public void Lift(CapFacts cap) => _limits[cap.Limit].Lift(cap);

    /// <summary>A price that the service may have been given. Where it has had several for one time, a bill may use any.</summary>
    public void Price(DateTimeOffset from, DateTimeOffset to, decimal price) => _bills.Price(from, to, price);

    /// <summary>Checks every limit as things stand now, and then lets them stand until this time, which may be now.</summary>
    public void MoveTo(DateTimeOffset time)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(time, Now);
        foreach (ModelLimit limit in _limits.Values)
        {
            if (limit.Check(Now) is { } overload)
            {
                _failures.Add(overload);
            }

            if (time > Now)
            {
                limit.Pass(Now);
            }
        }

        foreach (ModelSocket socket in _sockets.Values)
        {
            socket.Pass(Now, time);
        }

        Now = time;
    }

    /// <summary>Checks the books, once every car has left and been billed.</summary>
    /// <param name="bills">All of the site's.</param>
    /// <param name="ledger">All of its market's entries.</param>
    /// <param name="invoices">All that are issued.</param>
    /// <param name="isAllInvoiced">Whether every month with a stay or a correction has been issued since.</param>
    public void CheckBooks(IReadOnlyList<BillFacts> bills, IReadOnlyList<EntryFacts> ledger, IReadOnlyList<InvoiceFacts> invoices, bool isAllInvoiced)
    {
        _failures.AddRange(_bills.Check(bills));
        _failures.AddRange(ModelBooks.CheckLedger(bills, ledger));
        _failures.AddRange(ModelBooks.CheckInvoices(ledger, invoices));
        _failures.AddRange(isAllInvoiced ? ModelBooks.CheckAllIsInvoiced(bills, ledger, invoices) : []);
    }
}
