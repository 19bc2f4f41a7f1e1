using System.Text.Json.Serialization;

namespace OrleansGrid.Mechanisms;

/// <summary>Joins two devices of a graph market. The order of its ends does not matter.</summary>
/// <param name="A">One device's id.</param>
/// <param name="B">The other's.</param>
public readonly record struct Link(string A, string B)
{
    // Held apart from the link, so that millions of plain links do not each make room for a decimal.
    private readonly HeldPenalty? _penalty;

    /// <summary>A link that a <c>vertex-cover</c> may leave uncovered.</summary>
    /// <param name="a">One device's id.</param>
    /// <param name="b">The other's.</param>
    /// <param name="penalty">What it costs to leave the link uncovered, or null if it must be covered.</param>
    public Link(string a, string b, decimal? penalty)
        : this(a, b) => Penalty = penalty;

    /// <summary>
    /// What it costs to leave the link uncovered, from 0 to 1,000,000,000. Null means that it must be covered.
    /// Only <c>vertex-cover</c> with the score <c>bid</c> takes penalties.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public decimal? Penalty
    {
        get => _penalty?.Amount;
        init => _penalty = value is { } amount ? new HeldPenalty(amount) : null;
    }

    private sealed record HeldPenalty(decimal Amount);
}
