using System.Text.Json.Serialization;

namespace OrleansGrid.Mechanisms.Graphs;

/// <summary>
/// A mechanism as one device runs it: a pure function from its bid and what its neighbours said to what it tells them.
/// </summary>
/// <remarks>
/// <para>
/// A rule has one fixed point, the sequential outcome, and reaches it from any signals in any order of delivery.
/// </para>
/// <para>
/// Devices that start together would flood each other with guesses, so a signal that may still change is marked
/// uncertain and changes as seldom as the rule can manage. A rule marks a signal certain as soon as what it rests on
/// is, without waiting in a cycle, and always when all that it heard is certain. A device that is already running
/// reads an uncertain signal as if it were certain, so each must also be a usable guess.
/// </para>
/// </remarks>
internal interface ILocalRule
{
    /// <summary>The uncertain signal of a device that knows only its own bid.</summary>
    Signal Greet(long ticks);

    /// <summary>What to tell each of <see cref="Neighbourhood.Neighbours"/>, in their order. Equal signals are not sent again.</summary>
    Signal[] Tell(Neighbourhood view);

    /// <summary>
    /// Whether an uncertain signal can stay unsaid, because the neighbour whose latest word is <paramref name="heard"/>
    /// could do no more with it than with the uncertain one already <paramref name="said"/>.
    /// </summary>
    bool CanWait(Signal signal, Signal said, Signal heard) => false;

    /// <summary>
    /// Whether a restarted neighbour's <paramref name="latest"/> word must replace the one that it was once <paramref name="sure"/>
    /// of, although it is uncertain, because <see cref="CanWait"/> would otherwise hold back a signal for ever.
    /// </summary>
    bool Outdates(Signal latest, Signal sure) => false;

    /// <summary>
    /// The device's outcome and price, given certain signals. <paramref name="read"/> costs a message, so it is asked
    /// only for devices that this one's absence affects, and for those that may spare it a penalty.
    /// While bids are changing, the views that it gives may disagree or be null (no bid); the answer may then be wrong, but it must come.
    /// </summary>
    ValueTask<Outcome> OutcomeAsync(Neighbourhood view, Func<string, ValueTask<Neighbourhood?>> read);
}

/// <summary>What one device tells one neighbour. Immutable, equal by value, and able to pass through JSON.</summary>
internal abstract record Signal(bool Certain);

/// <summary>All that a device with a bid knows: itself, and the neighbours that bid, in ordinal order of their ids.</summary>
internal sealed record Neighbourhood(string Id, ulong Rank, long Ticks, Neighbour[] Neighbours)
{
    /// <summary>The penalties of its links by neighbour, as they were given. Null if it has none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, decimal>? Penalties { get; init; }

    public decimal? PenaltyTo(string neighbour) => Penalties is not null && Penalties.TryGetValue(neighbour, out decimal penalty) ? penalty : null;
}

internal readonly record struct Neighbour(string Id, ulong Rank, Signal Heard);
