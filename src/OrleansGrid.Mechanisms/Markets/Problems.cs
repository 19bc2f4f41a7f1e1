using System.Globalization;

namespace OrleansGrid.Mechanisms;

/// <summary>Collects what is wrong with an input, so that one refusal names several faults.</summary>
internal sealed class Problems
{
    private const int MostReported = 20;
    private const int LongestQuote = 80;

    private readonly List<InputProblem> _found = [];

    public InputProblem First => _found[0];

    public static void Require(Action<Problems> check)
    {
        var problems = new Problems();
        check(problems);
        problems.ThrowIfAny();
    }

    /// <summary>A user's text as it may appear in a message: short, and on one line.</summary>
    public static string Quote(string? text)
    {
        text ??= "";
        string shown = string.Concat(text.Take(LongestQuote).Select(c => char.IsControl(c) ? '?' : c));
        return text.Length > LongestQuote ? $"\"{shown}...\"" : $"\"{shown}\"";
    }

    public static string Time(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFFF'Z'", CultureInfo.InvariantCulture);

    public void Add(FieldPath owner, string field, FormattableString message)
    {
        _found.Add(new InputProblem(owner.Dot(field), FormattableString.Invariant(message)));
        if (_found.Count == MostReported)
        {
            ThrowIfAny();
        }
    }

    public void ThrowIfAny()
    {
        if (_found.Count > 0)
        {
            throw new InvalidInputException(_found);
        }
    }
}

/// <summary>Where an item is in its document, spelt out only when there is something to report.</summary>
internal readonly record struct FieldPath(string? List, int Index)
{
    public static FieldPath Root => default;

    /// <summary>An object that is in no list.</summary>
    public static FieldPath Inside(string owner) => new(owner, Index: -1);

    public string Dot(string field)
    {
        if (List is null)
        {
            return field;
        }

        string owner = Index < 0 ? List : $"{List}[{Index}]";
        return field.Length == 0 ? owner : $"{owner}.{field}";
    }
}
