using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace OrleansGrid.Service.Tests.Http;

/// <summary>Every route that the server maps, with every kind of key. A route that is in no list here fails the test.</summary>
public sealed partial class RouteRuleTests(SharedService shared) : IClassFixture<SharedService>
{
    private const string Market = "/v1/markets/{market}";
    private const string Device = Market + "/devices/{device}";
    private const string Account = Market + "/accounts/{account}";

    private static readonly (Keys Allowed, string[] Routes)[] Rules =
    [
        (
            Keys.Anyone,
            Of(
                "",
                "GET /",
                "GET /console/{**path}",
                "GET /service-worker.js",
                "GET /health/live",
                "GET /health/ready",
                "GET /openapi/{documentName}.json"
            )
        ),
        (Keys.Anyone, Of("", "GET /v1/sign-in", "POST /v1/sign-in", "GET /sign-in/provider")),
        (Keys.Devices | Keys.People | Keys.Operators, Of("", "GET /v1/me", "DELETE /v1/me/sign-in")),
        (Keys.Operators, Of("", "GET /v1/markets")),
        (Keys.ViewerOfAll | Keys.ManagersOfAll, Of("", "GET /metrics", "GET /v1/trail")),
        (
            Keys.ManagersOfAll,
            Of("/v1", "GET /operators", "PUT DELETE /operators/{id}", "POST /operators/{id}/keys", "GET /sign-ins", "DELETE /sign-ins/{id}")
        ),
        (Keys.ManagersOfAll, Of(Market, "DELETE ")),
        // It takes Basic auth alone, so no bearer of any key gets in.
        (Keys.None, Of("", "GET /ocpp/{market}")),
        (Keys.Meter | Keys.Managers, Of(Market, "POST /limits/{limit}/readings")),
        (
            Keys.Device | Keys.Holder | Keys.Viewers,
            Of(Device, "GET ", "GET /ledger", "GET /statement", "GET /sessions", "GET /bills", "GET /preferences")
        ),
        (Keys.Device | Keys.Holder | Keys.Viewers, Of(Device, "GET /sessions/{session}", "POST /preview", "GET /state")),
        (Keys.Device | Keys.OtherDevice | Keys.Holder | Keys.OtherPerson | Keys.Viewers, Of(Market, "GET /prices")),
        (Keys.Viewers, Of(Market, "GET /limits/{limit}/live", "GET /limits/{limit}/states", "GET /reports/{month}")),
        (Keys.Managers, Of(Market, "PUT DELETE /devices/{device}/boost", "PUT /alarms/{alarm}/acknowledgement")),
        (Keys.Device | Keys.Holder | Keys.Managers, Of(Device, "PUT /bid", "PUT DELETE /sessions/{session}", "PUT DELETE /preferences")),
        (Keys.Device | Keys.Viewers, Of(Device, "GET /events", "GET /peer/rounds/{round}", "GET /peer/rounds/{round}/steps/{step}")),
        (Keys.Device | Keys.Managers, Of(Device, "DELETE /bid", "PUT DELETE /peer/key", "PUT /peer/rounds/{round}/steps/{step}")),
        (Keys.Device | Keys.Managers, Of(Device, "PUT /peer/rounds/{round}/evidence/{accused}", "PUT /peer/rounds/{round}/done")),
        (
            Keys.Holder | Keys.Viewers,
            Of(Account, "GET ", "GET /preferences", "GET /sessions", "GET /bills", "GET /sign-ins", "GET /invoices", "GET /invoices/{month}")
        ),
        (Keys.Holder | Keys.Managers, Of(Account, "PUT DELETE /preferences", "DELETE /sign-ins/{id}", "GET /export")),
        (Keys.Managers, Of(Account, "PUT DELETE ", "POST /keys", "POST /invitations")),
        (Keys.Viewers, Of(Device, "GET /charger", "GET /charger/frames", "GET /neighbourhood")),
        (
            Keys.Managers,
            Of(Device, "PUT DELETE ", "POST /keys", "PUT DELETE /charger", "GET /charger/configuration", "PUT /charger/configuration/{key}")
        ),
        (Keys.Managers, Of(Device + "/charger", "POST /start", "POST /stop", "POST /unlock", "POST /reset", "PUT /availability")),
        (Keys.Viewers, Of(Market + "/stations", "GET ", "GET /{station}", "GET /{station}/frames")),
        (
            Keys.Managers,
            Of(
                Market + "/stations/{station}",
                "PUT DELETE ",
                "POST /keys",
                "POST /reset",
                "PUT /availability",
                "GET /configuration",
                "PUT /configuration/{key}"
            )
        ),
        (
            Keys.Viewers,
            Of(Market + "/limits", "GET ", "GET /{limit}", "GET /{limit}/caps", "GET /{limit}/meter", "GET /{limit}/load", "GET /{limit}/schedules")
        ),
        (Keys.Managers, Of(Market + "/limits/{limit}", "PUT DELETE ", "PUT DELETE /caps/{cap}", "PUT DELETE /meter", "POST /meter/keys")),
        (
            Keys.Viewers,
            Of(Market, "GET ", "GET /devices", "GET /roots", "GET /trees", "GET /alarms", "GET /trail", "GET /accounts", "GET /unknown-tags")
        ),
        (Keys.Viewers, Of(Market, "GET /utility", "GET /tariff", "GET /tariff/feed", "GET /webhooks", "GET /webhooks/{webhook}")),
        (Keys.Viewers, Of(Market, "GET /rounds", "GET /rounds/{round}", "GET /rounds/{round}/outcomes", "GET /bills", "GET /books", "GET /ledger")),
        (Keys.Viewers, Of(Market, "GET /statements", "GET /statements/{device}/ledger", "GET /settlements", "GET /settlements/{settlement}")),
        (Keys.Viewers, Of(Market, "GET /invoicing", "GET /invoices", "GET /invoices/{month}")),
        (Keys.Managers, Of(Market, "PUT ", "POST /import", "PUT DELETE /links/{a}/{b}", "PUT DELETE /utility", "POST /utility/polls")),
        (
            Keys.Managers,
            Of(
                Market,
                "PUT /tariff",
                "PUT DELETE /tariff/feed",
                "POST /tariff/feed/polls",
                "PUT DELETE /webhooks/{webhook}",
                "POST /webhooks/{webhook}/keys"
            )
        ),
        (
            Keys.Managers,
            Of(
                Market,
                "PUT /rounds/{round}",
                "PUT /settlements/{settlement}",
                "PUT /corrections/{correction}",
                "PUT /invoicing",
                "PUT /invoices/{month}"
            )
        ),
    ];

