namespace OrleansGrid.Charging.Schedule;

/// <summary>The parts that a site remembers, by key and by device.</summary>
internal sealed class Bookings
{
    private readonly Dictionary<string, Booking> _byKey = [];
    private readonly Dictionary<string, List<Booking>> _byDevice = [];

    public IReadOnlyCollection<Booking> All => _byKey.Values;

    /// <summary>Those that no gate has ended.</summary>
    public IEnumerable<Booking> Unended => _byKey.Values.Where(booking => booking.EndedIn is null);

    public Booking? Find(string key) => _byKey.GetValueOrDefault(key);

    public IReadOnlyList<Booking> Of(string device) => _byDevice.TryGetValue(device, out List<Booking>? own) ? own : Array.Empty<Booking>();

    /// <summary>The first part first.</summary>
    public Booking[] PartsOf(string device, string session) =>
        [.. Of(device).Where(booking => booking.Record.Session.Id == session).OrderBy(booking => booking.Record.Part)];

    /// <summary>It takes the place of one with the same key.</summary>
    public void Put(Booking booking)
    {
        if (Find(booking.Key) is { } replaced)
        {
            Remove(replaced);
        }

        _byKey[booking.Key] = booking;
        _byDevice.TryAdd(booking.Device, []);
        _byDevice[booking.Device].Add(booking);
    }

    public void Remove(Booking booking)
    {
        _byKey.Remove(booking.Key);
        List<Booking> own = _byDevice[booking.Device];
        own.Remove(booking);
        if (own.Count == 0)
        {
            _byDevice.Remove(booking.Device);
        }
    }
}
