using System.Text.Json.Nodes;

namespace OrleansGrid.Testing;

internal static class RecordedReplies
{
    /// <summary>A later version may add fields to a reply, and may change nothing else.</summary>
    public static void AssertHasAllOf(JsonNode? recorded, JsonNode? present, string path)
    {
        if (recorded is JsonObject fields && present is JsonObject)
        {
            Assert.All(fields, field => AssertHasAllOf(field.Value, present[field.Key], $"{path}/{field.Key}"));
        }
        else if (recorded is JsonArray items && present is JsonArray presentItems && items.Count == presentItems.Count)
        {
            Assert.All(items.Index(), item => AssertHasAllOf(item.Item, presentItems[item.Index], $"{path}/{item.Index}"));
        }
        else
        {
            Assert.True(JsonNode.DeepEquals(recorded, present), $"{path} was {recorded?.ToJsonString()}, and is {present?.ToJsonString()}");
        }
    }
}
