using System.CommandLine;
using Microsoft.AspNetCore.Http;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Access;
using OrleansGrid.Server.Options;

namespace OrleansGrid.Cli.Serve;

/// <summary>Where a service listens, whom it lets in, and how much it takes.</summary>
internal sealed class HttpFlags
{
    public const string DefaultUrl = "http://127.0.0.1:5080";

    private const string DefaultRole = "OrleansGrid.Operator";
    private const int HighestRate = 10_000_000;
    private const int ShortKeyLength = 16;

    private readonly Flags _flags;
    private readonly Option<string?> _urls;
    private readonly Option<int?> _deviceRate;
    private readonly Option<int?> _operatorRate;
    private readonly Option<int?> _atOnce;
    private readonly Option<int?> _streams;
    private readonly Option<Uri?> _authority;
    private readonly Option<string?> _audience;
    private readonly Option<string?> _role;
    private readonly Option<string?> _clientId;
    private readonly Option<string?> _scopes;
    private readonly Option<Uri?> _publicUrl;
    private readonly TelemetryFlags _telemetry;

    public HttpFlags(Command command)
    {
        _flags = new Flags(command);
        _urls = _flags.Text("--urls", "URL", $"Where to listen; several are separated by semicolons. Default {DefaultUrl}.");
        _deviceRate = _flags.Whole(
            "--device-rate",
            1,
            HighestRate,
            $"Requests a second for each device key. Default {ServerOptions.DefaultDeviceRequestsPerSecond}."
        );
        _operatorRate = _flags.Whole(
            "--operator-rate",
            1,
            HighestRate,
            $"Requests a second for each operator. Default {ServerOptions.DefaultOperatorRequestsPerSecond}."
        );
        _atOnce = _flags.Whole(
            "--max-requests",
            1,
            HighestRate,
            $"Requests in progress before more are shed. Default {ServerOptions.DefaultRequestsAtOnce}."
        );
        _streams = _flags.Whole(
            "--max-streams",
            1,
            HighestRate,
            $"Open streams of events before more are refused. Default {ServerOptions.DefaultStreamsAtOnce}."
        );
        _authority = _flags.Parsed("--oidc-authority", "URL", "An OpenID Connect provider that signs operators in.", "an https URL", SecureUrl);
        _audience = _flags.Text("--oidc-audience", "NAME", "Takes its bearer tokens for this audience.");
        _role = _flags.Text("--oidc-role", "NAME", $"The role or group that makes an operator. Default {DefaultRole}.");
        _clientId = _flags.Text(
            "--oidc-client-id",
            "ID",
            $"Lets the console sign in there, as this client. Any secret goes in {OpenIdOptions.SecretVariable}."
        );
        _scopes = _flags.Text(
            "--oidc-scopes",
            "NAMES",
            "Scopes that the console asks for besides openid and profile, separated by commas or spaces."
        );
        _publicUrl = _flags.Parsed(
            "--public-url",
            "URL",
            "Where people reach the console, for invitations and for the provider to send them back to. Default: where each request went.",
            "an http or https URL with no query",
            text =>
                Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url is { Scheme: "http" or "https", Query: "", Fragment: "", UserInfo: "" }
                    ? url
                    : null
        );
        _telemetry = new TelemetryFlags(_flags);
    }

    public void RefuseAny(ParseResult parsed, string why) => _flags.RefuseAny(parsed, why);

    /// <summary>The options. With no operator key in the environment, the folder's is used, or made, and the user is told where.</summary>
    public ServerOptions Read(ParseResult parsed, string folder)
    {
        string[] urls =
        [
            .. (parsed.GetValue(_urls) ?? DefaultUrl).Split(';', StringSplitOptions.TrimEntries).Select(url => RequireUrl("--urls", url)),
        ];
        OpenIdOptions? openId = OpenIdOf(parsed);
        TelemetryOptions telemetry = _telemetry.Read(parsed, urls);
        return new ServerOptions(urls, Key(folder, parsed.InvocationConfiguration.Error))
        {
            DeviceRequestsPerSecond = parsed.GetValue(_deviceRate) ?? ServerOptions.DefaultDeviceRequestsPerSecond,
            OperatorRequestsPerSecond = parsed.GetValue(_operatorRate) ?? ServerOptions.DefaultOperatorRequestsPerSecond,
            RequestsAtOnce = parsed.GetValue(_atOnce) ?? ServerOptions.DefaultRequestsAtOnce,
            StreamsAtOnce = parsed.GetValue(_streams) ?? ServerOptions.DefaultStreamsAtOnce,
            OpenId = openId,
            PublicUrl = parsed.GetValue(_publicUrl),
            Telemetry = telemetry,
        };
    }

    private OpenIdOptions? OpenIdOf(ParseResult parsed)
    {
        (Uri? authority, string? audience, string? clientId) = (parsed.GetValue(_authority), parsed.GetValue(_audience), parsed.GetValue(_clientId));
        (string? role, string? scopes) = (parsed.GetValue(_role), parsed.GetValue(_scopes));
        if (scopes is not null && clientId is null)
        {
            throw new InvalidInputException("--oidc-scopes", "scopes are of no use without --oidc-client-id");
        }

        if (authority is null || (audience ?? clientId) is null)
        {
            return authority is null && (audience ?? clientId ?? role) is null
                ? null
                : throw new InvalidInputException(
                    "--oidc-authority",
                    "signing in needs both --oidc-authority and --oidc-audience for tokens, or --oidc-client-id for the console"
                );
        }

        return new OpenIdOptions(authority, audience, role ?? DefaultRole)
        {
            ClientId = clientId,
            ClientSecret = Environment.GetEnvironmentVariable(OpenIdOptions.SecretVariable)?.Trim() is { Length: > 0 } secret ? secret : null,
            Scopes = (scopes ?? "").Split([',', ' '], StringSplitOptions.RemoveEmptyEntries),
        };
    }

    private static string Key(string folder, TextWriter notes)
    {
        if (OperatorKey.FromEnvironment() is { } given)
        {
            if (given.Length < ShortKeyLength)
            {
                notes.WriteLine($"warning: {OperatorKey.Variable} has fewer than {ShortKeyLength} characters, so it could be guessed");
            }

            return given;
        }

        (string key, string path, bool isNew) = OperatorKey.FromFolder(folder);
        notes.WriteLine($"{OperatorKey.Variable} is not set, so the operator key is {(isNew ? "a new one, " : "")}in {path}");
        return key;
    }

    private static Uri? SecureUrl(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? url)
        && (url.Scheme == Uri.UriSchemeHttps || (url.Scheme == Uri.UriSchemeHttp && url.IsLoopback))
            ? url
            : null;

    /// <summary>Kestrel takes a host name that it does not know, a misspelt localhost too, to mean every address.</summary>
    public static string RequireUrl(string flag, string url)
    {
        try
        {
            if (
                BindingAddress.Parse(url) is { Scheme: "http" or "https", PathBase: "", Port: >= 0 and <= System.Net.IPEndPoint.MaxPort } address
                && (address.Host is "localhost" or "*" or "+" || System.Net.IPAddress.TryParse(address.Host, out _))
            )
            {
                return address is { Host: "localhost", Port: 0 } ? $"{address.Scheme}://127.0.0.1:0" : url;
            }
        }
        catch (FormatException)
        {
            // Refused below, with the other ways of getting it wrong.
        }

        throw new InvalidInputException(flag, $"{Problems.Quote(url)} is not a URL with an IP address, localhost or *, such as {DefaultUrl}");
    }
}
