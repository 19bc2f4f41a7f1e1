using OrleansGrid.Formats.Feeders.OpenDss;
using OrleansGrid.Formats.Feeders.Pandapower;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.Files;

/// <summary>Reads a feeder: JSON is pandapower's and anything else OpenDSS, whatever the file's ending.</summary>
internal static class FeederFile
{
    private const string Master = "master.dss";

    /// <summary>Reads the file at <paramref name="path"/>, or the master file of that folder.</summary>
    public static FeederLayout Read(string path, FeederOptions options, Func<string, string> readText, Notes notes) =>
        Wording.InFile(
            path,
            () =>
            {
                string file = !Directory.Exists(path)
                    ? path
                    : DssPaths.Find(path, Master) ?? throw new InvalidInputException("", ForeignFiles.OfFolder(path));
                string text = ForeignFiles.OfBytes(file) is { } kind ? throw new InvalidInputException("", kind) : readText(file);
                Network network =
                    text.AsSpan().TrimStart() is ['{', ..]
                    || (file.EndsWith(".json", StringComparison.OrdinalIgnoreCase) && text.AsSpan().TrimStart() is ['"' or '/', ..])
                        ? PandapowerReader.Read(text, options, ForeignFiles.OfJson, notes)
                        : ReadOpenDss(file, text, options, readText, notes);
                return NetworkLayout.Of(Path.GetFileName(file), network, options, notes);
            }
        );

    private static Network ReadOpenDss(string file, string text, FeederOptions options, Func<string, string> readText, Notes notes)
    {
        string fullPath = Path.GetFullPath(file);
        string advice =
            DssPaths.Find(Path.GetDirectoryName(fullPath)!, Master) is { } master && master != fullPath
                ? $"; if this file is one part of a feeder, give --feeder the {Path.GetFileName(master)} beside it"
                : "";
        if (ForeignFiles.OfText(text) is { } kind)
        {
            throw new InvalidInputException("", kind + advice);
        }

        Network network = DssNetwork.Of(DssScript.Run(file, text, readText, notes), options, readText, notes);
        network.Advice = advice;
        return network;
    }
}
