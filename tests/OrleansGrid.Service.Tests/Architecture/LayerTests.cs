using System.Text.RegularExpressions;

namespace OrleansGrid.Service.Tests.Architecture;

/// <summary>Holds the source to the drawing of the layers in docs/concepts/architecture.md.</summary>
public sealed partial class LayerTests
{
    [Theory]
    [InlineData("OrleansGrid.Charging")]
    [InlineData("OrleansGrid.Storage")]
    [InlineData("OrleansGrid.Grains")]
    [InlineData("OrleansGrid.Server")]
    [InlineData("OrleansGrid.Formats")]
    [InlineData("OrleansGrid.Cli")]
    public void Each_folder_uses_only_those_that_are_drawn_before_it(string project)
    {
        var graph = FolderGraph.OfProject(project);
        Dictionary<string, int> layers = LayersOf(project);
        Use[] inside = [.. graph.Uses.Where(use => !use.To.StartsWith("OrleansGrid.", StringComparison.Ordinal))];

        Assert.Empty(graph.FindCircle());
        Assert.Equal(FoldersOf(project).Order(), layers.Keys.Order());
        Assert.True(inside.Length >= layers.Count - 1, $"Only {inside.Length} uses were found.");
        Assert.DoesNotContain(inside, use => layers[use.To] >= layers[use.From]);
        Assert.DoesNotContain(graph.Uses, CrossesBetweenKindsOfMarket);
    }

    [Fact]
    public void A_circle_is_found_even_if_it_closes_through_a_constant_with_no_using()
    {
        (string, string)[] layered =
        [
            ("Core/Keys.cs", "namespace Sample; static class Keys { public static int Of(int id) => id; }"),
            ("Ledger/Entry.cs", "namespace Sample; static class Entry { public static int Key => Keys.Of(1); }"),
            ("Markets/Market.cs", "namespace Sample; static class Market { public const int Most = 3; static int First => Entry.Key; }"),
        ];
        (string, string) backwards = ("Core/Limits.cs", "namespace Sample; static class Limits { const int Most = Market.Most; }");

        Assert.Empty(new FolderGraph("Sample", layered).FindCircle());
        Assert.Equal(
            ["Core/Limits.cs uses Market", "Ledger/Entry.cs uses Keys", "Markets/Market.cs uses Entry"],
            new FolderGraph("Sample", [.. layered, backwards]).FindCircle().Select(use => use.Where).Order()
        );
    }

    [Fact]
    public void A_graph_markets_use_of_a_site_is_found()
    {
        var graph = new FolderGraph("OrleansGrid.Grains", [("Graphs/Rounds/Odd.cs", "class Odd { OrleansGrid.Charging.Site? _site; }")]);

        Assert.True(CrossesBetweenKindsOfMarket(Assert.Single(graph.Uses)));
    }

    [Fact]
    public void A_site_needs_no_Orleans_storage_or_clock()
    {
        string[] references = [.. typeof(OrleansGrid.Charging.Site).Assembly.GetReferencedAssemblies().Select(assembly => assembly.Name!)];
        string[] files = Directory.GetFiles(Checkout.PathOf("src/OrleansGrid.Charging"), "*.cs", SearchOption.AllDirectories);

        Assert.Equal(["NodaTime", "OrleansGrid.Mechanisms"], references.Where(name => !name.StartsWith("System.", StringComparison.Ordinal)).Order());
        Assert.DoesNotContain(files, file => Impurity().IsMatch(File.ReadAllText(file)));
    }

    private static bool CrossesBetweenKindsOfMarket(Use use) => KindOf(use.From) is { } from && KindOf(use.To) is { } to && from != to;

    private static string? KindOf(string place) =>
        place
            .Split('/', '.')
            .Select(part =>
                part switch
                {
                    "Graphs" or "Peers" => "graphs",
                    "Charging" or "DemandResponse" => "charging",
                    _ => null,
                }
            )
            .FirstOrDefault(kind => kind is not null);

    private static IEnumerable<string> FoldersOf(string project)
    {
        string root = Checkout.PathOf($"src/{project}");
        return Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(file => Path.GetRelativePath(root, Path.GetDirectoryName(file)!).Replace('\\', '/'))
            .Distinct();
    }

    /// <summary>In the drawing, a project's name is followed by its layers, one on each indented line, with a remark after a hash.</summary>
    private static Dictionary<string, int> LayersOf(string project) =>
        File.ReadLines(Checkout.PathOf("docs/concepts/architecture.md"))
            .SkipWhile(line => line != project)
            .Skip(1)
            .TakeWhile(line => line.StartsWith("  ", StringComparison.Ordinal))
            .SelectMany(
                (line, layer) =>
                    line.Split('#')[0].Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(folder => KeyValuePair.Create(folder, layer))
            )
            .ToDictionary();

    [GeneratedRegex(@"\b(UtcNow|DateTime(Offset)?\.Now|TimeProvider|Stopwatch|SystemClock|Random|Guid|Task|File|Environment)\b")]
    private static partial Regex Impurity();
}
