namespace OrleansGrid.Mechanisms.Charging;

/// <summary>A current on some phases of one limit.</summary>
internal readonly record struct LimitAmps(string Limit, Phases Phases, int Amps);

/// <summary>What is kept out of the auction from <c>FirstSlot</c> on, for chargers that may draw it without a grant.</summary>
internal sealed record Reservation(long FirstSlot, LimitAmps[] Amps);

/// <summary>What a limit's meter shows to be the other load on each phase, with its margin. It stands in place of the limit's forecast.</summary>
internal readonly record struct MeteredAmps(string Limit, int L1, int L2, int L3)
{
    public int On(int phase) =>
        phase switch
        {
            0 => L1,
            1 => L2,
            _ => L3,
        };
}

/// <summary>That of every metered limit, from <c>FirstSlot</c> on.</summary>
internal sealed record MeteredLoad(long FirstSlot, MeteredAmps[] Amps);

/// <summary>Caps that came after a slot's gate, and held from <c>Minute</c> to the end of that slot.</summary>
internal sealed record LateCap(long Slot, int Minute, LimitAmps[] Amps)
{
    /// <summary>The metered load from then on, if that is what rose.</summary>
    public MeteredAmps[]? Metered { get; init; }
}

/// <summary>The headroom from a late cap's minute on.</summary>
internal readonly record struct Squeeze(int Minute, Headroom Headroom, MeteredAmps[]? Metered);
