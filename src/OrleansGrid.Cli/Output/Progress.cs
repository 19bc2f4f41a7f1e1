using System.Diagnostics;

namespace OrleansGrid.Cli.Output;

/// <summary>A line every few seconds, so a short run prints none. Any thread may report.</summary>
internal sealed class Progress(TextWriter notes)
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(3);

    private readonly Stopwatch _sinceLine = Stopwatch.StartNew();
    private readonly Lock _turn = new();

    public void Report(DateTimeOffset reached, double share) => Report(() => $"{Math.Min(share, 1) * 100,3:0}% played, to {reached:yyyy-MM-dd}");

    public void Report(Func<string> line)
    {
        lock (_turn)
        {
            if (_sinceLine.Elapsed >= Period)
            {
                _sinceLine.Restart();
                notes.WriteLine(line());
            }
        }
    }
}
