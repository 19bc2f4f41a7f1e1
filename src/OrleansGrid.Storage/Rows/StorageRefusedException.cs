namespace OrleansGrid.Storage.Rows;

/// <summary>Storage cannot be used as it is. The message says why, and what to do.</summary>
internal sealed class StorageRefusedException(string message, Exception? cause = null) : Exception(message, cause);
