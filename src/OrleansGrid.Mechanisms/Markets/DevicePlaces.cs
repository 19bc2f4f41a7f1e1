using System.Numerics;

namespace OrleansGrid.Mechanisms;

/// <summary>
/// Finds a market's devices by id. In a large market each lookup misses the cache three times, and a dictionary waits for each
/// miss in turn. This takes a block of ids through one step at a time, so that their misses overlap.
/// </summary>
internal sealed class DevicePlaces
{
    public const int Unknown = -1;

    private const int LinksInBlock = 256;

    private readonly string[] _ids;
    private readonly Entry[] _table;
    private readonly HashSet<int> _repeats = [];

    public DevicePlaces(IReadOnlyList<Device> devices)
    {
        _ids = [.. devices.Select(device => device.Id)];
        _table = new Entry[BitOperations.RoundUpToPowerOf2((uint)((2 * _ids.Length) + 1))];
        int[] hashes = Array.ConvertAll(_ids, HashOf);
        for (int place = 0; place < _ids.Length; place++)
        {
            ref Entry entry = ref _table[Probe(hashes[place], _ids[place])];
            if (entry.Number > 0)
            {
                _repeats.Add(place);
            }

            entry = new Entry(hashes[place], place + 1);
        }
    }

    private int Mask => _table.Length - 1;

    /// <summary>Whether an earlier device has the id of the one at this place.</summary>
    public bool IsRepeat(int place) => _repeats.Contains(place);

    public bool Contains(string id) => _table[Probe(HashOf(id), id)].Number > 0;

    /// <summary>Two entries for each link: the places of its ends among the devices.</summary>
    public int[] EndsOf(IReadOnlyList<Link> links)
    {
        int[] ends = new int[2 * links.Count];
        Span<string> wanted = new string[2 * LinksInBlock];
        int[] hashes = new int[wanted.Length];
        for (int start = 0; start < ends.Length; start += wanted.Length)
        {
            Span<int> found = ends.AsSpan(start, Math.Min(wanted.Length, ends.Length - start));
            for (int i = 0; i < found.Length; i += 2)
            {
                (wanted[i], wanted[i + 1]) = links[(start + i) / 2];
            }

            // Reading the lengths is what fetches the strings.
            for (int i = 0; i < found.Length; i++)
            {
                found[i] = wanted[i]?.Length ?? 0;
            }

            for (int i = 0; i < found.Length; i++)
            {
                hashes[i] = HashOf(wanted[i]);
            }

            // And this fetches their entries.
            for (int i = 0; i < found.Length; i++)
            {
                found[i] = _table[hashes[i] & Mask].Number;
            }

            for (int i = 0; i < found.Length; i++)
            {
                found[i] = _table[Probe(hashes[i], wanted[i])].Number - 1;
            }
        }

        return ends;
    }

    private static int HashOf(string? id) => id?.GetHashCode(StringComparison.Ordinal) ?? 0;

    /// <summary>The entry that has the id, or the free one where it belongs.</summary>
    private int Probe(int hash, string id)
    {
        int at = hash & Mask;
        while (_table[at].Number > 0 && (_table[at].Hash != hash || _ids[_table[at].Number - 1] != id))
        {
            at = (at + 1) & Mask;
        }

        return at;
    }

    /// <summary><c>Number</c> is a place counted from 1, so that 0 is a free entry.</summary>
    private readonly record struct Entry(int Hash, int Number);
}
