namespace OrleansGrid.Grains.Core;

internal enum Refusal
{
    /// <summary>The request is wrong whatever the market holds, or breaks a stated limit.</summary>
    Invalid,
    NotFound,

    /// <summary>The request does not fit the market's present state.</summary>
    Conflict,
    Expired,

    /// <summary>The same request may succeed soon.</summary>
    Unavailable,
}

/// <summary>A request that was turned down and changed nothing. Unlike the library's exception, it can travel between silos.</summary>
[GenerateSerializer]
[Alias("orleansgrid.refused")]
internal sealed class RefusedException(Refusal kind, string field, string message) : Exception(message)
{
    [Id(0)]
    public Refusal Kind { get; } = kind;

    [Id(1)]
    public string Field { get; } = field;

    public static RefusedException Invalid(string field, FormattableString message) =>
        new(Refusal.Invalid, field, FormattableString.Invariant(message));

    public static RefusedException Conflict(string field, FormattableString message) =>
        new(Refusal.Conflict, field, FormattableString.Invariant(message));

    public static RefusedException NoSuch(string thing, string id) => new(Refusal.NotFound, thing, $"there is no {thing} {Problems.Quote(id)}");

    public static RefusedException OutOfTurn(string thing, long number, long last) =>
        Conflict(thing, $"{thing} {number} is out of turn; the next is {thing} {last + 1}");
}
