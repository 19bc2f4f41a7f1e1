using Microsoft.AspNetCore.Http.HttpResults;

namespace OrleansGrid.Server.Http;

internal sealed record IssuedKey(string Key);

internal static class Replies
{
    public static async Task<NoContent> NoContentAsync(this Task work)
    {
        await work;
        return TypedResults.NoContent();
    }
}
