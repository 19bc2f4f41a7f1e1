namespace OrleansGrid.Server.Options;

/// <summary>Whose tokens are accepted, for which audience, and the role that makes their bearer an operator.</summary>
internal sealed record OpenIdOptions(Uri Authority, string Audience, string Role);
