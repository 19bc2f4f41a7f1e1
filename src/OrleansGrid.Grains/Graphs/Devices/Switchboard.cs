namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>
/// Connects the conversations of a market's devices on one silo, so that a signal between two of them needs no grain call.
/// It gives them their turns to decide, first come first served, between the silo's other work. Orleans runs the newest call
/// first, so the signals of a large market's start would otherwise hold up older calls until they timed out.
/// </summary>
/// <remarks>Callers hold <see cref="Lock"/>, which guards every conversation here. It is held for one turn at a time.</remarks>
internal sealed class Switchboard : IThreadPoolWorkItem
{
    private const int TurnsAtOnce = 16;

    private readonly Dictionary<string, Conversation> _connected = [];
    private readonly Queue<Conversation> _due = new();
    private bool _isWorking;

    public Lock Lock { get; } = new();

    public void Connect(Conversation conversation) => _connected[conversation.Id] = conversation;

    public void Disconnect(Conversation conversation)
    {
        if (Find(conversation.Id) == conversation)
        {
            _connected.Remove(conversation.Id);
        }
    }

    /// <summary>Null for a device that sleeps, or is on another silo.</summary>
    public Conversation? Find(string device) => _connected.GetValueOrDefault(device);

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
