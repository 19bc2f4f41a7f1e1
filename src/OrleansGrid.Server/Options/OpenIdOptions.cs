namespace OrleansGrid.Server.Options;

/// <summary>The provider that operators sign in with, the audience of its bearer tokens if those are taken, and the role that makes an operator.</summary>
internal sealed record OpenIdOptions(Uri Authority, string? Audience, string Role)
{
    public const string SecretVariable = "ORLEANSGRID_OIDC_CLIENT_SECRET";

    /// <summary>Turns on the console's code flow.</summary>
    public string? ClientId { get; init; }

    /// <summary>Null for a public client.</summary>
    public string? ClientSecret { get; init; }

    /// <summary>Besides openid and profile.</summary>
    public IReadOnlyList<string> Scopes { get; init; } = [];
}
