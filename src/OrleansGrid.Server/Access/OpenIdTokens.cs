using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;
using OrleansGrid.Grains.Operators;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary>Operators who sign in with an OpenID Connect bearer token in place of the key.</summary>
internal sealed class OpenIdTokens(OpenIdOptions options)
{
    private readonly JsonWebTokenHandler _handler = new();

    private readonly TokenValidationParameters _wanted = new()
    {
        ValidAudience = options.Audience,
        ClockSkew = TimeSpan.FromMinutes(1),

        // It fetches the issuer's name and keys on first use, and again when they rotate.
        ConfigurationManager = new ConfigurationManager<OpenIdConnectConfiguration>(
            $"{options.Authority.AbsoluteUri.TrimEnd('/')}/.well-known/openid-configuration",
            new OpenIdConnectConfigurationRetriever(),
            new HttpDocumentRetriever { RequireHttps = !options.Authority.IsLoopback }
        ),
    };

    public static bool IsToken(string key) => key.AsSpan().Count('.') == 2;

    public async Task<(OperatorIdentity? Bearer, Problem? Problem)> CheckAsync(string token)
    {
        if (await _handler.ValidateTokenAsync(token, _wanted) is not { IsValid: true, ClaimsIdentity: var user })
        {
            return (
                null,
                new Problem(
                    StatusCodes.Status401Unauthorized,
                    "the token has expired, is for another audience, or could not be verified with the issuer's keys"
                )
            );
        }

        return ProviderRoles.IdentityOf(ProviderRoles.NameOf(user), ProviderRoles.RolesOf(user, options.Role), options.Role) is { } bearer
            ? (bearer, null)
            : (null, new Problem(StatusCodes.Status403Forbidden, $"the token lacks the role {Problems.Quote(options.Role)}"));
    }
}
