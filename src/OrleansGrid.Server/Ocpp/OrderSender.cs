using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp;

/// <summary>Sends one connection's orders: each once for a transaction, never an older one, and again after a while if it was refused.</summary>
internal sealed class OrderSender(long newestOrder, Func<ProfileWriter> newWriter, TimeSpan retryPeriod, TimeProvider clock)
{
    private ProfileWriter _writer = newWriter();
    private long _newestOrder = newestOrder;
    private (long Order, string? Transaction)? _sent;
    private DateTimeOffset _retryAt = DateTimeOffset.MaxValue;

    /// <summary>The charger's answer to the last order that it answered.</summary>
    public Ack? Ack { get; private set; }

    /// <summary>The charger may have lost its profiles, so the present order goes out again, whole.</summary>
    public void StartOver() => (_writer, _sent) = (newWriter(), null);

    /// <summary>False if there was nothing to send.</summary>
    public async Task<bool> SendIfDueAsync(Instruction instruction)
    {
        if (instruction.Order is not { } order || order.Number < _newestOrder)
        {
            return false;
        }

        (long, string?) wanted = (order.Number, instruction.Transaction?.Id);
        if (_sent == wanted && clock.GetUtcNow() < _retryAt)
        {
            return false;
        }

        (_newestOrder, _sent) = (order.Number, null);
        Ack = new Ack(order.Number, await _writer.ApplyAsync(order, instruction.Transaction, instruction.Quirks));
        _sent = wanted;
        _retryAt = Ack.Confirms(order) ? DateTimeOffset.MaxValue : clock.GetUtcNow() + retryPeriod;
        return true;
    }
}
