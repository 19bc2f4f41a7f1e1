using System.Text.RegularExpressions;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Feeders.Files;

/// <summary>Says what a file is that was given as a feeder and is not one that is read, and what would work.</summary>
internal static partial class ForeignFiles
{
    private const int HeadLength = 1 << 16;
    private const string ToJson = "save it with pandapower's to_json";
    private const string Wanted = "--feeder takes an OpenDSS script or pandapower's JSON";
    private const string CsvFeeder = $"CSV feeders are not read; {Wanted}";

    /// <summary>Null unless it is one of the binary forms in which networks are kept.</summary>
    public static string? OfBytes(string path) =>
        FirstBytes(path) switch
        {
            [0x50, 0x4B, 3, 4, ..] when !path.EndsWith(".zip", StringComparison.OrdinalIgnoreCase) => Spreadsheet,
            [0xD0, 0xCF, 0x11, 0xE0, ..] => Spreadsheet,
            [0x50, 0x4B, 3, 4, ..] => "this is a zip archive; unpack it, and give --feeder the master file in it",
            [0x80, >= 2 and <= 5, ..] => $"this is a Python pickle, which is not read; load it with from_pickle, and {ToJson}",
            var start when start.AsSpan().StartsWith("MATLAB"u8) => Matpower,
            var start when start.AsSpan().StartsWith("SQLite"u8) => $"this is an SQLite database; load it with from_sqlite, and {ToJson}",
            _ => null,
        };

    /// <summary>Null if it may be OpenDSS.</summary>
    public static string? OfText(string text)
    {
        string head = text[..Math.Min(text.Length, HeadLength)].TrimStart();
        return head switch
        {
            "" when text.AsSpan().IsWhiteSpace() => "the file is empty",
            ['<', ..] when CimMark().IsMatch(head) => $"this is CIM XML, which is not read; convert it with pandapower's from_cim, and {ToJson}",
            ['<', ..] => $"this is XML or a web page; {Wanted}",
            _ when DssCommand().IsMatch(text) => null,
            _ when head.StartsWith("version https://git-lfs", StringComparison.Ordinal) =>
                "this is a Git LFS pointer; get the file with git lfs pull",
            _ when MatpowerMark().IsMatch(head) => Matpower,
            _ when GridLabMark().IsMatch(head) => $"this is a GridLAB-D model, which is not read; {Wanted}",
            ['[', '{' or '[' or '\r' or '\n' or ' ', ..] => $"this is a list in JSON; {Wanted}",
            _ when NetworkHeading().IsMatch(head) => $"this is a table of a feeder, and {CsvFeeder}",
            _ when LogHeading().IsMatch(head) && Date().IsMatch(head) => "this looks like a charging log; give it with --log",
            _ when Date().IsMatch(head) => "this looks like a table of times, not a feeder; give it with --log, --prices or --other-load",
            _ when Table().IsMatch(head) => $"this is a table, and {CsvFeeder}",
            _ => $"the file has no OpenDSS command that builds a circuit; {Wanted}",
        };
    }

    /// <summary>For JSON that has these keys, and no table of buses.</summary>
    public static string OfJson(IReadOnlyCollection<string> keys)
    {
        bool Has(string key) => keys.Contains(key, StringComparer.OrdinalIgnoreCase);
        return Has("mechanism") || Has("limits") || (Has("devices") && Has("sessions"))
                ? "this is a market document, not a pandapower network; give it as FILE, without --feeder"
            : Has("_items") ? "this looks like a charging log, not a pandapower network; give it with --log"
            : Has("baseMVA") ? $"this is a case of MATPOWER or PowerModels, not a pandapower network; {Wanted}"
            : Has("features") ? $"this is GeoJSON, not a pandapower network; {Wanted}"
            : "this JSON has no table of buses, so it is not a pandapower network";
    }

    /// <summary>For a folder that has no master file.</summary>
    public static string OfFolder(string folder)
    {
        string[] Ending(params string[] endings) =>
            [
                .. Directory
                    .EnumerateFiles(folder, "*", new EnumerationOptions())
                    .Select(file => Path.GetFileName(file))
                    .Where(file => endings.Contains(Path.GetExtension(file), StringComparer.OrdinalIgnoreCase))
                    .Order(StringComparer.Ordinal),
            ];
        return Ending(".dss", ".json") is [_, ..] files ? $"this folder has no Master.dss; name the feeder's file, among {Wording.Quoted(files)}"
            : Ending(".csv") is [_, ..] ? $"this folder has tables and no Master.dss, and {CsvFeeder}"
            : "this folder has no Master.dss; name the feeder's file";
    }

    private static string Spreadsheet =>
        $"this is a spreadsheet, not a feeder file; a log goes with --log; for a pandapower network, load it with from_excel, and {ToJson}";

    private static string Matpower => $"this is a MATPOWER case, which is not read; convert it with pandapower's from_mpc, and {ToJson}";

    /// <summary>A pipe has no length and is left alone, since it can be read only once. Reading the text reports any fault.</summary>
    private static byte[] FirstBytes(string path)
    {
        try
        {
            var info = new FileInfo(path);
            if ((info.ResolveLinkTarget(returnFinalTarget: true) ?? info) is not FileInfo { Exists: true, Length: >= 8 })
            {
                return [];
            }

            using FileStream file = info.OpenRead();
            byte[] start = new byte[8];
            file.ReadExactly(start);
            return start;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return [];
        }
    }

    [GeneratedRegex(
        """(?:\A|[\r\n])[^\S\r\n]*"?(?:(?:new|edit)"?[ \t,]+(?:object *= *)?["'(\[{]?\w+\.|(?:redi(?:r|re|rec|rect)?|comp(?:i|il|ile)?)[ \t])""",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex DssCommand();

    [GeneratedRegex("<cim:|xmlns:cim|<rdf:RDF")]
    private static partial Regex CimMark();

    [GeneratedRegex(@"\bmpc\.(?:bus|version|baseMVA)\b|function +mpc\b")]
    private static partial Regex MatpowerMark();

    [GeneratedRegex(@"\b(?:module +powerflow|object +[\w:.]{1,80}\s*\{|clock\s*\{)")]
    private static partial Regex GridLabMark();

    [GeneratedRegex(
        """(?:^|[,;\t]) ?"?(?:bus ?[12]?|(?:from|to)[ _]?(?:bus|node)|node ?[ab]|line ?code|kv\w{0,9}|vn_kv)"? ?(?:[,;\t\r]|$)""",
        RegexOptions.IgnoreCase | RegexOptions.Multiline
    )]
    private static partial Regex NetworkHeading();

    [GeneratedRegex(@"session|plug|charg|arriv|connect|duration|\bend\b|\bstop\b", RegexOptions.IgnoreCase)]
    private static partial Regex LogHeading();

    [GeneratedRegex(@"\d{1,4}[-./]\d\d?[-./]\d{2,4}|\d:\d\d")]
    private static partial Regex Date();

    [GeneratedRegex(@"[,;\t].{0,999}\n.{0,999}[,;\t]")]
    private static partial Regex Table();
}
