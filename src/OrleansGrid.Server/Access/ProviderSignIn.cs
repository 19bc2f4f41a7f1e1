using System.Security.Claims;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Server.Http;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Server.Access;

/// <summary>
/// Signs operators in to the console by OpenID Connect's code flow, with PKCE. It ends by sending the browser to the console with an
/// invitation that lasts a minute, so no cookie ever opens the API.
/// </summary>
internal static partial class ProviderSignIn
{
    private const string Scheme = "provider";
    private const string Callback = "/sign-in/callback";
    private const string ConsoleFromHere = "../";
    private static readonly TimeSpan TimeToAccept = TimeSpan.FromMinutes(1);

    public static IServiceCollection AddProviderSignIn(this IServiceCollection services, ServerOptions server)
    {
        if (server.OpenId is { ClientId: not null } provider)
        {
            // Without the usual key ring, which is in one silo's home folder.
            services
                .AddAuthenticationCore()
                .AddWebEncoders()
                .AddSingleton<IAuthenticationConfigurationProvider, NoConfiguration>()
                .AddSingleton<IDataProtectionProvider>(use => new Protector(use.GetRequiredService<SecretBox>(), ""));

            // A lone scheme would become the default, and be asked about every request.
            new AuthenticationBuilder(services)
                .AddOpenIdConnect(Scheme, options => Configure(options, provider, server))
                .AddPolicyScheme("unused", displayName: null, _ => { });
        }

        return services;
    }

    public static void UseProviderSignIn(this WebApplication app)
    {
        if (app.Services.GetRequiredService<ServerOptions>().OpenId?.ClientId is not null)
        {
            app.UseAuthentication();
        }
    }

    public static void Map(IEndpointRouteBuilder app) =>
        app.MapGet("/sign-in/provider", BeginAsync).WithMetadata(Audience.Anyone).ExcludeFromDescription();

    private static async Task BeginAsync(HttpContext context)
    {
        if (context.RequestServices.GetRequiredService<ServerOptions>().OpenId?.ClientId is null)
        {
            throw new RefusedException(Refusal.NotFound, "", "this service has no provider to sign in with; start it with --oidc-client-id");
        }

        try
        {
            await context.ChallengeAsync(Scheme);
        }
        catch (InvalidOperationException e) when (e.InnerException is not null)
        {
            Fail(context, "unreachable", e);
        }
    }

    private static void Configure(OpenIdConnectOptions options, OpenIdOptions provider, ServerOptions server)
    {
        (options.Authority, options.ClientId, options.ClientSecret) = (provider.Authority.AbsoluteUri, provider.ClientId, provider.ClientSecret);
        (options.ResponseType, options.ResponseMode, options.CallbackPath) = (
            OpenIdConnectResponseType.Code,
            OpenIdConnectResponseMode.Query,
            Callback
        );
        options.RequireHttpsMetadata = !provider.Authority.IsLoopback;
        (options.MapInboundClaims, options.DisableTelemetry, options.GetClaimsFromUserInfoEndpoint) = (false, true, true);

        // The handler's own mapping keeps only one of a list of roles.
        options.ClaimActions.Clear();
        foreach (string claim in ProviderRoles.Claims.Concat(["preferred_username", "email"]))
        {
            options.ClaimActions.MapJsonKey(claim, claim);
        }

        provider.Scopes.ToList().ForEach(options.Scope.Add);
        foreach (CookieBuilder cookie in new[] { options.CorrelationCookie, options.NonceCookie })
        {
            (cookie.SameSite, cookie.SecurePolicy, cookie.Path) = (SameSiteMode.Lax, CookieSecurePolicy.SameAsRequest, "/");
        }

        options.Events.OnRedirectToIdentityProvider = leaving =>
        {
            leaving.ProtocolMessage.RedirectUri = server.PublicUrlOf(leaving.Request) + Callback;
            return Task.CompletedTask;
        };
        options.Events.OnTicketReceived = arrived => FinishAsync(arrived, provider.Role);
        options.Events.OnRemoteFailure = failed =>
        {
            failed.HandleResponse();
            Fail(failed.HttpContext, "refused", failed.Failure);
            return Task.CompletedTask;
        };
    }

    private static async Task FinishAsync(TicketReceivedContext arrived, string role)
    {
        arrived.HandleResponse();
        var user = (ClaimsIdentity)arrived.Principal!.Identity!;
        if (ProviderRoles.RolesOf(user, role) is not [_, ..] roles)
        {
            Fail(arrived.HttpContext, "no-role");
            return;
        }

        SignIns signIns = arrived.HttpContext.RequestServices.GetRequiredService<SignIns>();
        Invitation invitation = await signIns.InviteAsync(SignInOwner.Operators, TimeToAccept, ProviderRoles.NameOf(user), roles);
        arrived.Response.Redirect($"{ConsoleFromHere}#signed-in={invitation.Code}");
    }

    /// <summary>The console has a sentence for each word.</summary>
    private static void Fail(HttpContext context, string word, Exception? cause = null)
    {
        if (cause is not null)
        {
            LogFailure(
                context.RequestServices.GetRequiredService<ILogger<OpenIdOptions>>(),
                cause.GetBaseException().Message.ReplaceLineEndings(" ")
            );
        }

        context.Response.Redirect($"{ConsoleFromHere}#not-signed-in={word}");
    }

    [LoggerMessage(LogLevel.Warning, "A sign-in by OpenID Connect failed: {Cause}")]
    private static partial void LogFailure(ILogger logger, string cause);

    /// <summary>The flags say all, so nothing is taken from the environment.</summary>
    private sealed class NoConfiguration : IAuthenticationConfigurationProvider
    {
        public IConfiguration AuthenticationConfiguration { get; } = new ConfigurationBuilder().Build();
    }

    /// <summary>Seals the flow's state with the key that every silo has, so that it can end on another than it began on.</summary>
    private sealed class Protector(SecretBox secrets, string purposes) : IDataProtector
    {
        public IDataProtector CreateProtector(string purpose) => new Protector(secrets, $"{purposes}{purpose}\n");

        public byte[] Protect(byte[] plaintext) => Convert.FromBase64String(secrets.Seal(purposes + Convert.ToBase64String(plaintext)));

        public byte[] Unprotect(byte[] protectedData)
        {
            string opened = secrets.Open(Convert.ToBase64String(protectedData));
            return opened.StartsWith(purposes, StringComparison.Ordinal)
                ? Convert.FromBase64String(opened[purposes.Length..])
                : throw new CryptographicException("It was sealed for another purpose.");
        }
    }
}
