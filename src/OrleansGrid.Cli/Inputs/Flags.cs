using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Inputs;

/// <summary>A group of a command's options. Each is null when not given, and a bad value is refused with the flag's name and range.</summary>
internal sealed class Flags(Command command)
{
    private readonly List<Option> _options = [];

    /// <summary>With no thousands marks allowed, "0,3" is refused rather than read as 3.</summary>
    public static decimal? NumberIn(string text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) ? number : null;

    public Option<string?> Text(string name, string value, string description) =>
        Add(new Option<string?>(name) { HelpName = value, Description = description });

    public Option<string[]> Repeated(string name, string value, string description) =>
        Add(new Option<string[]>(name) { HelpName = value, Description = description });

    public Option<bool> Switch(string name, string description) => Add(new Option<bool>(name) { Description = description });

    public Option<string?> Choice(string name, string[] choices, string description) =>
        Parsed(
            name,
            string.Join('|', choices),
            description,
            $"one of {string.Join(", ", choices)}",
            text => choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))?.ToLowerInvariant()
        );

    public Option<decimal?> Number(string name, decimal least, decimal most, string description) =>
        Parsed(
            name,
            "X",
            description,
            $"a number {Range(least, most)}",
            text => NumberIn(text) is { } x && x >= least && x <= most ? x : (decimal?)null
        );

    public Option<decimal?> Share(string name, string description) =>
        Parsed(
            name,
            "SHARE",
            description,
            "a share below 1, such as 0.3 or 30%",
            text => (text.EndsWith('%') ? NumberIn(text[..^1]) / 100 : NumberIn(text)) is >= 0 and < 1 and var share ? share : (decimal?)null
        );

    public Option<int?> Whole(string name, int least, int most, string description) =>
        Parsed(
            name,
            "N",
            description,
            $"a whole number {Range(least, most)}",
            text => int.TryParse(text, out int n) && n >= least && n <= most ? n : (int?)null
        );

    public Option<T?> Parsed<T>(string name, string value, string description, string expected, Func<string, T?> parse)
    {
        T? Parse(ArgumentResult result)
        {
            T? parsed = parse(result.Tokens[0].Value.Trim());
            if (parsed is null)
            {
                result.AddError($"{name}: {Problems.Quote(result.Tokens[0].Value)} is not {expected}.");
            }

            return parsed;
        }

        return Add(
            new Option<T?>(name)
            {
                HelpName = value,
                Description = description,
                Arity = ArgumentArity.ExactlyOne,
                CustomParser = Parse,
            }
        );
    }

    /// <summary>Refuses any of the group's options, since one that has no effect would mislead.</summary>
    public void RefuseAny(ParseResult parsed, string why)
    {
        if (_options.Find(option => parsed.GetResult(option) is { Implicit: false }) is { } given)
        {
            throw new InvalidInputException(given.Name, why);
        }
    }

    private static string Range(decimal least, decimal most) => $"from {Wording.Number(least)} to {Wording.Number(most)}";

    private Option<T> Add<T>(Option<T> option)
    {
        command.Add(option);
        _options.Add(option);
        return option;
    }
}
