using System.Globalization;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>A value on a line of OpenDSS, with its name in lower case if it has one.</summary>
internal readonly record struct DssParameter(string? Name, string Value);

/// <summary>The spelling of one line of OpenDSS: parameters, arrays and numbers.</summary>
internal static class DssLine
{
    private const string Openers = "(\"'[{";
    private const string Closers = ")\"']}";

    /// <summary>The parameters up to any comment. A value in quotes or brackets loses them.</summary>
    public static List<DssParameter> Parse(string line)
    {
        var parameters = new List<DssParameter>();
        string? name = null;
        for (int at = 0; at < line.Length && !IsComment(line, at);)
        {
            if (IsBreak(line[at]))
            {
                at++;
                continue;
            }

            string token = Token(line, ref at);
            while (at < line.Length && char.IsWhiteSpace(line[at]))
            {
                at++;
            }

            if (at < line.Length && line[at] == '=')
            {
                name = token.ToLowerInvariant();
            }
            else
            {
                parameters.Add(new DssParameter(name, token));
                name = null;
            }
        }

        return parameters;
    }

    public static string[] Items(string array) => array.Split([' ', '\u00A0', '\t', ',', '"', '\''], StringSplitOptions.RemoveEmptyEntries);

    /// <summary>A number, or in-line arithmetic in reverse Polish such as "11 3 sqrt /".</summary>
    public static double Number(string property, string text)
    {
        var stack = new Stack<double>();
        foreach (string item in Items(text.ToLowerInvariant()))
        {
            double top = item is "+" or "-" or "*" or "/" or "^" or "sqrt" or "sqr" or "inv" ? Pop() : 0;
            stack.Push(
                item switch
                {
                    "+" => Pop() + top,
                    "-" => Pop() - top,
                    "*" => Pop() * top,
                    "/" => Pop() / top,
                    "^" => Math.Pow(Pop(), top),
                    "sqrt" => Math.Sqrt(top),
                    "sqr" => top * top,
                    "inv" => 1 / top,
                    "pi" => Math.PI,
                    _ => double.TryParse(item, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : double.NaN,
                }
            );
        }

        return stack.Count == 1 && stack.Peek() is >= -1e15 and <= 1e15
            ? stack.Peek()
            : throw new InvalidInputException("", $"{property} {Problems.Quote(text)} is not a number");

        double Pop() => stack.TryPop(out double value) ? value : double.NaN;
    }

    private static bool IsBreak(char c) => char.IsWhiteSpace(c) || c is ',' or '=';

    private static bool IsComment(string line, int at) => line[at] == '!' || line.AsSpan(at).StartsWith("//");

    private static string Token(string line, ref int at)
    {
        int start = at++;
        if (Openers.IndexOf(line[start]) is >= 0 and int kind)
        {
            int close = line.IndexOf(Closers[kind], at);
            at = close < 0 ? line.Length : close + 1;
            return line[(start + 1)..(close < 0 ? line.Length : close)].Trim();
        }

        // "~" needs no space after it.
        while (at < line.Length && !IsBreak(line[at]) && !IsComment(line, at) && !(line[start] == '~' && line.AsSpan(0, start).IsWhiteSpace()))
        {
            at++;
        }

        return line[start..at];
    }
}
