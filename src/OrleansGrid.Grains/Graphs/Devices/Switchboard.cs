namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>
/// Connects the conversations of a market's devices on one silo, so that a signal between two of them needs no grain call.
/// It gives them their turns to decide, first come first served, between the silo's other work. Orleans runs the newest call
/// first, so the signals of a large market's start would otherwise hold up older calls until they timed out.
/// </summary>
/// <remarks>Callers hold <see cref="Lock"/>, which guards every conversation here. It is held for one turn at a time.</remarks>
internal sealed class Switchboard(TimeProvider time, long firstMembership) : IThreadPoolWorkItem
{
    /// <summary>How long after a call of <see cref="Attend"/> new bids are still acted on at once.</summary>
    public static readonly TimeSpan AttentionSpan = TimeSpan.FromSeconds(40);

    private const int TurnsAtOnce = 16;

    private readonly Dictionary<string, Conversation> _connected = [];
    private readonly Queue<Conversation> _due = new();
    private HashSet<Conversation> _putOff = [];
    private long? _attendedAt;
    private long _membership = firstMembership;
    private bool _isWorking;

    public Lock Lock { get; } = new();

    /// <summary>Whether somebody has lately read a live outcome of the market, through any silo.</summary>
    public bool IsAttended => _attendedAt is { } start && time.GetElapsedTime(start) < AttentionSpan;

    public void Connect(Conversation conversation) => _connected[conversation.Id] = conversation;

    public void Disconnect(Conversation conversation)
    {
        _putOff.Remove(conversation);
        if (Find(conversation.Id) == conversation)
        {
            _connected.Remove(conversation.Id);
        }
    }

    /// <summary>Null for a device that sleeps, or is on another silo.</summary>
    public Conversation? Find(string device) => _connected.GetValueOrDefault(device);

    /// <summary>Keeps a new bid from the neighbours until a reader or a round needs it, so that all that come meanwhile cost one turn.</summary>
    public void PutOff(Conversation conversation) => _putOff.Add(conversation);

    /// <summary>Returns whether the live outcomes may have been behind. <paramref name="membership"/> is the cluster's version.</summary>
    public bool Attend(long membership)
    {
        _attendedAt = time.GetTimestamp();
        bool hasClusterChanged = membership > _membership;
        if (hasClusterChanged)
        {
            // A silo that has gone may have held bids that it never told of. A signal wakes their devices elsewhere.
            _membership = membership;
            foreach (Conversation conversation in _connected.Values)
            {
                conversation.Resend(neighbour => Find(neighbour) is null);
            }
        }

        return CatchUp() || hasClusterChanged;
    }

    /// <summary>Returns whether any bid had been put off.</summary>
    public bool CatchUp()
    {
        if (_putOff.Count == 0)
        {
            return false;
        }

        (HashSet<Conversation> waiting, _putOff) = (_putOff, []);
        foreach (Conversation conversation in waiting)
        {
            conversation.Resume();
        }

        return true;
    }

    public void QueueTurn(Conversation conversation)
    {
        _due.Enqueue(conversation);
        if (!_isWorking)
        {
            _isWorking = true;
            WorkLater();
        }
    }

    void IThreadPoolWorkItem.Execute()
    {
        for (int given = 0; given < TurnsAtOnce; given++)
        {
            lock (Lock)
            {
                _isWorking = _due.TryDequeue(out Conversation? next);
                if (next is null)
                {
                    return;
                }

                next.TakeTurn();
            }
        }

        WorkLater();
    }

    // A thread looks at the shared queue only when it has finished its own calls.
    private void WorkLater() => ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
}
