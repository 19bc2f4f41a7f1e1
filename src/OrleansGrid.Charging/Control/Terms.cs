namespace OrleansGrid.Charging.Control;

/// <summary>What an order would say.</summary>
internal readonly record struct Terms(int Amps, DateTimeOffset Until, int FallbackAmps)
{
    /// <inheritdoc cref="Order.Step"/>
    public StepDown? Step { get; init; }

    /// <inheritdoc cref="Order.CarPhaseCount"/>
    public int? CarPhaseCount { get; init; }

    // 0 A over a fallback of 0 A never needs renewing.
    public bool AreOf(Order? order) =>
        order is not null
        && (Amps, FallbackAmps, Step, CarPhaseCount) == (order.Amps, order.FallbackAmps, order.Step, order.CarPhaseCount)
        && (Until == order.Until || Amps + FallbackAmps == 0);
}
