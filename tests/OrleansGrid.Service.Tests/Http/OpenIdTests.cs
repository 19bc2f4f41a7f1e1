using System.Security.Cryptography;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Service.Tests.Http;

public sealed class OpenIdTests
{
    [Fact]
    public async Task Only_a_current_token_of_the_issuer_for_this_audience_and_role_signs_an_operator_in()
    {
        using RSA issuerKey = RSA.Create(2048),
            otherKey = RSA.Create(2048);
        await using WebApplication issuer = await StartIssuerAsync(issuerKey);
        string authority = issuer.Urls.First();
        await using TestService service = await new TestService
        {
            Options = TestService.Defaults with { OpenId = new OpenIdOptions(new Uri(authority), "grid", "operator") },
        }.StartAsync();
        Task<Reply> CallAsync(
            RSA? key = null,
            string audience = "grid",
            string role = "operator",
            int minutesLeft = 10,
            string? claimedIssuer = null,
            string method = "GET",
            string path = "~/v1/markets"
        ) =>
            service
                .Api.As(
                    new JsonWebTokenHandler().CreateToken(
                        new SecurityTokenDescriptor
                        {
                            Issuer = claimedIssuer ?? authority,
                            Audience = audience,
                            NotBefore = DateTime.UtcNow.AddHours(-1),
                            Expires = DateTime.UtcNow.AddMinutes(minutesLeft),
                            Claims = new Dictionary<string, object> { ["sub"] = "someone", ["roles"] = new[] { "reader", role } },
                            SigningCredentials = new SigningCredentials(
                                new RsaSecurityKey(key ?? issuerKey) { KeyId = "k" },
                                SecurityAlgorithms.RsaSha256
                            ),
                        }
                    )
                )
                .TryAsync(method, path);

        (await CallAsync()).Ok();
        await service.Api.GetAsync("~/v1/markets");
        (await CallAsync(role: "driver")).AssertProblem(403, "operator");
        (await CallAsync(role: "operators")).AssertProblem(403);
        (await CallAsync(role: "operator.Viewer", path: "~/v1/trail")).Ok();
        (await CallAsync(role: "operator.Viewer", method: "DELETE", path: "/devices/a")).AssertProblem(403, "manager");
        (await CallAsync(role: "operator:m", method: "DELETE", path: "/devices/a")).AssertProblem(404);
        (await CallAsync(role: "operator:other", path: "/devices/a")).AssertProblem(403, "viewer");
        (await CallAsync(role: "operator.Viewer:m", path: "~/v1/trail")).AssertProblem(403, "all markets");
        Assert.Equal(
            "oidc:someone",
            (string)Assert.Single((await CallAsync(role: "operator.Viewer:m", path: "/trail")).Ok()["items"]!.AsArray())!["who"]!
        );
        (await CallAsync(key: otherKey)).AssertProblem(401);
        (await CallAsync(audience: "mail")).AssertProblem(401);
        (await CallAsync(minutesLeft: -10)).AssertProblem(401);
        (await CallAsync(claimedIssuer: authority + "/other")).AssertProblem(401);
        (await service.Api.As("not.a.token").TryAsync("GET", "~/v1/markets")).AssertProblem(401);
    }

    private static async Task<WebApplication> StartIssuerAsync(RSA key)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Services.AddRouting();
        WebApplication app = builder.Build();
        RSAParameters open = key.ExportParameters(includePrivateParameters: false);
        app.MapGet("/.well-known/openid-configuration", () => new { issuer = app.Urls.First(), jwks_uri = $"{app.Urls.First()}/keys" });
        app.MapGet(
            "/keys",
            () =>
                new
                {
                    keys = new[]
                    {
                        new
                        {
                            kty = "RSA",
                            use = "sig",
                            kid = "k",
                            n = Base64UrlEncoder.Encode(open.Modulus),
                            e = Base64UrlEncoder.Encode(open.Exponent),
                        },
                    },
                }
        );
        await app.StartAsync();
        return app;
    }
}
