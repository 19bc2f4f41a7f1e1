using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>What a graph market's devices on one silo share.</summary>
internal sealed class GraphMarket(MarketInfo info, IGrainFactory grains, SwitchboardClient silos, TimeProvider time, ILogger logger)
{
    public MarketInfo Info => info;

    public TimeProvider Time => time;

    public ILogger Logger => logger;

    /// <inheritdoc cref="SwitchboardClient.Own"/>
    public string Silo => silos.Own;

    public Switchboard Switchboard { get; } = new(time, silos.Membership);

    public ChangeWatch Changes { get; } = new();

    public Courier Courier { get; } = new(info, grains, silos);

    public GraphMechanism Mechanism { get; } = GraphMechanism.Of(info.Rules);

    public ILocalRule LocalRule => field ??= Mechanism.LocalRule(info.Rules);

    public T Locked<T>(Func<ChangeWatch, T> use)
    {
        lock (Switchboard.Lock)
        {
            return use(Changes);
        }
    }

    public void Locked(Action<ChangeWatch> use)
    {
        lock (Switchboard.Lock)
        {
            use(Changes);
        }
    }

    /// <summary>What a device knows, for another's price. A <paramref name="reader"/> is recorded again when that changes.</summary>
    public ValueTask<Neighbourhood?> ViewAsync(string device, string? reader)
    {
        info.Counters.CountView();
        lock (Switchboard.Lock)
        {
            if (Switchboard.Find(device)?.ViewIfSure(reader) is { } sure)
            {
                return new(sure.View);
            }
        }

        return new(Retries.WhileLeaving.RunAsync(() => grains.GraphDevice(info.Id, device).ViewAsync(reader)));
    }
}
