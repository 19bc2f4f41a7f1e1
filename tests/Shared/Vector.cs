using System.Text.Json;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Testing;

/// <summary>A market with the result that trying every bid gave.</summary>
internal sealed record Vector(string Json, MarketResult Expected)
{
    public Market Market => MarketReader.Read(Json);

    /// <summary>The mechanism's own file, then those of its variants, such as vertex-cover-degree.</summary>
    public static IReadOnlyList<Vector> Of(string mechanism)
    {
        string[] files = Directory.GetFiles(Checkout.PathOf("tests/vectors"), $"{mechanism}*.jsonl");
        List<Vector> vectors = [.. files.OrderBy(Path.GetFileNameWithoutExtension, StringComparer.Ordinal).SelectMany(File.ReadLines).Select(Parse)];
        Assert.NotEmpty(vectors);
        return vectors;
    }

    public static MarketResult ParseResult(string json) => JsonSerializer.Deserialize<MarketResult>(json, JsonSerializerOptions.Web)!;

    /// <summary>Compares what the vectors hold: every field but the price steps.</summary>
    public static void AssertSame(MarketResult expected, MarketResult actual)
    {
        Assert.Equal(expected.Devices, actual.Devices);
        Assert.Equal(expected.Sessions?.Select(Describe), actual.Sessions?.Select(Describe));
    }

    public void AssertMatches(MarketResult actual) => AssertSame(Expected, actual);

    private static string Describe(SessionResult row) => JsonOutput.Write(row with { Steps = [] });

    private static Vector Parse(string line)
    {
        using var document = JsonDocument.Parse(line);
        return new Vector(
            document.RootElement.GetProperty("market").GetRawText(),
            ParseResult(document.RootElement.GetProperty("result").GetRawText())
        );
    }
}