    private readonly TestService _service = shared.Service;

    /// <summary>In the order in which they are tried, so that an operator removes nothing before the others have had their turn.</summary>
    [Flags]
    private enum Keys
    {
        None = 0,
        NoKey = 1 << 0,
        Unknown = 1 << 1,
        Station = 1 << 2,
        Invitation = 1 << 3,
        Meter = 1 << 4,
        OtherMeter = 1 << 5,
        Device = 1 << 6,
        OtherDevice = 1 << 7,
        DeviceElsewhere = 1 << 8,
        Holder = 1 << 9,
        OtherPerson = 1 << 10,
        PersonElsewhere = 1 << 11,
        ManagerElsewhere = 1 << 12,
        Viewer = 1 << 13,
        ViewerOfAll = 1 << 14,
        Manager = 1 << 15,
        ManagerOfAll = 1 << 16,
        First = 1 << 17,
        Invalid = NoKey | Unknown | Station | Invitation,
        Devices = Device | OtherDevice | DeviceElsewhere,
        People = Holder | OtherPerson | PersonElsewhere,
        ManagersOfAll = ManagerOfAll | First,
        Managers = Manager | ManagersOfAll,
        Viewers = Viewer | ViewerOfAll | Managers,
        Operators = ManagerElsewhere | Viewers,
        Anyone = Invalid | Meter | OtherMeter | Devices | People | Operators,
    }

