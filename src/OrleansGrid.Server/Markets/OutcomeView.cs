using System.Text.Json.Serialization;

namespace OrleansGrid.Server.Markets;

/// <summary>A device's live outcome, which binds nobody until a round closes.</summary>
internal sealed record OutcomeView(bool Selected, [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] int? Slot, decimal Payment)
{
    public static OutcomeView Of(DeviceResult result) => new(result.Selected, result.Slot, result.Payment);
}
