using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Devices;
using OrleansGrid.Mechanisms.Graphs;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>What a device knows once every neighbour has said something certain. With no bid, it has no view.</summary>
internal sealed record SureView(Neighbourhood? View);

/// <summary>
/// Carries a device's signals to its neighbours, and theirs to its rule. Nothing here is stored: a device that wakes asks again.
/// A link has one delivery under way at a time, repeated until it is acknowledged, so changes merge. No round closes without it.
/// </summary>
/// <remarks>The grain, the switchboard and the neighbours all call in, so everything happens under the switchboard's lock.</remarks>
internal sealed partial class Conversation(GraphMarket market, string id, IWatched device)
{
    // About ten minutes of tries, which is far longer than a dead silo takes to be replaced.
    private static readonly Polly.ResiliencePipeline Redeliveries = Retries.When(
        tried => tried.Outcome.Exception is not (null or OutOfMemoryException),
        mostRetries: 130,
        TimeSpan.FromMilliseconds(20),
        TimeSpan.FromSeconds(5)
    );

    private readonly LocalNode _node = new(id, market.Info.Rules.Seed, market.LocalRule, firstVersion: market.Time.GetUtcNow().UtcTicks);
    private TaskCompletionSource? _moved;
    private ChangeWatch.Share _share;
    private List<string>? _readers;
    private int _jobs;
    private bool _isDue;
    private bool _bids;
    private bool _isPutOff;
    private bool _hasGivenUp;
    private bool _hasChanged;
    private bool _hasNewInputs;

    public string Id => id;

    public bool HasEnded { get; private set; }

    /// <summary>Completes when anything changes.</summary>
    public Task NextMove
    {
        get
        {
            lock (Lock)
            {
                return HasEnded ? Task.CompletedTask : (_moved ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }
        }
    }

    private Lock Lock => market.Switchboard.Lock;

    private bool IsSure => !_isDue && !_isPutOff && _node.IsSure;

    public void Begin(DeviceFields? inputs)
    {
        lock (Lock)
        {
            SetInputs(inputs, canWait: false);
            market.Switchboard.Connect(this);
        }
    }

    /// <summary>Inputs that <paramref name="canWait"/> are acted on at once only if somebody is reading the market.</summary>
    public void SetInputs(DeviceFields? inputs, bool canWait)
    {
        long? ticks = inputs?.Device.Bid is { } bid ? market.Mechanism.Ticks(bid, market.Info.Rules) : null;
        lock (Lock)
        {
            _bids = ticks is not null;
            _node.SetInputs(ticks, inputs?.Links ?? [], inputs?.Penalties);
            if (!_hasNewInputs)
            {
                _hasNewInputs = true;
                market.Changes.NoteNewInputs();
            }

            if (!canWait || market.Switchboard.IsAttended)
            {
                DecideSoon();
            }
            else if (!_isPutOff)
            {
                _isPutOff = true;
                market.Switchboard.PutOff(this);
            }
        }
    }

    public Receipt Hear(Envelope envelope)
    {
        lock (Lock)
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
    }

    public void Resend(Func<string, bool> isForNeighbour)
    {
        lock (Lock)
        {
            foreach (Port port in _node.Ports.Where(port => isForNeighbour(port.Id)))
            {
                _node.Outrun(port, port.SayingVersion);
                DecideSoon();
            }
        }
    }

    /// <summary>Acts on a bid that was put off, and tries again with the neighbours that were given up on.</summary>
    public void Resume()
    {
        lock (Lock)
        {
            if (_isPutOff || _hasGivenUp)
            {
                _hasGivenUp = false;
                DecideSoon();
            }
        }
    }

    /// <inheritdoc cref="GraphMarket.ViewAsync"/>
    public SureView? ViewIfSure(string? reader)
    {
        lock (Lock)
        {
            if (!IsSure)
            {
                return null;
            }

            if (reader is not null && !(_readers ??= []).Contains(reader))
            {
                _readers.Add(reader);
            }

            return new SureView(_node.View());
        }
    }

    /// <summary>Null until the device is sure, and has nothing left to deliver.</summary>
    public ulong? BalanceIfAtRest()
    {
        lock (Lock)
        {
            return IsSure && _jobs == 0 ? _share.Balance : null;
        }
    }

    /// <summary>The device, and those whose prices were worked out from its view. Each of them is about to read what it now needs.</summary>
    public string[] TakeAffected()
    {
        string[] affected = [id, .. _readers ?? []];
        (_readers, _hasChanged, _hasNewInputs) = (null, false, false);
        return affected;
    }

    public void TakeTurn()
    {
        (_isDue, _isPutOff) = (false, false);
        if (!HasEnded)
        {
            _node.Decide();
            foreach (Port port in _node.Ports)
            {
                if (!port.Delivering && !TellOnThisSilo(port))
                {
                    _ = DeliverAsync(port);
                }
            }

            ReportTurn();
        }

        _ = EndJob();
        Moved();
    }

    /// <summary>Returns whether some signal was still to be acted on or delivered.</summary>
    public bool End()
    {
        lock (Lock)
        {
            if (!HasEnded)
            {
                HasEnded = true;
                market.Switchboard.Disconnect(this);
                market.Changes.NoteEnd(this, _share);
                Moved();
            }

            return _jobs > 0 || _isPutOff;
        }
    }

    private Envelope EnvelopeFor(Port port) => new(id, port.Saying!, port.SayingVersion, Asking: port.Heard is null);

    private void Take(Port port, Envelope envelope)
    {
        // The same signal under a new version still moves the tally.
        if (envelope.Version > port.HeardVersion)
        {
            LocalNode.Hear(port, envelope.Signal, envelope.Version);
            DecideSoon();
        }
    }

    private void Take(Port port, Envelope sent, Receipt receipt)
    {
        port.DeliveredVersion = sent.Version;
        if (receipt.HeardVersion > port.SayingVersion)
        {
            // This device last ran on a silo whose clock was ahead.
            _node.Outrun(port, receipt.HeardVersion);
            DecideSoon();
        }

        if (receipt.Answer is { } answer)
        {
            Take(port, answer);
        }
    }

    // Signals that come meanwhile join this decision.
    private void DecideSoon()
    {
        if (!_isDue)
        {
            _isDue = true;
            BeginJob();
            market.Switchboard.QueueTurn(this);
        }
    }

    private void ReportTurn()
    {
        ChangeWatch.Share before = _share;
        _share = new ChangeWatch.Share(_node.IsSure ? 0 : 1, Tally.BalanceOf(_node, _bids));
        market.Changes.NoteTurn(before, _share);
        if (!_hasChanged)
        {
            _hasChanged = true;
            market.Changes.NoteChanged(this);
        }
    }

    /// <summary>Returns whether nothing is left to tell that neighbour.</summary>
    private bool TellOnThisSilo(Port port)
    {
        while (!HasEnded && port.DeliveredVersion != port.SayingVersion && !port.IsUnlinked)
        {
            if (market.Switchboard.Find(port.Id) is not { } neighbour)
            {
                return false;
            }

            Envelope envelope = EnvelopeFor(port);
            market.Info.Counters.CountSignal();
            Take(port, envelope, neighbour.Hear(envelope));
        }

        return true;
    }

    private async Task DeliverAsync(Port port)
    {
        port.Delivering = true;
        BeginJob();

        // No call goes out under the lock.
        await Task.Yield();
        try
        {
            await TellAsync(port);
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            await RedeliverAsync(port, e);
        }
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
            LogGivenUp(market.Logger, id, port.Id, market.Info.Id, e.Message);
            lock (Lock)
            {
                _hasGivenUp = true;
                EndDelivery(port);
            }
        }
    }