    [Fact]
    public async Task Each_route_has_a_rule_and_lets_in_just_the_keys_that_it_names()
    {
        Dictionary<string, Keys> rules = Rules.SelectMany(rule => rule.Routes, (rule, route) => (route, rule.Allowed)).ToDictionary();
        string[] routes =
        [
            .. from endpoint in _service.Services.GetRequiredService<EndpointDataSource>().Endpoints.Cast<RouteEndpoint>()
            from method in endpoint.Metadata.GetMetadata<IHttpMethodMetadata>()?.HttpMethods ?? ["ANY"]
            select $"{method} /{endpoint.RoutePattern.RawText!.Trim('/')}",
        ];
        Assert.Empty(routes.Except(rules.Keys));
        Assert.Empty(rules.Keys.Except(routes));

        Api elsewhere = await NewMarketAsync();
        var lasting = new Dictionary<Keys, string?>
        {
            [Keys.NoKey] = null,
            [Keys.Unknown] = new string('x', 40),
            [Keys.DeviceElsewhere] = await KeyAsync(elsewhere, "/devices/a"),
            [Keys.PersonElsewhere] = await KeyAsync(elsewhere, "/accounts/a"),
            [Keys.ManagerElsewhere] = await OperatorAsync("manager", elsewhere.Market),
            [Keys.ViewerOfAll] = await OperatorAsync("viewer", null),
            [Keys.ManagerOfAll] = await OperatorAsync("manager", null),
            [Keys.First] = Api.OperatorKey,
        };
        (Api api, Dictionary<Keys, string?> keys) = await NewKeysAsync(lasting);
        var wrong = new List<string>();
        foreach (string route in routes)
        {
            string[] parts = Parameter().Replace(route.Replace("{market}", api.Market, StringComparison.Ordinal), "a").Split(' ');
            bool mayHaveRevoked = false;
            foreach ((Keys kind, string? key) in keys.OrderBy(each => each.Key))
            {
                Reply reply = await api.As(key).TryAsync(parts[0], $"~{parts[1]}");
                int? expected =
                    rules[route].HasFlag(kind) ? null
                    : Keys.Invalid.HasFlag(kind) || rules[route] == Keys.None ? 401
                    : 403;
                wrong.AddRange(
                    ((int)reply.Status is 401 or 403 or >= 500 ? (int?)reply.Status : null) == expected
                        ? []
                        : [$"{route} gave {kind} {(int)reply.Status}"]
                );
                mayHaveRevoked |= reply.IsOk && parts[0] != "GET";
            }

            (api, keys) = mayHaveRevoked ? await NewKeysAsync(lasting) : (api, keys);
        }

        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    /// <summary>Each route is its methods, and then its path below the prefix.</summary>
    private static string[] Of(string prefix, params string[] routes) =>
        [.. routes.Select(route => route.Split(' ')).SelectMany(words => words[..^1], (words, method) => $"{method} {prefix}{words[^1]}")];

    private static async Task<string> KeyAsync(Api api, string holder) => (string)(await api.PostAsync($"{holder}/keys"))["key"]!;

    [GeneratedRegex(@"\{[\w*]+\}")]
    private static partial Regex Parameter();

    private async Task<string> OperatorAsync(string role, string? market)
    {
        string path = $"~/v1/operators/{role}-of-{market ?? "all"}";
        await _service.Api.PutAsync(path, new { role, market });
        return await KeyAsync(_service.Api, path);
    }

    /// <summary>All that a path names is called a.</summary>
    private async Task<Api> NewMarketAsync()
    {
        Api api = await _service.ImportAsync(
            SampleMarkets.Fuse with
            {
                Limits = [new("a", 16), new("b", 16) { Parent = "a" }],
                Devices = [SampleMarkets.Charger("a", "a"), SampleMarkets.Charger("b", "a")],
            }
        );
        await api.PutAsync("/accounts/a", """{ "devices": ["a"] }""");
        return api;
    }

    private async Task<(Api, Dictionary<Keys, string?>)> NewKeysAsync(Dictionary<Keys, string?> lasting)
    {
        Api api = await NewMarketAsync();
        await api.PutAsync("/accounts/b", """{ "devices": ["b"] }""");
        await api.PutAsync("/stations/a", """{ "connectors": ["b"] }""");
        await api.PutAsync("/limits/a/meter", new { safeAmps = 6 });
        await api.PutAsync("/limits/b/meter", new { safeAmps = 6 });
        return (
            api,
            new Dictionary<Keys, string?>(lasting)
            {
                [Keys.Station] = await KeyAsync(api, "/stations/a"),
                [Keys.Invitation] = (string)(await api.PostAsync("/accounts/a/invitations"))["code"]!,
                [Keys.Meter] = await KeyAsync(api, "/limits/a/meter"),
                [Keys.OtherMeter] = await KeyAsync(api, "/limits/b/meter"),
                [Keys.Device] = await KeyAsync(api, "/devices/a"),
                [Keys.OtherDevice] = await KeyAsync(api, "/devices/b"),
                [Keys.Holder] = await KeyAsync(api, "/accounts/a"),
                [Keys.OtherPerson] = await KeyAsync(api, "/accounts/b"),
                [Keys.Viewer] = await OperatorAsync("viewer", api.Market),
                [Keys.Manager] = await OperatorAsync("manager", api.Market),
            }
        );
    }
}
