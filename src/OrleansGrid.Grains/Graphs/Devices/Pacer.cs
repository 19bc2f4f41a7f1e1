using System.Collections.Concurrent;

namespace OrleansGrid.Grains.Graphs.Devices;

/// <summary>
/// Gives a market's devices on one silo their turns to decide, first come first served, between the silo's other work.
/// Orleans runs the newest call first, so the signals of a large market's start would otherwise hold up older calls until they timed out.
/// </summary>
internal sealed class Pacer : IThreadPoolWorkItem
{
    private const int TurnsAtOnce = 16;

    private readonly ConcurrentQueue<TaskCompletionSource> _waiting = new();
    private int _isQueued;

    public Task WaitAsync()
    {
        var turn = new TaskCompletionSource();
        _waiting.Enqueue(turn);
        Queue();
        return turn.Task;
    }

    void IThreadPoolWorkItem.Execute()
    {
        for (int given = 0; given < TurnsAtOnce && _waiting.TryDequeue(out TaskCompletionSource? turn); given++)
        {
            turn.SetResult();
        }

        Interlocked.Exchange(ref _isQueued, 0);
        if (!_waiting.IsEmpty)
        {
            Queue();
        }
    }

    // A thread looks at the shared queue only when it has finished its own calls, which these turns have just added to.
    private void Queue()
    {
        if (Interlocked.Exchange(ref _isQueued, 1) == 0)
        {
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
        }
    }
}
