using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace OrleansGrid.Service.Tests.Architecture;

/// <summary>One folder's use of a name from another folder, or from another project's namespace.</summary>
internal sealed record Use(string From, string To, string Where);

/// <summary>
/// Which folders of a project use which, as the compiler resolves each name. So it also sees what needs no <c>using</c>: a constant,
/// an extension method, a parent namespace, or a type that only <c>var</c> stands for.
/// </summary>
internal sealed class FolderGraph
{
    private static readonly Lazy<PortableExecutableReference[]> Assemblies = new(() =>
        [
            .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
                .Split(Path.PathSeparator)
                .Select(path => MetadataReference.CreateFromFile(path)),
        ]
    );

    public FolderGraph(string assembly, IEnumerable<(string Path, string Text)> files)
    {
        var compilation = CSharpCompilation.Create(
            assembly,
            files.Select(file => CSharpSyntaxTree.ParseText(file.Text, path: file.Path)),
            Assemblies.Value.Where(reference => Path.GetFileNameWithoutExtension(reference.FilePath) != assembly)
        );
        Uses = [.. compilation.SyntaxTrees.SelectMany(tree => UsesIn(compilation.GetSemanticModel(tree))).DistinctBy(use => (use.From, use.To))];
    }

    /// <summary>A folder is its path in the project, and the project's own is a dot.</summary>
    public Use[] Uses { get; }

    public static FolderGraph OfProject(string project)
    {
        string root = Checkout.PathOf($"src/{project}");
        string generatedUsings = Directory
            .GetFiles(Checkout.PathOf($"artifacts/obj/{project}"), "*.GlobalUsings.g.cs", SearchOption.AllDirectories)
            .MaxBy(File.GetLastWriteTimeUtc)!;
        IEnumerable<(string, string)> files = Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(file => (Path.GetRelativePath(root, file), File.ReadAllText(file)));
        return new FolderGraph(project, files.Append(("usings.cs", File.ReadAllText(generatedUsings))));
    }

    /// <summary>The uses that lead from a folder back to itself, or none.</summary>
    public List<Use> FindCircle()
    {
        var cleared = new HashSet<string>();
        return Uses.Select(use => CircleFrom(use.From, [])).FirstOrDefault(circle => circle.Count > 0) ?? [];

        List<Use> CircleFrom(string folder, List<Use> path)
        {
            if (path.FindIndex(use => use.From == folder) is >= 0 and int start)
            {
                return path[start..];
            }

            if (cleared.Contains(folder))
            {
                return [];
            }

            List<Use>? circle = Uses.Where(use => use.From == folder)
                .Select(use => CircleFrom(use.To, [.. path, use]))
                .FirstOrDefault(found => found.Count > 0);
            cleared.Add(folder);
            return circle ?? [];
        }
    }

    private static string FolderOf(SyntaxTree file) =>
        Path.GetDirectoryName(file.FilePath)!.Replace('\\', '/') is { Length: > 0 } folder ? folder : ".";

    private static IEnumerable<Use> UsesIn(SemanticModel file)
    {
        string from = FolderOf(file.SyntaxTree);
        foreach (SimpleNameSyntax name in file.SyntaxTree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
        {
            SymbolInfo resolved = file.GetSymbolInfo(name);
            ISymbol? symbol = resolved.Symbol ?? resolved.CandidateSymbols.FirstOrDefault();
            if (symbol is not (null or INamespaceSymbol) && PlaceOf(symbol) is { } to && to != from)
            {
                yield return new Use(from, to, $"{file.SyntaxTree.FilePath} uses {name.Identifier.Text}");
            }
        }
    }

    private static string? PlaceOf(ISymbol symbol)
    {
        if (symbol.Locations.FirstOrDefault(location => location.IsInSource)?.SourceTree is { } declaredIn)
        {
            return FolderOf(declaredIn);
        }

        return symbol.ContainingNamespace?.ToDisplayString() is { } name && name.StartsWith("OrleansGrid.", StringComparison.Ordinal) ? name : null;
    }
}
