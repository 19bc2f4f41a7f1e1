namespace OrleansGrid.Grains.Core;

internal static class Ids
{
    /// <summary>The id, once it is known to be safe in a key.</summary>
    public static string Require(string field, string id)
    {
        if (!FieldChecks.IsId(id))
        {
            Problems.Require(problems => problems.CheckId(FieldPath.Root, field, id));
        }

        return id;
    }

    /// <summary>Whether a client, a proxy or a server might shorten a path that has this text in it.</summary>
    public static bool HasDotSegment(string text) => Array.Exists(text.Split(['/', '\\']), segment => segment is "." or "..");
}
