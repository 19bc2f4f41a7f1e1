using System.Buffers;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.Pandapower;

/// <summary>Refuses a table that is too long before any JSON is parsed, which would take many times the file's size in memory.</summary>
internal static class TableSizes
{
    private static readonly SearchValues<char> Brackets = SearchValues.Create("[]{}");

    public static string TooMany { get; } = $"more than {Wording.Count(Network.MostElements, "row")}, the most that are read";

    /// <summary>However a table is saved or quoted, its index or a column is one run between brackets, with a comma between rows.</summary>
    public static void Check(ReadOnlySpan<char> json)
    {
        while (json.Length > Network.MostElements && json.IndexOfAny(Brackets) is >= 0 and int end)
        {
            if (end > Network.MostElements && json[..end].Count(',') >= Network.MostElements)
            {
                throw new InvalidInputException("", $"a table has {TooMany}");
            }

            json = json[(end + 1)..];
        }
    }
}
