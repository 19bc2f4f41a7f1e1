using System.Net.Http.Json;
using System.Text.Json;

namespace OrleansGrid.Benchmarks.Sites;

/// <summary>Requests that must succeed.</summary>
internal static class Requests
{
    public static async Task<JsonElement> ReadAsync(this HttpClient http, string path) => await BodyOfAsync(await http.GetAsync(path));

    public static async Task<JsonElement> WriteAsync(this HttpClient http, string path, object body) =>
        await BodyOfAsync(await http.PutAsJsonAsync(path, body));

    public static async Task<JsonElement> SubmitAsync(this HttpClient http, string path, object body) =>
        await BodyOfAsync(await http.PostAsJsonAsync(path, body));

    public static async Task RemoveAsync(this HttpClient http, string path) => await BodyOfAsync(await http.DeleteAsync(path));

    /// <summary>Reads a charging session, and checks that its quote is for no more than it bid.</summary>
    public static async Task ReadQuoteAsync(this HttpClient http, string device, string session)
    {
        JsonElement quote = await http.ReadAsync($"devices/{device}/sessions/{session}");
        decimal most = quote.GetProperty("bid").GetDecimal() * quote.GetProperty("kwh").GetDecimal();
        Check.That(quote.GetProperty("payment").GetDecimal() <= most + 0.00001m, $"{device} was quoted more than it bid");
    }

    private static async Task<JsonElement> BodyOfAsync(HttpResponseMessage reply)
    {
        using (reply)
        {
            string body = await reply.Content.ReadAsStringAsync();
            Check.That(reply.IsSuccessStatusCode, $"{reply.RequestMessage!.RequestUri} got {body}");
            return body.Length == 0 ? default : JsonElement.Parse(body);
        }
    }
}
