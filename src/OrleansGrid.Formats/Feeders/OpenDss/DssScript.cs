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
    private int _redirects;
    private int _warnings;
    private long _characters;

    private DssScript(Func<string, string> readText, Notes notes) => (_readText, _notes) = (readText, notes);

    public static DssCircuit Run(string path, string text, Func<string, string> readText, Notes notes)
    {
        var script = new DssScript(readText, notes);
        script.RunFile(Path.GetFullPath(path), text);
        if (script._warnings > MostWarnings)
        {
            notes.Warn($"the feeder has {Wording.Count(script._warnings - MostWarnings, "more such fault")}");
        }

        return script._circuit;
    }

    private static IEnumerable<(int Number, string Text)> LinesOutsideBlockComments(string text)
    {
        using var reader = new StringReader(text);
        bool inComment = false;
        for (int number = 1; reader.ReadLine() is { } line; number++)
        {
            // As in OpenDSS, a block comment takes the whole of its first and last lines.
            inComment |= line.AsSpan().TrimStart().StartsWith("/*");
            if (!inComment)
            {
                yield return (number, line);
            }

            inComment &= !line.Contains("*/", StringComparison.Ordinal);
        }
    }

    private void RunFile(string path, string text)
    {
        _open.Add(path);
        string folder = Path.GetDirectoryName(path)!;
        foreach ((int number, string written) in LinesOutsideBlockComments(text))
        {
            string Place() => $"{Path.GetFileName(path)} line {number}";
            try
            {
                if (RunLine([.. DssLine.Parse(written).Select(Expand)], ref folder) is { } warning && ++_warnings <= MostWarnings)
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
            return line.Count == 0 ? null : _circuit.Execute(line);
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
