using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace OrleansGrid.Cli.Tests.Processes;

/// <summary>Requests are written to a socket, since a client would tidy their paths.</summary>
public sealed partial class PathTests
{
    private const string Garage = """
        { "mechanism": "charging", "maxBid": 1, "limits": [{ "id": "a", "amps": 16 }],
          "devices": [{ "id": "a", "limit": "a", "phases": ["L1"], "maxAmps": 16 }],
          "sessions": [{ "id": "a..b", "device": "a", "arrive": "2096-01-12T17:00:00Z", "depart": "2096-01-12T19:00:00Z", "kwh": 5, "bid": 1 }] }
        """;

    private static readonly string[] Dots = [".", "..", "%2e", "%2E%2E", ".%2e", "%2E.", "a/..", "a%2F..", "..%2fa", "a%5C..", "a\\.."];
    private static readonly string[] BadIds = [.. Dots, "", "%2F", "a%2fb", "a%5cb", "a\\b", "a#b"];

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_path_that_could_name_something_else_is_refused_on_every_route_and_changes_nothing()
    {
        using var folder = new TempFolder();
        await using ServeProcess server = await ServeProcess.OnFolderAsync(folder.Root);
        Api api = server.Api;
        await api.PostAsync("/import", Garage);
        string key = (string)(await api.PostAsync("/devices/a/keys"))["key"]!;
        async Task<string> StateAsync() =>
            $"{await api.GetAsync("/devices")}{await api.GetAsync("/limits")}{await api.GetAsync("/devices/a/sessions")}";
        string before = await StateAsync();

        List<(string Method, string Path)> routes =
        [
            .. from path in (await api.GetAsync("~/openapi/v1.json"))["paths"]!.AsObject()
            from method in path.Value!.AsObject()
            select (method.Key.ToUpperInvariant(), path.Key),
            ("GET", "/metrics"),
            ("GET", "/console/{file}"),
        ];
        Assert.Contains(("DELETE", "/v1/markets/{market}/devices/{device}/sessions/{session}"), routes);
        Assert.DoesNotContain(routes, route => route.Path.EndsWith('/'));
        foreach ((string method, string route) in routes)
        {
            await AssertRefusedAsync(server, method, [.. BadPathsOf(route).Where(path => method is "PUT" or "DELETE" || !path.EndsWith('/'))]);
        }

        await AssertRefusedAsync(server, "DELETE", [.. BadIds.Select(id => $"{server.Url}/v1/markets/m/devices/a/sessions/{id}")]);

        string[] chargerPaths =
        [
            .. Dots.SelectMany(dots => new[] { $"/ocpp/m/a/{dots}", $"/ocpp/m/{dots}/a", $"/ocpp/{dots}/m/a", $"/{dots}/ocpp/m/a" }),
            "/ocpp/m%2Fa",
            "/ocpp/m%5Ca",
        ];
        foreach (string path in chargerPaths)
        {
            Assert.Equal((path, "400"), (path, await ConnectAsChargerAsync(server, path, key)));
        }

        Assert.Equal(before, await StateAsync());

        // Dots within an id, anything in a query, and a final slash that overwrites nothing are no fault.
        Assert.Equal("200", StatusLine().Match(await SendAsync(server, "GET", ["/v1/markets/m/devices/a/"])).Groups[1].Value);
        Assert.Equal("101", await ConnectAsChargerAsync(server, "/ocpp/m/a", key));
        string replies = await SendAsync(server, "DELETE", [$"{server.Url}/v1/markets/m/devices/a/sessions/a%2E.b?why=/..//%2F"]);
        Assert.Equal("204", StatusLine().Match(replies).Groups[1].Value);
        Assert.Empty(await api.ListAsync("/devices/a/sessions"));
        Assert.Equal(["a"], (await api.ListAsync("/devices")).Select(device => (string)device["id"]!));
    }

