using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Operators;

namespace OrleansGrid.Server.Http;

/// <summary><c>Role</c> is viewer or manager. With no market it is for all.</summary>
internal sealed record RightView(string Role, string? Market = null)
{
    public static RightView Of(Right right) => new(right.Role.ToString().ToLowerInvariant(), right.Market);
}

/// <summary><c>Kind</c> is invitation, browser or key.</summary>
internal sealed record SignInView(
    string Id,
    string Kind,
    DateTimeOffset CreatedAt,
    DateTimeOffset? SignedInAt,
    DateTimeOffset? ExpiresAt,
    string? Browser,
    string? Operator
)
{
    public static SignInView Of(SignIn signIn) =>
        new(signIn.Id, KindOf(signIn), signIn.CreatedAt, signIn.SignedInAt, signIn.ExpiresAt, signIn.Browser, signIn.Operator);

    private static string KindOf(SignIn signIn) =>
        signIn switch
        {
            { Id: SignIn.OfKey } => "key",
            { KeyHash: null } => "invitation",
            _ => "browser",
        };
}
