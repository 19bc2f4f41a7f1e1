using Microsoft.AspNetCore.Http.Features;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Server.Http;

/// <summary>Bodies are read as files are, whatever their content type says, so a document that <c>solve</c> takes can be sent as it is.</summary>
internal static class RequestBody
{
    public const long LargestBytes = 1024 * 1024;
    public const long LargestImportBytes = 256 * 1024 * 1024;

    public static async Task<string> TextAsync(this HttpRequest request, long largestBytes = LargestBytes)
    {
        // The trail has already read a small body.
        if (request.HttpContext.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } size)
        {
            size.MaxRequestBodySize = largestBytes;
        }

        using var bytes = new MemoryStream();
        await request.Body.CopyToAsync(bytes, request.HttpContext.RequestAborted);
        return TextFile.Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length));
    }

    /// <summary>Reads a JSON object. No body counts as an empty one, so the error names the field that is missing.</summary>
    public static async Task<T> JsonAsync<T>(this HttpRequest request, string[] keys, Func<JsonFields, T> read, long largestBytes = LargestBytes) =>
        JsonFields.Parse(await request.TextAsync(largestBytes) is { Length: > 0 } text ? text : "{}", keys, read);

    /// <summary>The id in the path. A body may repeat it, as a document's item does, but not contradict it.</summary>
    public static string FromPath(this JsonFields fields, string key, string id) =>
        fields.Text(key) is { } other && other != id
            ? throw new InvalidInputException(key, $"{key} {Problems.Quote(other)} differs from {Problems.Quote(id)} in the path")
            : id;
}
