namespace OrleansGrid.Server.Access;

/// <summary>Where the operator's key comes from. There is always one, so access is never open.</summary>
internal static class OperatorKey
{
    public const string Variable = "ORLEANSGRID_OPERATOR_KEY";
    public const string FileName = "operator.key";

    public static string? FromEnvironment() => Environment.GetEnvironmentVariable(Variable)?.Trim() is { Length: > 0 } key ? key : null;

    /// <inheritdoc cref="KeyFile.ReadOrMake"/>
    public static (string Key, string Path, bool IsNew) FromFolder(string folder) => KeyFile.ReadOrMake(folder, FileName, Variable);
}
