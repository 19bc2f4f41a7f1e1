using System.Collections.Frozen;
using System.Text.Json;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp;

internal sealed record Request(string Action, object Payload);

/// <summary>How one version of OCPP spells what the service hears and says.</summary>
internal abstract class Dialect(string protocol, string otherActions)
{
    protected const int HeartbeatSeconds = 300;

    private const int LongestName = 50;
    private const int HighestStackLevel = 1_000;

    private readonly FrozenSet<string> _otherActions = otherActions.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).ToFrozenSet();

    /// <summary>The newer first, for a charger that offers both.</summary>
    public static IReadOnlyList<Dialect> All { get; } = [new Ocpp201(), new Ocpp16()];

    public string Protocol => protocol;

    /// <summary>Asks for the units and the stack level that the charger takes.</summary>
    public abstract Request AskQuirks { get; }

    protected static object Empty { get; } = new { };

    protected abstract string MissingFieldCode { get; }

    public abstract string CodeOfBadFrame(bool isOfUnknownType);

    public abstract Task<object> AnswerAsync(StationConnection connection, string action, JsonElement call);

    public abstract Quirks ReadQuirks(JsonElement answer);

    public abstract Request Set(Profile profile);

    public abstract Request Clear(int profile);

    /// <summary>A charger that does not say is tried with amps at level 1.</summary>
    protected static Quirks QuirksOf(string? units, decimal? topStackLevel)
    {
        string[] named = (units ?? "").ToUpperInvariant().Split(',', StringSplitOptions.TrimEntries);
        return new Quirks(
            named.Any(unit => unit is "W" or "POWER") && !named.Any(unit => unit is "A" or "CURRENT"),
            (int)Math.Clamp(topStackLevel ?? 1, 0, HighestStackLevel)
        );
    }

    protected static bool? IsDrawing(string? state) =>
        state == "Charging" ? true
        : state == "SuspendedEV" ? false
        : null;

    protected static async Task<object> BootAsync(StationConnection connection, string vendor, string model, string? firmware)
    {
        static string? Short(string? name) => name?[..Math.Min(name.Length, LongestName)];
        await connection.BootAsync(new Nameplate(Short(vendor), Short(model), Short(firmware)));
        return new
        {
            status = "Accepted",
            currentTime = connection.Now,
            interval = HeartbeatSeconds,
        };
    }

    protected CallException Missing(string field) => new(MissingFieldCode, $"{field} is missing, or of the wrong type");

    protected CallException Unanswered(string action) =>
        _otherActions.Contains(action)
            ? new CallException("NotSupported", $"{action} is not an action that this service takes")
            : new CallException("NotImplemented", $"{Problems.Quote(action)} is not an action that a charger sends in {protocol}");
}
