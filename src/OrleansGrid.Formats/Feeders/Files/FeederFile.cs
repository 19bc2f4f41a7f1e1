using OrleansGrid.Formats.Feeders.OpenDss;
using OrleansGrid.Formats.Feeders.Pandapower;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Feeders.Files;

/// <summary>Reads a feeder: JSON is pandapower's and anything else OpenDSS, whatever the file's ending.</summary>
internal static class FeederFile
{
    /// <summary>Reads the file at <paramref name="path"/>, or the master file of that folder.</summary>
    public static FeederLayout Read(string path, FeederOptions options, Func<string, string> readText, Notes notes) => Wording.InFile(path, () =>
        {
            string file = !Directory.Exists(path)
                ? path
                : DssPaths.Find(path, "master.dss") ?? throw new InvalidInputException("", "this folder has no Master.dss; name the feeder's file");
            string text = readText(file);
            Network network =
                text.AsSpan().TrimStart() is ['{', ..] || file.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
                    ? PandapowerReader.Read(text, options, notes)
                    : DssNetwork.Of(DssScript.Run(file, text, readText, notes), options, readText, notes);
            return NetworkLayout.Of(Path.GetFileName(file), network, options, notes);
        });
}
