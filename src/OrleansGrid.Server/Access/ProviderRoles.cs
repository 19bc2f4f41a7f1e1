using System.Security.Claims;
using OrleansGrid.Grains.Operators;

namespace OrleansGrid.Server.Access;

/// <summary>
/// Reads an operator's rights from an OpenID Connect provider's roles. The configured role makes a manager, and with <c>.Viewer</c> after
/// it a viewer. Either is for all markets, unless a colon and one market's id follow.
/// </summary>
internal static class ProviderRoles
{
    private const string ViewerSuffix = ".Viewer";

    public static IReadOnlyList<string> Claims { get; } = ["roles", "role", "groups"];

    /// <summary>Those that give any right.</summary>
    public static string[] RolesOf(ClaimsIdentity user, string role) =>
        [.. Claims.SelectMany(user.FindAll).Select(claim => claim.Value).Where(each => RightOf(each, role) is not null).Distinct()];

    /// <summary>A user name can change hands, so the subject goes with it.</summary>
    public static string NameOf(ClaimsIdentity user) =>
        $"oidc:{user.FindFirst("sub")?.Value}"
        + ((user.FindFirst("preferred_username") ?? user.FindFirst("email")) is { } name ? $" ({name.Value})" : "");

    /// <summary>Null if they have no right. Anyone with an account at the provider can sign in there, so that is not enough.</summary>
    public static OperatorIdentity? IdentityOf(string name, IEnumerable<string> roles, string role) =>
        roles.Select(each => RightOf(each, role)).OfType<Right>().ToArray() is [_, ..] rights ? new OperatorIdentity(name, rights) : null;

    private static Right? RightOf(string given, string role)
    {
        if (!given.StartsWith(role, StringComparison.Ordinal))
        {
            return null;
        }

        return given[role.Length..].Split(':', 2) switch
        {
            [""] => Right.Everything,
            [ViewerSuffix] => new Right(Role.Viewer, null),
            ["", var market] when FieldChecks.IsId(market) => new Right(Role.Manager, market),
            [ViewerSuffix, var market] when FieldChecks.IsId(market) => new Right(Role.Viewer, market),
            _ => null,
        };
    }
}
