namespace OrleansGrid.Mechanisms.VertexCover;

/// <summary>A device of a finished run, as <see cref="VertexCoverOverlay"/> sees it.</summary>
internal sealed class LinkedDevice(string id)
{
    public string Id { get; } = id;

    /// <summary>Its links in the order that they were taken; null until it is loaded.</summary>
    public TakenLink[]? Links { get; set; }

    /// <summary>Its remainder in the overlay, while that differs from the finished run's.</summary>
    public long? Remainder { get; set; }

    /// <summary>The link that the overlay takes next, while <see cref="Remainder"/> differs.</summary>
    public int NextLink { get; set; }

    public LinkTurn TurnOf(int link) => new(Links![link].Rank, Id, Links[link].Other.Id);

    /// <summary>The first of its links that is taken after <paramref name="turn"/>, or their count.</summary>
    public int LinkAfter(LinkTurn turn)
    {
        (int low, int high) = (0, Links!.Length);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = TurnOf(middle).CompareTo(turn) <= 0 ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}

/// <summary>A link seen from one end, just before it was taken.</summary>
/// <param name="Other">The other end.</param>
/// <param name="Rank">The link's rank.</param>
/// <param name="Own">This end's remainder.</param>
/// <param name="Theirs">The other end's offer: its remainder, or the penalty if that is less.</param>
/// <param name="Penalty">The link's <see cref="MarketRules.PenaltyTicks"/>.</param>
internal readonly record struct TakenLink(LinkedDevice Other, ulong Rank, long Own, long Theirs, long Penalty)
{
    /// <summary>What it took from both ends in the finished run.</summary>
    public long Taken => Math.Min(Own, Theirs);

    /// <summary>The other end's offer in the overlay.</summary>
    public long TheirsNow => Other.Remainder is { } remainder ? Math.Min(remainder, Penalty) : Theirs;
}
