using System.Text.Json;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Brings what a meter says, one message at a time.</summary>
internal interface IMeterTransport : IDisposable
{
    /// <summary>Waits for the next. After an <see cref="Outgoing.OutgoingException"/> it can be asked again.</summary>
    Task<JsonElement> NextAsync(CancellationToken cancellation);
}
