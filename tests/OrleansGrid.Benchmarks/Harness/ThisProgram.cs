namespace OrleansGrid.Benchmarks.Harness;

internal static class ThisProgram
{
    /// <summary>The executable, even where this process was started as <c>dotnet</c>.</summary>
    public static string Path { get; } = System.IO.Path.Combine(AppContext.BaseDirectory, typeof(ThisProgram).Assembly.GetName().Name!);
}
