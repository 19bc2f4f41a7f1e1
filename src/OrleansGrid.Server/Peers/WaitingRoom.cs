using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Peers;

/// <summary>
/// Peers that wait for their neighbours. They are counted apart from other requests, or a round's peers would shed each other's turns.
/// </summary>
internal sealed class WaitingRoom(ServerOptions options)
{
    private int _waiting;

    public async Task<T> WaitAsync<T>(HttpContext context, Func<Task<T>> wait)
    {
        try
        {
            if (Interlocked.Increment(ref _waiting) > options.StreamsAtOnce)
            {
                throw new RefusedException(
                    Refusal.Unavailable,
                    "",
                    $"the service has {options.StreamsAtOnce} peers waiting, and did not take this one"
                );
            }

            LoadShedding.Release(context);
            return await wait();
        }
        finally
        {
            Interlocked.Decrement(ref _waiting);
        }
    }
}
