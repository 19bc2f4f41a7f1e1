using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>The npm package ocpp-rpc, in strict mode, against a real process on the real clock. Most of its time is two gates' wait.</summary>
public sealed class OcppPeerTests
{
    private const string Document = """
        { "mechanism": "charging", "tick": 0.01, "maxBid": 2, "slotMinutes": 1,
          "limits": [{ "id": "left", "amps": 16 }, { "id": "right", "amps": 16 }],
          "devices": [{ "id": "old:1", "limit": "left", "phases": ["L1"], "maxAmps": 16 },
                      { "id": "rival-1", "limit": "left", "phases": ["L1"], "maxAmps": 16 },
                      { "id": "new", "limit": "right", "phases": ["L1"], "maxAmps": 16 },
                      { "id": "rival-2", "limit": "right", "phases": ["L1"], "maxAmps": 16 }] }
        """;

    [Fact]
    public async Task Chargers_of_both_versions_plug_in_get_a_grant_meter_unplug_and_appear_on_a_statement()
    {
        using var folder = new TempFolder();
        (string ca, string key) = NewCertificate();
        int tlsPort = Ports.Free();
        await using var serve = new ServeProcess("serve", "--data", Path.Combine(folder.Root, "data"))
        {
            MoreUrls = [$"https://127.0.0.1:{tlsPort}"],
            Variables =
            {
                ["Kestrel__Certificates__Default__Path"] = folder.Write("tls.pem", ca),
                ["Kestrel__Certificates__Default__KeyPath"] = folder.Write("tls.key", key),
            },
        };
        Api api = (await serve.StartAsync()).Api;
        await api.PostAsync("/import", Document);
        async Task<object> ChargerAsync(string identity, string rival, string protocol, string url)
        {
            await api.PutAsync(
                $"/devices/{rival}/sessions/s",
                new
                {
                    kwh = 99,
                    bid = 0.5,
                    depart = DateTimeOffset.UtcNow.AddHours(1),
                }
            );
            await api.PutAsync($"/devices/{identity}/preferences", new { bid = 0.9, kwh = 20 });

            // With a fallback it is also sent holds.
            await api.PutAsync($"/devices/{identity}/charger", new { fallbackAmps = 6 });
            string password = (string)(await api.PostAsync($"/devices/{identity}/keys"))["key"]!;
            return new
            {
                endpoint = $"{url}/ocpp/{api.Market}",
                identity,
                password,
                protocol,
                ca,
            };
        }

        object[] chargers =
        [
            await ChargerAsync("old:1", "rival-1", "ocpp1.6", $"ws{serve.Url[4..]}"),
            await ChargerAsync("new", "rival-2", "ocpp2.0.1", $"wss://127.0.0.1:{tlsPort}"),
        ];
        string granted = await NodePeers.RunAsync("play-chargers.js", folder.Write("chargers.json", JsonSerializer.Serialize(chargers)));

        Assert.Equal("[16,16]", granted.Trim());
        foreach (string device in new[] { "old:1", "new" })
        {
            await Eventually.PassesAsync(async () => Assert.Single(await api.ListAsync($"/devices/{device}/bills")));
            JsonNode bill = (await api.ListAsync($"/devices/{device}/bills"))[0];

            // 20 Wh at the rival's bid, or a tick more to win the tie.
            Assert.True((decimal)bill["kwh"]! == 0.02m && (decimal)bill["payment"]! is >= 0.01m and <= 0.0102m, bill.ToJsonString());
            Assert.Equal((decimal)bill["payment"]!, (decimal)(await api.GetAsync($"/devices/{device}/statement"))["unsettled"]!);
        }

        Assert.Empty(await api.ListAsync("/alarms"));
        await serve.AssertAuditPassesAsync(api.Market);
    }

    [Fact]
    public async Task Twin_stations_of_both_versions_exchange_every_notice_and_command()
    {
        using var folder = new TempFolder();
        await using var serve = new ServeProcess("serve", "--data", Path.Combine(folder.Root, "data"));
        Api api = (await serve.StartAsync()).Api;
        await api.PostAsync("/import", Document.Replace("\"slotMinutes\": 1", "\"clearing\": \"minute\"", StringComparison.Ordinal));
        async Task<object> StationAsync(string station, string[] connectors, string protocol)
        {
            string identity = $"DE*{station} 1";
            await api.PutAsync($"/stations/{station}", new { connectors, identity });
            return new
            {
                endpoint = $"ws{serve.Url[4..]}/ocpp/{api.Market}",
                identity,
                password = (string)(await api.PostAsync($"/stations/{station}/keys"))["key"]!,
                protocol,
                api = $"{api.Url}/v1/markets/{api.Market}",
                operatorKey = Api.OperatorKey,
                device = connectors[1],
            };
        }

        object[] stations = [await StationAsync("old", ["rival-1", "old:1"], "ocpp1.6"), await StationAsync("new", ["rival-2", "new"], "ocpp2.0.1")];
        string asked = await NodePeers.RunAsync("play-stations.js", folder.Write("stations.json", JsonSerializer.Serialize(stations)));

        Assert.Equal(
            [
                "ChangeAvailability ChangeConfiguration ClearChargingProfile GetCompositeSchedule GetConfiguration RemoteStartTransaction "
                    + "RemoteStopTransaction Reset SetChargingProfile TriggerMessage UnlockConnector",
                "ChangeAvailability ClearChargingProfile GetBaseReport GetCompositeSchedule GetVariables RequestStartTransaction "
                    + "RequestStopTransaction Reset SetChargingProfile SetVariables TriggerMessage UnlockConnector",
            ],
            asked.Split('\n', StringSplitOptions.RemoveEmptyEntries)
        );
        Assert.Equal(["security-event"], (await api.ListAsync("/alarms")).Select(alarm => (string)alarm["kind"]!).Distinct());
    }

    private static (string Certificate, string Key) NewCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        var request = new CertificateRequest("CN=chargers", key, HashAlgorithmName.SHA256) { CertificateExtensions = { names.Build() } };
        using X509Certificate2 certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        return (certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }
}
