using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>
/// Carries a device's signals to its neighbours, and theirs to its rule. Nothing here is stored: a device that wakes asks again.
/// A link has one delivery under way at a time, repeated until it is acknowledged, so changes merge. No round closes without it.
/// </summary>
internal sealed partial class Conversation(GraphMarket market, string id, IGrainFactory grains, TimeProvider time, IWatched device)
{
    // About ten minutes of tries, which is far longer than a dead silo takes to be replaced.
    private static readonly Polly.ResiliencePipeline Redeliveries = Retries.When(
        tried => tried.Outcome.Exception is not (null or OutOfMemoryException),
        mostRetries: 130,
        TimeSpan.FromMilliseconds(20),
        TimeSpan.FromSeconds(5)
    );

    private readonly LocalNode _node = new(id, market.Info.Rules.Seed, market.LocalRule, firstVersion: time.GetUtcNow().UtcTicks);
    private TaskCompletionSource? _moved;
    private int _jobs;
    private bool _deciding;
    private bool _bids;
    private bool _hasGivenUp;

    public GraphMarket Market => market;

    public bool HasEnded { get; private set; }

    /// <summary>Whether the device has decided on certain word from every neighbour.</summary>
    public bool IsSure => !_deciding && _node.IsSure;

    public bool HasUnsent => _jobs > 0;

    public Neighbourhood? View => _node.View();

    public void SetInputs(DeviceFields? inputs)
    {
        _bids = inputs?.Device.Bid is not null;
        _node.SetInputs(inputs?.Device.Bid is { } bid ? market.Mechanism.Ticks(bid, market.Info.Rules) : null, inputs?.Links ?? []);
        DecideSoon();
    }

    public Receipt Hear(Envelope envelope)
    {
        // If the link is still on its way to this end, this end asks when it arrives.
        if (_node.Find(envelope.From) is not { } port)
        {
            return new Receipt(0, null);
        }

        Take(port, envelope);
        if (port.Saying is null)
        {
            // An answer cannot wait for the device's turn.
            _node.Decide();
        }

        return new Receipt(port.HeardVersion, envelope.Asking ? EnvelopeFor(port) : null);
    }

    public void Resend()
    {
        Array.ForEach(_node.Ports, port => _node.Outrun(port, port.SayingVersion));
        DecideSoon();
    }

    /// <summary>Tries again with the neighbours that were given up on.</summary>
    public void ResumeDeliveries()
    {
        if (_hasGivenUp)
        {
            _hasGivenUp = false;
            DecideSoon();
        }
    }

    /// <summary>Said minus heard. What is said to a device with no bid changes nothing, so neither end counts it.</summary>
    public ulong Balance()
    {
        ulong balance = 0;
        foreach (Port port in _node.Ports)
        {
            ulong said = port.Bids ? Tally.OfSignal(_node.Rank, port.Rank, port.SayingVersion) : 0;
            ulong heard = _bids ? Tally.OfSignal(port.Rank, _node.Rank, port.HeardVersion) : 0;
            balance = unchecked(balance + said - heard);
        }

        return balance;
    }

    public ValueTask<Outcome> OutcomeAsync() => View is { } view ? market.LocalRule.OutcomeAsync(view, ReadAsync) : default;

    /// <summary>Completes when anything changes, or after <paramref name="patience"/>.</summary>
    public Task NextMoveAsync(TimeSpan patience) =>
        Task.WhenAny((_moved ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task.WaitAsync(patience, time));

    public void End()
    {
        HasEnded = true;
        Moved();
    }

    private ValueTask<Neighbourhood?> ReadAsync(string other) =>
        new(Retries.WhileLeaving.RunAsync(grains.GraphDevice(market.Info.Id, other).ViewAsync));

    private Envelope EnvelopeFor(Port port) => new(id, port.Saying!, port.SayingVersion, Asking: port.Heard is null);

    private void Take(Port port, Envelope envelope)
    {
        if (LocalNode.Hear(port, envelope.Signal, envelope.Version))
        {
            DecideSoon();
        }
    }

    private void DecideSoon()
    {
        if (!_deciding)
        {
            _deciding = true;
            BeginJob();
            _ = DecideAsync();
        }
    }

    private async Task DecideAsync()
    {
        // Signals that come meanwhile join this decision.
        await market.Pacer.WaitAsync().ConfigureAwait(ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.ForceYielding);
        _deciding = false;
        _node.Decide();
        foreach (Port port in _node.Ports)
        {
            if (port.DeliveredVersion != port.SayingVersion && !port.Delivering)
            {
                _ = DeliverAsync(port);
            }
        }

        Moved();
        EndJob();
    }

    private bool HasNewsFor(Port port) => !HasEnded && port.DeliveredVersion != port.SayingVersion && !port.IsUnlinked;

    private async Task DeliverAsync(Port port)
    {
        port.Delivering = true;
        BeginJob();
        try
        {
            await TellAsync(port);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            await RedeliverAsync(port, e);
        }

        port.Delivering = false;
        EndJob();
    }

    private async Task RedeliverAsync(Port port, Exception firstFailure)
    {
        LogFailed(market.Logger, id, port.Id, market.Info.Id, firstFailure.Message);
        try
        {
            await Redeliveries.RunAsync(() => TellAsync(port));
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _hasGivenUp = true;
            LogGivenUp(market.Logger, id, port.Id, market.Info.Id, e.Message);
        }
    }

    private async Task TellAsync(Port port)
    {
        while (HasNewsFor(port))
        {
            Envelope envelope = EnvelopeFor(port);
            market.Info.Counters.CountSignal();
            Receipt receipt = await grains.GraphDevice(market.Info.Id, port.Id).TellAsync(envelope);
            port.DeliveredVersion = envelope.Version;
            if (receipt.HeardVersion > port.SayingVersion)
            {
                // This device last ran on a silo whose clock was ahead.
                _node.Outrun(port, receipt.HeardVersion);
            }

            if (receipt.Answer is { } answer)
            {
                Take(port, answer);
            }
        }
    }

    private void BeginJob()
    {
        if (_jobs++ == 0)
        {
            market.Info.Counters.CountBusyDevices(+1);
        }
    }

    private void EndJob()
    {
        if (--_jobs == 0)
        {
            market.Info.Counters.CountBusyDevices(-1);
            Moved();
        }
    }

    private void Moved()
    {
        _moved?.SetResult();
        _moved = null;
        device.TellWatchers();
    }

    [LoggerMessage(LogLevel.Information, "A signal from device {From} to {To} in market {Market} will be sent again: {Cause}")]
    private static partial void LogFailed(ILogger logger, string from, string to, string market, string cause);

    [LoggerMessage(LogLevel.Warning, "Device {From} cannot reach {To} in market {Market}, and tries again when it is next read or changed: {Cause}")]
    private static partial void LogGivenUp(ILogger logger, string from, string to, string market, string cause);
}