    [Theory]
    [InlineData("--market", "..", "export", "ledger")]
    [InlineData("--market", "", "audit")]
    [InlineData("--market", "m/devices/a", "audit")]
    [InlineData("--identity", "..", "charger", "--password", "any")]
    [InlineData("--identity", "", "charger", "--password", "any")]
    public async Task A_command_sends_no_such_path(string flag, string id, params string[] command)
    {
        using var folder = new TempFolder();
        using var service = new TcpListener(IPAddress.Loopback, 0);
        service.Start();
        string[] target =
            command[0] == "charger"
                ? ["--address", $"ws://{service.LocalEndpoint}/ocpp/m"]
                : ["--url", $"http://{service.LocalEndpoint}", "--key-file", folder.Write("key", Api.OperatorKey)];

        Run run = await Run.Of([.. command, .. target, flag, id]).WaitAsync(Eventually.Patience, Stop);

        Assert.Equal((2, false), (run.ExitCode, service.Pending()));
        Assert.Contains(flag, run.Error, StringComparison.Ordinal);
    }

    /// <summary>Each bad id in each place of the route, after its end, and before its start.</summary>
    private static IEnumerable<string> BadPathsOf(string route)
    {
        string[] template = route.Split('/');
        string[] sound = [.. template.Select(part => part == "{market}" ? "m" : Parameter().Replace(part, "a"))];
        foreach (string id in BadIds)
        {
            yield return $"{string.Join('/', sound)}/{id}";
            yield return $"/{id}{string.Join('/', sound)}";
            foreach (int place in Enumerable.Range(0, template.Length).Where(place => template[place] != sound[place]))
            {
                yield return string.Join('/', [.. sound[..place], id, .. sound[(place + 1)..]]);
            }
        }
    }

    private static async Task AssertRefusedAsync(ServeProcess server, string method, string[] targets)
    {
        string replies = await SendAsync(server, method, targets);
        Assert.Equal(targets.Select(target => (target, "400")), targets.Zip(StatusLine().Matches(replies).Select(line => line.Groups[1].Value)));
        Assert.Equal(targets.Length, replies.AsSpan().Count("\"detail\":\"the path has "));
    }

    /// <summary>Sends the operator's requests on one connection, and returns all that is answered.</summary>
    private static async Task<string> SendAsync(ServeProcess server, string method, string[] targets)
    {
        using TcpClient socket = await ConnectAsync(server);
        using var replies = new StreamReader(socket.GetStream());
        Task<string> answered = replies.ReadToEndAsync(Stop);
        IEnumerable<string> requests = targets.Select(
            (target, place) =>
                Request(
                    server,
                    $"{method} {target}",
                    $"Authorization: Bearer {Api.OperatorKey}",
                    "Content-Length: 0",
                    $"Connection: {(place == targets.Length - 1 ? "close" : "keep-alive")}"
                )
        );
        await socket.GetStream().WriteAsync(Encoding.ASCII.GetBytes(string.Concat(requests)), Stop);
        return await answered.WaitAsync(Eventually.Patience, Stop);
    }

    private static async Task<string> ConnectAsChargerAsync(ServeProcess server, string path, string key)
    {
        using TcpClient socket = await ConnectAsync(server);
        using var reply = new StreamReader(socket.GetStream());
        string request = Request(
            server,
            $"GET {path}",
            $"Authorization: Basic {Convert.ToBase64String(Encoding.ASCII.GetBytes($"a:{key}"))}",
            "Connection: Upgrade",
            "Upgrade: websocket",
            "Sec-WebSocket-Version: 13",
            $"Sec-WebSocket-Key: {Convert.ToBase64String(new byte[16])}",
            "Sec-WebSocket-Protocol: ocpp1.6"
        );
        await socket.GetStream().WriteAsync(Encoding.ASCII.GetBytes(request), Stop);
        return StatusLine().Match(await reply.ReadLineAsync(Stop) ?? "").Groups[1].Value;
    }

    private static async Task<TcpClient> ConnectAsync(ServeProcess server)
    {
        var socket = new TcpClient();
        await socket.ConnectAsync(IPAddress.Loopback, new Uri(server.Url).Port, Stop);
        return socket;
    }

    private static string Request(ServeProcess server, string line, params string[] headers) =>
        $"{line} HTTP/1.1\r\nHost: {new Uri(server.Url).Authority}\r\n{string.Join("\r\n", headers)}\r\n\r\n";

    [GeneratedRegex(@"^HTTP/1\.1 (\d+)", RegexOptions.Multiline)]
    private static partial Regex StatusLine();

    [GeneratedRegex(@"\{\w+\}")]
    private static partial Regex Parameter();
}
