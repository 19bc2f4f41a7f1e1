using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>Runs an OpenDSS script and the files that it redirects to. Only commands that build the circuit have any effect.</summary>
internal sealed class DssScript
{
    public const int DeepestRedirect = 32;
    public const int MostRedirects = 10_000;

    private const int MostWarnings = 20;

    private readonly DssCircuit _circuit = new();
    private readonly List<string> _open = [];
    private readonly Dictionary<string, string> _variables = new(StringComparer.OrdinalIgnoreCase);
    private readonly Func<string, string> _readText;
    private readonly Notes _notes;
    private readonly bool _onlyCounts;
    private int _redirects;
    private int _warnings;
    private int _elements;
    private long _characters;

    private DssScript(Func<string, string> readText, Notes notes, bool onlyCounts) =>
        (_readText, _notes, _onlyCounts) = (readText, notes, onlyCounts);

    /// <summary>A first pass only follows the redirects and counts, so that too large a feeder is refused before any of it is built.</summary>
    public static DssCircuit Run(string path, string text, Func<string, string> readText, Notes notes)
    {
        var texts = new Dictionary<string, string>();
        string ReadOnce(string file) => texts.TryGetValue(file, out string? known) ? known : texts[file] = readText(file);
        new DssScript(ReadOnce, Notes.None, onlyCounts: true).RunFile(Path.GetFullPath(path), text);
        var script = new DssScript(ReadOnce, notes, onlyCounts: false);
        script.RunFile(Path.GetFullPath(path), text);
        if (script._warnings > MostWarnings)
        {
            notes.Warn($"the feeder has {Wording.Count(script._warnings - MostWarnings, "more such fault")}");
        }

        return script._circuit;
    }

    private static ReadOnlySpan<char> TakeLine(ref ReadOnlySpan<char> text)
    {
        int end = text.IndexOfAny('\r', '\n') is >= 0 and int found ? found : text.Length;
        ReadOnlySpan<char> line = text[..end];
        text = text[Math.Min(text.Length, end + (text[end..] is ['\r', '\n', ..] ? 2 : 1))..];
        return line;
    }

    private void RunFile(string path, ReadOnlySpan<char> text)
    {
        _open.Add(path);
        string folder = Path.GetDirectoryName(path)!;
        bool inComment = false;
        for (int number = 1; !text.IsEmpty; number++)
        {
            // As in OpenDSS, a block comment takes the whole of its first and last lines.
            ReadOnlySpan<char> line = TakeLine(ref text).TrimStart();
            if (inComment || line.StartsWith("/*"))
            {
                inComment = !line.Contains("*/", StringComparison.Ordinal);
                continue;
            }

            string Place() => $"{Path.GetFileName(path)} line {number}";
            try
            {
                if (
                    (!_onlyCounts || Count(line))
                    && RunLine([.. DssLine.Parse(line.ToString()).Select(Expand)], ref folder) is { } warning
                    && ++_warnings <= MostWarnings
                )
                {
                    _notes.Warn($"{Place()}: {warning}");
                }
            }
            catch (InvalidInputException e) when (e.Problems[0].Field.Length == 0)
            {
                string missing = _circuit.MissingFiles.Count == 0 ? "" : $" (missing so far: {Wording.Quoted(_circuit.MissingFiles)})";
                throw new InvalidInputException(Place(), e.Message + missing);
            }
        }

        _open.RemoveAt(_open.Count - 1);
    }

    /// <summary>Counts the line's element, if it has one. Returns whether it may be a redirect, a compile or a variable.</summary>
    private bool Count(ReadOnlySpan<char> line)
    {
        if (line is ['n' or 'N', 'e' or 'E', 'w' or 'W', ' ' or '\t', .. var rest] && rest.IndexOf('.') is >= 0 and int dot)
        {
            ReadOnlySpan<char> kind = rest[(rest[..dot].LastIndexOfAnyExceptInRange('A', 'z') + 1)..dot];
            _elements += DssElement.IsKnown(kind) || kind.Equals("circuit", StringComparison.OrdinalIgnoreCase) ? 1 : 0;
        }

        _elements = line.StartsWith("clear", StringComparison.OrdinalIgnoreCase) ? 0 : _elements;
        return _elements <= Network.MostElements
            ? line is ['r' or 'R' or 'c' or 'C' or 'v' or 'V', ..]
            : throw new InvalidInputException("", DssCircuit.TooMany);
    }

    private DssParameter Expand(DssParameter parameter)
    {
        int end = parameter.Value.IndexOf('.') is >= 0 and int dot ? dot : parameter.Value.Length;
        return parameter.Value.StartsWith('@') && _variables.TryGetValue(parameter.Value[..end], out string? value) && value.Length <= 1_000
            ? parameter with
            {
                Value = value + parameter.Value[end..],
            }
            : parameter;
    }

    private string? RunLine(List<DssParameter> line, ref string folder)
    {
        string command = line is [{ Name: null } first, ..] ? first.Value.ToLowerInvariant() : "";
        if (command == "var")
        {
            line.FindAll(variable => variable.Name is not null).ForEach(variable => _variables[variable.Name!] = variable.Value);
            return null;
        }

        if (
            command.Length < 4
            || !("redirect".StartsWith(command, StringComparison.Ordinal) || "compile".StartsWith(command, StringComparison.Ordinal))
        )
        {
            _circuit.Folder = folder;
            return line.Count == 0 || _onlyCounts ? null : _circuit.Execute(line);
        }

        if (++_redirects > MostRedirects || _open.Count > DeepestRedirect)
        {
            throw new InvalidInputException(
                "",
                $"there are more than {Wording.Count(MostRedirects, "redirect")}, or more than {DeepestRedirect} inside each other"
            );
        }

        string name = line.Count > 1 ? line[1].Value : "";
        if ((DssPaths.Find(folder, name) ?? DssPaths.Find(folder, string.Join(' ', line.Skip(1).Select(part => part.Value)))) is not { } path)
        {
            _circuit.MissingFiles.Add(name);
            return $"the redirected file {Problems.Quote(name)} is missing";
        }

        Redirect(path);
        folder = command[0] == 'c' ? Path.GetDirectoryName(path)! : folder;
        return null;
    }

    private void Redirect(string path)
    {
        if (_open.Contains(path))
        {
            throw new InvalidInputException("", $"the redirects form a loop: {string.Join(" > ", _open.Append(path).Select(Path.GetFileName))}");
        }

        string text = _readText(path);
        if ((_characters += text.Length) > TextFile.LargestBytes)
        {
            throw new InvalidInputException("", $"the redirected files have more than {Wording.Count(TextFile.LargestBytes, "character")} in all");
        }

        RunFile(path, text);
    }
}
