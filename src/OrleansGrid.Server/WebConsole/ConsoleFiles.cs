using System.Collections.Frozen;
using System.Reflection;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Net.Http.Headers;
using OrleansGrid.Server.Invoices;

namespace OrleansGrid.Server.WebConsole;

internal sealed record ConsoleFile(byte[] Bytes, string MediaType, EntityTagHeaderValue Tag);

/// <summary>The console's own files and its libraries, as the build embedded them.</summary>
internal static class ConsoleFiles
{
    public const string Page = "index.html";

    private const string Prefix = "console/";
    private const string ImportMapTag = "<script type=\"importmap\">";

    private static readonly Assembly Home = typeof(ConsoleFiles).Assembly;

    public static FrozenDictionary<string, ConsoleFile> ByPath { get; } =
        Home.GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .ToFrozenDictionary(name => name[Prefix.Length..].Replace('\\', '/'), Read);

    /// <summary>False after a build in which npm was missing or failed.</summary>
    public static bool HasLibraries { get; } = ByPath.Keys.Any(path => path.StartsWith("lib/", StringComparison.Ordinal));

    /// <summary>Nothing from another origin, no inline code but the import map and an invoice's style, and no way from text to markup but the templates'.</summary>
    public static string SecurityPolicy { get; } =
        $"default-src 'none'; script-src 'self' 'sha256-{ImportMapHash()}'; style-src 'self' {InvoicePage.StyleSource}; img-src 'self' data:; connect-src 'self'; "
        + "manifest-src 'self'; worker-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types lit-html service-worker";

    private static ConsoleFile Read(string resource)
    {
        using Stream stream = Home.GetManifestResourceStream(resource)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        string type = new FileExtensionContentTypeProvider().TryGetContentType(resource, out string? known) ? known : "text/plain";
        return new ConsoleFile(
            bytes,
            type == "image/png" ? type : $"{type}; charset=utf-8",
            new EntityTagHeaderValue($"\"{Convert.ToHexStringLower(SHA256.HashData(bytes))}\"")
        );
    }

    private static string ImportMapHash()
    {
        // A browser hashes the text after it has made every line end a line feed.
        string page = Encoding.UTF8.GetString(ByPath[Page].Bytes).ReplaceLineEndings("\n");
        string map = page.Split(ImportMapTag)[1].Split("</script>")[0];
        return Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(map)));
    }
}
