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
}
