using Microsoft.Data.Sqlite;
using OrleansGrid.Storage.Rows;

namespace OrleansGrid.Storage.Embedded;

/// <summary>Checks the folder again and again while it is in use, since caches hide damage and most pages are seldom read.</summary>
internal sealed class BackgroundCheck : IAsyncDisposable
{
    // That reads a gigabyte about once an hour.
    private const double BytesPerSecond = 256 * 1024;

    private static readonly TimeSpan ShortestRest = TimeSpan.FromSeconds(2);

    private readonly CancellationTokenSource _stop = new();
    private readonly FolderCheck _check;
    private readonly Task _loop;
    private volatile StorageFault? _fault;

    public BackgroundCheck(FolderCheck check)
    {
        _check = check;
        _loop = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public StorageFault? Fault => _fault;

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _loop;
        _stop.Dispose();
    }

    private void Run()
    {
        TimeSpan rest = ShortestRest;
        while (_fault?.Kind != StorageFaultKind.Damaged && !_stop.Token.WaitHandle.WaitOne(rest))
        {
            try
            {
                DataLoss? loss = _check.FindLoss(isAtRest: false, _stop.Token);
                _fault = loss is null ? null : new StorageFault(StorageFaultKind.Damaged, $"the database {loss.What}");
                rest = ShortestRest + TimeSpan.FromSeconds(_check.DatabaseBytes / BytesPerSecond);
            }
            catch (Exception e) when (e is SqliteException or IOException or UnauthorizedAccessException or StorageRefusedException)
            {
                _fault = new StorageFault(StorageFaultKind.Unreachable, "the database cannot be read", e);
                rest = ShortestRest;
            }
        }
    }
}
