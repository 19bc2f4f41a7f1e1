using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>Finds the device that a message is of. A stop in 1.6 names no connector, and an event in 2.0.1 need name it only once.</summary>
/// <param name="connectors">In the station's order, with null for one that is no device.</param>
/// <param name="isStation">If not, there is one device, which is whichever connector is in use.</param>
internal sealed class NewsRouter(IReadOnlyList<IConnector?> connectors, bool isStation)
{
    private const int RememberedTransactions = 200;

    private static readonly Taken Nothing = new(IsOfAnother: false, null, MayChangeOrder: false);
    private static readonly Taken OfNoDevice = Nothing with { IsOfAnother = true };

    // What earlier events have said of each 2.0.1 transaction. The start is kept while there is no car, or no connector, to give it to.
    private readonly OrderedDictionary<string, (int? Connector, ConnectorNews? Start)> _transactions = [];

    private IEnumerable<IConnector> Devices => connectors.OfType<IConnector>();

    public IConnector? At(int? number)
    {
        if (!isStation || (number is null && connectors.Count == 1))
        {
            return connectors[0];
        }

        return number >= 1 && number <= connectors.Count ? connectors[number.Value - 1] : null;
    }

    /// <summary>A tag is shown to the whole station, so it is turned down here only if no connector would take it.</summary>
    public async Task<bool> AuthorizeAsync(string tag)
    {
        IConnector[] devices = [.. Devices];
        foreach (IConnector device in devices)
        {
            if (await device.AdmitsAsync(tag, isLastToAsk: device == devices[^1]))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Also returns the message with all that earlier ones have said of it.</summary>
    public async Task<(Taken Taken, ConnectorNews News)> RouteAsync(ConnectorNews news)
    {
        if (news is { HasOwnIds: true, Transaction: { } id })
        {
            if (Complete(id, news) is not { } complete)
            {
                return (Nothing with { RefusesTag = news.IdTag is { } tag && !await AuthorizeAsync(tag) }, news);
            }

            news = complete;
        }

        if (news.Connector > 0)
        {
            return (At(news.Connector) is { } named ? await named.TakeAsync(news) : OfNoDevice, news);
        }

        bool isOfStation = news is { Connector: 0, Transaction: null };
        IEnumerable<IConnector> takers = isOfStation || !isStation ? Devices : await LikeliestAsync(news);
        Taken taken = Nothing;
        foreach (IConnector taker in takers)
        {
            Taken one = await taker.TakeAsync(news);
            taken = one with { MayChangeOrder = one.MayChangeOrder || taken.MayChangeOrder };
        }

        return (taken, news);
    }

    /// <summary>Null for an event of a transaction that has no car yet, as when a tag is shown first.</summary>
    private ConnectorNews? Complete(string id, ConnectorNews news)
    {
        (int? connector, ConnectorNews? heldStart) = _transactions.GetValueOrDefault(id);
        news = news with { Connector = news.Connector ?? connector };
        bool showsNoCar = news.Status == PlugStatus.Available || news is { Connector: null, Status: null, Samples: [] };
        bool isHeld = showsNoCar && (heldStart is not null || news.StartKey is not null);
        _transactions[id] = (news.Connector, isHeld ? (heldStart ?? news) with { IdTag = news.IdTag ?? heldStart?.IdTag } : null);
        if (_transactions.Count > RememberedTransactions)
        {
            _transactions.RemoveAt(0);
        }

        if (isHeld)
        {
            return null;
        }

        return heldStart is null
            ? news
            : news with
            {
                StartKey = id,
                IdTag = news.IdTag ?? heldStart.IdTag,
                Samples = [.. heldStart.Samples, .. news.Samples],
            };
    }

    /// <summary>None if two are as likely. A stop that fits none goes to all, since its start may be on its way.</summary>
    private async Task<IConnector[]> LikeliestAsync(ConnectorNews news)
    {
        if (connectors.Count == 1)
        {
            return [.. Devices];
        }

        var distances = new List<(IConnector Connector, decimal Distance)>();
        foreach (IConnector connector in Devices)
        {
            if (await connector.DistanceToAsync(news) is { } distance)
            {
                distances.Add((connector, distance));
            }
        }

        return distances.OrderBy(each => each.Distance).ToArray() switch
        {
            [] when news is { IsStop: true, Transaction: null } => [.. Devices],
            [var only] => [only.Connector],
            [var first, var second, ..] when first.Distance < second.Distance => [first.Connector],
            _ => [],
        };
    }
}
