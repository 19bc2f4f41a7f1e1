using System.Text.Json.Nodes;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.People;

/// <summary>Tests in a garage whose energy costs 0.30 EUR a kWh.</summary>
public abstract class PeopleTests(SharedService shared) : SiteTests(shared)
{
    internal const decimal Price = 0.3m;

    /// <summary>That of the tests' evening.</summary>
    internal const string January = "2031-01";

    internal static Market Garage { get; } =
        SampleMarkets.Fuse with
        {
            Currency = "EUR",
            TimeZone = "Europe/Oslo",
            Tariff = [new TariffPeriod(SampleMarkets.Evening.AddDays(-1), SampleMarkets.Evening.AddDays(200), Price)],
        };

    /// <summary>Makes or changes an account, and gives the API as its new key has it.</summary>
    internal async Task<Api> PersonAsync(string id, string[] devices, string? name = null, params string[] tags)
    {
        await Api.PutAsync(
            $"/accounts/{id}",
            new
            {
                name = name ?? $"Name of {id}",
                devices,
                tags,
            }
        );
        return Api.As((string)(await Api.PostAsync($"/accounts/{id}/keys"))["key"]!);
    }

    internal Task<JsonNode> BookAsync(
        Api asWhom,
        string device,
        string id,
        decimal kwh,
        decimal bid,
        double depart,
        double? arrive = null,
        string? name = null
    ) =>
        asWhom.PutAsync(
            $"/devices/{device}/sessions/{id}",
            new
            {
                kwh,
                bid,
                depart = Site.At(depart),
                arrive = arrive is { } minute ? Site.At(minute) : (DateTimeOffset?)null,
                name,
            }
        );

    internal static async Task<JsonNode[]> LinesAsync(Api asWhom, string account, string month = January) =>
        [.. (await asWhom.GetAsync($"/accounts/{account}/invoices/{month}"))["lines"]!.AsArray()!];

    /// <summary>All that this key is told by these routes, whether they answer or refuse.</summary>
    internal static async Task<string> AllSeenAsync(Api asWhom, params string[] paths) =>
        string.Join('\n', await Task.WhenAll(paths.Select(async path => (await asWhom.TryAsync("GET", path)).Text)));

    internal static string[] RoutesOfDevice(string device, params string[] sessions) =>
        [
            .. new[] { "", "/sessions", "/bills", "/bills?order=newest", "/bills?format=csv", "/ledger", "/statement", "/preferences" }
                .Concat(sessions.Select(session => $"/sessions/{session}"))
                .Select(path => $"/devices/{device}{path}"),
        ];

    internal static string[] RoutesOfAccount(string account) =>
        [
            .. new[]
            {
                "",
                "/sessions",
                "/bills",
                "/preferences",
                "/export",
                "/invoices",
                $"/invoices/{January}",
                $"/invoices/{January}?format=html",
            }.Select(path => $"/accounts/{account}{path}"),
        ];
}
