using OrleansGrid.Charging.Changes;

namespace OrleansGrid.Charging.Control;

/// <summary>A site's connectors, with which of them have yet to be stored, and which have an order that has yet to be sent.</summary>
internal sealed class Connectors(IReadOnlyCollection<Connector> stored, PendingChanges changes)
{
    private readonly Dictionary<string, Connector> _byDevice = stored.ToDictionary(connector => connector.Device.Id);
    private readonly HashSet<string> _unstored = [];

    // The site may have stopped before it told these of their orders, or before it stored their answers.
    private readonly HashSet<string> _ordered =
    [
        .. stored.Where(connector => connector.WaitingSince is not null).Select(connector => connector.Device.Id),
    ];

    public IReadOnlyCollection<Connector> All => _byDevice.Values;

    public bool HasNewOrders => _ordered.Count > 0;

    public Connector? Find(string device) => _byDevice.GetValueOrDefault(device);

    /// <summary>Keeps a connector. A meter reading alone is not stored before the next gate: the one after it says as much.</summary>
    public void Put(Connector connector, bool store = true)
    {
        string device = connector.Device.Id;
        if (connector.Order?.Number != Find(device)?.Order?.Number)
        {
            _ordered.Add(device);
        }

        _byDevice[device] = connector;
        if (store)
        {
            _unstored.Add(device);
        }
    }

    public void Remove(Connector connector)
    {
        _byDevice.Remove(connector.Device.Id);
        _unstored.Add(connector.Device.Id);
    }

    /// <summary>Any one order is safe by itself, so connectors need not be stored together.</summary>
    public void StoreAll()
    {
        foreach (string device in _unstored)
        {
            changes.Add(ChangeOf(device));
        }

        _unstored.Clear();
    }

    /// <summary>Stores one before whatever the site does next.</summary>
    public void Store(string device)
    {
        if (_unstored.Remove(device))
        {
            changes.Add(ChangeOf(device));
        }
    }

    /// <summary>Those that have a new order, and a socket to send it on.</summary>
    public Connector[] TakeOrdered()
    {
        Connector[] ordered = [.. _ordered.Select(Find).OfType<Connector>().Where(connector => connector.Host is not null)];
        _ordered.Clear();
        return ordered;
    }

    private SiteChange ChangeOf(string device) => Find(device) ?? (SiteChange)new ConnectorDropped(device);
}
