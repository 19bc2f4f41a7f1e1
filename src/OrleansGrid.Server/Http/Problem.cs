using Microsoft.AspNetCore.WebUtilities;

namespace OrleansGrid.Server.Http;

/// <summary>RFC 9457 problem details. <c>Errors</c> names each field that was wrong.</summary>
internal sealed record Problem(int Status, string Detail, IReadOnlyList<InputProblem>? Errors = null)
{
    public const string MediaType = "application/problem+json";

    public static Problem UnknownKey { get; } = new(StatusCodes.Status401Unauthorized, "the key is not known, or has been replaced");

    public string Type { get; } = "about:blank";

    public string Title => ReasonPhrases.GetReasonPhrase(Status);

    public Task WriteAsync(HttpContext context, string challenge = "Bearer")
    {
        HttpResponse response = context.Response;
        response.StatusCode = Status;
        if (Status == StatusCodes.Status401Unauthorized)
        {
            response.Headers.WWWAuthenticate = challenge;
        }
        else if (Status is StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable)
        {
            response.Headers.RetryAfter = "1";
        }

        return response.WriteAsJsonAsync(this, options: null, MediaType);
    }
}
