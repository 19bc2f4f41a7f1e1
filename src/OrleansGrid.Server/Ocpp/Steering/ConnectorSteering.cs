using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Server.Ocpp.Wire;

namespace OrleansGrid.Server.Ocpp.Steering;

/// <summary>
/// Keeps one connector of a connection to its instruction. It sends each order once for a transaction, never an older one, and again
/// after a while if it was refused. Then it reads the result back, and starts a car that waits.
/// </summary>
internal sealed class ConnectorSteering(Line line, Seat seat, IConnector connector, Guid connection, long newestOrder)
{
    private static readonly TimeSpan RetryPeriod = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan LongestStartPeriod = TimeSpan.FromMinutes(15);

    private ProfileWriter _writer = new(line, seat, connector, Sweep.None);
    private long _newestOrder = newestOrder;
    private (long Order, string? Transaction, bool HasCar)? _sent;
    private DateTimeOffset? _sendAgainAt;
    private Ack? _ack;
    private (string? Transaction, bool IsGranted)? _readBackOf;
    private Sweep _hardestSweep;
    private bool _allowsMore;
    private (DateTimeOffset At, TimeSpan Period, bool IsGranted)? _nextStart;
    private bool _hasAskedStatus;

    public IConnector Connector => connector;

    /// <summary>The last that it fetched.</summary>
    public Instruction Instruction { get; private set; } = new(null, null, null);

    /// <summary>When it next has something to do with nobody saying so.</summary>
    public DateTimeOffset? DueAt => new[] { Instruction.SyncAt, _nextStart?.At > line.Now ? _nextStart.Value.At : null, _sendAgainAt }.Min();

    /// <inheritdoc cref="ProfileWriter.HasSwept"/>
    public bool HasSwept => _writer.HasSwept;

    /// <summary>The charger may have lost its profiles, so the present order goes out again, whole.</summary>
    public void StartOver(Sweep sweep = Sweep.None) => (_writer, _sent) = (new ProfileWriter(line, seat, connector, sweep), null);

    /// <summary>Hands in the answer to the last order, and fetches the instruction. False if the connection has been replaced.</summary>
    public async Task<bool> SyncAsync()
    {
        Ack? ack = _allowsMore && _ack is not null ? _ack with { Compliance = Compliance.Uncontrolled } : _ack;
        if (await connector.SyncAsync(connection, ack) is not { } instruction)
        {
            return false;
        }

        Instruction = instruction;
        _allowsMore &= !instruction.SkipsReadBack;
        if (instruction.Overdraws && _hardestSweep == Sweep.None)
        {
            StartOver(_hardestSweep = Sweep.Standing);
        }
        else if (instruction.SendAgain)
        {
            StartOver();
        }

        return true;
    }

    /// <summary>False if there was nothing to send.</summary>
    public async Task<bool> SendIfDueAsync()
    {
        if (Instruction.Order is not { } order || order.Number < _newestOrder)
        {
            return false;
        }

        (long, string?, bool) wanted = (order.Number, Instruction.Transaction?.Id, Instruction.HasCar && order.Amps > 0);
        if (_sent == wanted && !(line.Now >= _sendAgainAt))
        {
            return false;
        }

        (_newestOrder, _sent, _ack, _sendAgainAt) = (order.Number, null, null, null);
        _ack = new Ack(order.Number, await _writer.ApplyAsync(order, Instruction));
        _sent = wanted;
        DateTimeOffset? stepAt = Profiles.StepDueAt(order, _writer.Quirks) is { } due && due > line.Now ? due : null;
        _sendAgainAt = _ack.Confirms(order) ? stepAt : line.Now + RetryPeriod;
        _readBackOf = _allowsMore ? null : _readBackOf;
        return true;
    }

    /// <summary>Does one thing that can wait for the orders. False if there was none.</summary>
    public async Task<bool> DoOneMoreAsync() => await StartIfDueAsync() || await AskStatusIfDueAsync() || await ReadBackIfDueAsync();

    /// <summary>It asks less and less often, and afresh when the car gets a grant.</summary>
    private async Task<bool> StartIfDueAsync()
    {
        bool isGranted = Instruction.Order?.AmpsAt(line.Now) > 0;
        _nextStart = Instruction.WantsStart && _nextStart?.IsGranted == isGranted ? _nextStart : null;
        if (!Instruction.WantsStart || _sent is null || line.Now < _nextStart?.At)
        {
            return false;
        }

        TimeSpan period = _nextStart is { } last ? TimeSpan.FromTicks(Math.Min(2 * last.Period.Ticks, LongestStartPeriod.Ticks)) : RetryPeriod;
        _nextStart = (line.Now + period, period, isGranted);
        if (!(await line.Charger.AskAsync(line.Requests.Start(Instruction.Connector))).IsAccepted)
        {
            // The car may have left unseen.
            await line.Charger.AskAsync(line.Requests.AskStatus(Instruction.Connector));
        }

        return true;
    }

    private async Task<bool> AskStatusIfDueAsync()
    {
        (bool isDue, _hasAskedStatus) = (Instruction.WantsStatus && !_hasAskedStatus, Instruction.WantsStatus);
        if (isDue)
        {
            await line.Charger.AskAsync(line.Requests.AskStatus(Instruction.Connector));
        }

        return isDue;
    }

    /// <summary>
    /// Once while it is idle, once for a transaction's first order, and once for its first grant. Each difference calls for a harder sweep
    /// than the last.
    /// </summary>
    private async Task<bool> ReadBackIfDueAsync()
    {
        if (Instruction is not { Order: { } order, SkipsReadBack: false } || _sent is null || _ack?.Confirms(order) != true)
        {
            return false;
        }

        RunningTransaction? running = Instruction.Transaction;
        bool isChecked = _readBackOf is { } last && (running is null || (last.Transaction == running.Id && (last.IsGranted || order.Amps == 0)));
        if (isChecked || !ReadBack.CanCheck(order, line.Now))
        {
            return false;
        }

        _readBackOf = (running?.Id, order.Amps > 0);
        Difference difference = await ReadBack.CheckAsync(line, order, Instruction, _writer.Quirks);

        // A transaction that has just ended has taken its profile with it.
        if (difference != Difference.None && (!await SyncAsync() || Instruction.Transaction != running))
        {
            return true;
        }

        Sweep needed = difference switch
        {
            Difference.None => Sweep.None,
            Difference.AllowsLess => Sweep.Standing,
            _ => _hardestSweep < Sweep.All ? Sweep.All : Sweep.AllAndOutrank,
        };
        _allowsMore = difference == Difference.AllowsMore && _hardestSweep == Sweep.AllAndOutrank;
        if (needed > _hardestSweep)
        {
            StartOver(_hardestSweep = needed);
            _readBackOf = null;
        }

        return true;
    }
}
