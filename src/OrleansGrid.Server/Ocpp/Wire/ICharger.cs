using System.Text.Json;

namespace OrleansGrid.Server.Ocpp.Wire;

internal sealed record OcppCall(string Action, object Payload);

/// <summary>A call that is answered with an OCPP error.</summary>
internal sealed class CallException(string code, string message) : Exception(message)
{
    public string Code { get; } = code;
}

/// <summary>The charger takes no calls yet, or has booted since this one was made. That says nothing of what it will take.</summary>
internal sealed class NotReadyException() : Exception("The charger takes no calls before its boot is accepted.");

/// <summary>A charger's answer: its result, or the code of its error.</summary>
internal readonly record struct Answer(JsonElement Result, string? Error = null)
{
    public string? Status => Error ?? Result.Text("status");

    public bool IsAccepted => Status == "Accepted";
}

/// <summary>The far end of a connection.</summary>
internal interface ICharger
{
    /// <summary>Waits for its turn, since one call may be outstanding. Silence is a <see cref="TimeoutException"/>.</summary>
    Task<Answer> CallAsync(OcppCall request, TimeSpan patience);
}

internal static class ChargerCalls
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    /// <summary>For a call that an order may have to wait behind, and that can be done without.</summary>
    private static readonly TimeSpan ShortPatience = TimeSpan.FromSeconds(10);

    /// <summary>A fault of the charger's own counts as a refusal only if it is repeated.</summary>
    public static async Task<Answer> OrderAsync(this ICharger charger, OcppCall request)
    {
        Answer answer = Ready(await charger.CallAsync(request, Patience));
        return answer.Error == "InternalError" ? Ready(await charger.CallAsync(request, Patience)) : answer;
    }

    /// <summary>Silence counts as a refusal, since some chargers answer nothing that they do not know.</summary>
    public static async Task<Answer> AskAsync(this ICharger charger, OcppCall request)
    {
        try
        {
            return Ready(await charger.CallAsync(request, ShortPatience));
        }
        catch (TimeoutException)
        {
            return default;
        }
    }

    private static Answer Ready(Answer answer) => answer.Error == "SecurityError" ? throw new NotReadyException() : answer;
}