    private async Task TellAsync(Port port)
    {
        while (NextEnvelopeOrEnd(port) is { } envelope)
        {
            market.Info.Counters.CountSignal();
            Receipt receipt = await market.Courier.TellAsync(port.Id, envelope);
            lock (Lock)
            {
                Take(port, envelope, receipt);
            }
        }
    }

    private Envelope? NextEnvelopeOrEnd(Port port)
    {
        lock (Lock)
        {
            if (!TellOnThisSilo(port))
            {
                return EnvelopeFor(port);
            }

            EndDelivery(port);
            return null;
        }
    }

    private void EndDelivery(Port port)
    {
        port.Delivering = false;
        if (EndJob())
        {
            Moved();
        }
    }

    private void BeginJob()
    {
        if (_jobs++ == 0)
        {
            market.Info.Counters.CountBusyDevices(+1);
        }
    }

    /// <summary>Returns whether it was the last.</summary>
    private bool EndJob()
    {
        if (--_jobs == 0)
        {
            market.Info.Counters.CountBusyDevices(-1);
        }

        return _jobs == 0;
    }

    private void Moved()
    {
        _moved?.SetResult();
        _moved = null;
        device.TellWatchersSoon();
    }

    [LoggerMessage(LogLevel.Information, "A signal from device {From} to {To} in market {Market} will be sent again: {Cause}")]
    private static partial void LogFailed(ILogger logger, string from, string to, string market, string cause);

    [LoggerMessage(LogLevel.Warning, "Device {From} cannot reach {To} in market {Market}, and tries again when it is next read or changed: {Cause}")]
    private static partial void LogGivenUp(ILogger logger, string from, string to, string market, string cause);
}
