namespace OrleansGrid.Formats.Text;

/// <summary>Ids are case-sensitive, but people who type them seldom mean "Pump" and "pump" as two things.</summary>
internal static class CaseTwins
{
    /// <summary>Names the ids that differ only in case. <paramref name="what"/> is what they name, in the plural.</summary>
    public static void Warn(IEnumerable<string> ids, string what, Notes notes)
    {
        var spellings = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        var twins = new HashSet<(string First, string Other)>();
        foreach (string id in ids)
        {
            if (!spellings.TryAdd(id, id) && spellings[id] != id)
            {
                twins.Add((spellings[id], id));
            }
        }

        if (twins.Count > 0)
        {
            notes.Warn(
                $"some {what} differ only in letter case, and were kept apart: "
                    + Wording.Some(twins.Select(pair => $"{Wording.Quoted([pair.First])} and {Wording.Quoted([pair.Other])}"), 10)
            );
        }
    }
}
