namespace OrleansGrid.Benchmarks.Sites;

internal sealed record Grant(DateTimeOffset At, DateTimeOffset Until, int Amps);

/// <summary>A charger that is connected to the service.</summary>
internal interface ICharger : IDisposable
{
    /// <summary>Each grant as it came.</summary>
    Grant[] Grants { get; }

    Task ListenAsync(CancellationToken until);

    /// <summary>Says what it has drawn, if it has a way to.</summary>
    Task ReportAsync();
}
