namespace OrleansGrid.Storage;

internal enum StorageFaultKind
{
    Damaged,
    Unreachable,
    Unwritable,
}

/// <summary>What is wrong with storage. Anyone may read <c>Cause</c>, so paths and addresses go only in <c>Error</c>, which is logged.</summary>
internal sealed record StorageFault(StorageFaultKind Kind, string Cause, Exception? Error = null);
