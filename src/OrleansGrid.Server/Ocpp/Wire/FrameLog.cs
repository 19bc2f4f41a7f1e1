using System.Text;
using OrleansGrid.Grains.Stations;

namespace OrleansGrid.Server.Ocpp.Wire;

/// <summary>A charger's latest frames, in memory. Secrets are taken out as they are read, so that keeping one costs only a copy.</summary>
/// <param name="mostBytes">What the log may hold just now.</param>
internal sealed class FrameLog(Func<int> mostBytes)
{
    public const int MostFrames = 300;

    private const int LongestFrame = 2_048;

    private readonly Queue<Entry> _entries = new();
    private int _bytes;

    public void Add(DateTimeOffset at, bool isFromCharger, ReadOnlySpan<byte> frame)
    {
        // A frame that is cut short could no longer be searched for secrets.
        bool isLong = frame.Length > LongestFrame;
        var entry = new Entry(at, isFromCharger, isLong ? Shortened(Secrets.OutOfFrame(frame)) : frame.ToArray(), IsClean: isLong);
        lock (_entries)
        {
            _entries.Enqueue(entry);
            _bytes += entry.Bytes.Length;
            while (_entries.Count > MostFrames || _bytes > mostBytes())
            {
                _bytes -= _entries.Dequeue().Bytes.Length;
            }
        }
    }

    public StationFrame[] Read()
    {
        Entry[] entries;
        lock (_entries)
        {
            entries = [.. _entries];
        }

        return Array.ConvertAll(
            entries,
            entry => new StationFrame(
                entry.At,
                entry.IsFromCharger ? "charger" : "service",
                entry.IsClean ? Encoding.UTF8.GetString(entry.Bytes) : Secrets.OutOfFrame(entry.Bytes)
            )
        );
    }

    private static byte[] Shortened(string text) => Encoding.UTF8.GetBytes(text.Length > LongestFrame ? text[..LongestFrame] + "…" : text);

    private readonly record struct Entry(DateTimeOffset At, bool IsFromCharger, byte[] Bytes, bool IsClean);
}
