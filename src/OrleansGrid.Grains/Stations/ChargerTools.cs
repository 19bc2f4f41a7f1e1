using OrleansGrid.Charging.Transactions;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Stations;

/// <summary>A charger as it stands, with when it last said anything.</summary>
internal sealed record LiveCharger(string Device, ChargerStatus Status, string? Station, DateTimeOffset? LastContact);

/// <summary>What the operator can ask of a charger, through whichever silo has its socket. A station is reached by any of its devices.</summary>
internal sealed class ChargerTools(ChargerOperations chargers, StationDirectory directory, IGrainFactory grains)
{
    public static readonly CommandResult Accepted = new("Accepted");

    private const int LongestKey = 101;
    private const int LongestValue = 1_000;

    // A silo that has died would otherwise hold up a read for as long as any call.
    private static readonly TimeSpan ReadPatience = TimeSpan.FromSeconds(2);

    public async Task<LiveCharger> DescribeAsync(MarketInfo market, string device)
    {
        ChargerStatus status = await chargers.GetAsync(market, device);
        DateTimeOffset? heard = status.Stored.LastContact?.At;
        if (status.Stored.Connection is { } live)
        {
            heard = await ReadAsync(LineOf(live.Host).LastContactAsync(market.Id, device)) ?? live.Since;
        }

        return new LiveCharger(device, status, await directory.OfDeviceAsync(market.Id, device), heard);
    }

    public async Task<StationFrame[]> FramesAsync(MarketInfo market, string device)
    {
        StoredConnector stored = (await chargers.GetAsync(market, device)).Stored;
        return (stored.Connection?.Host ?? stored.LastContact?.Host) is { } host
            ? await ReadAsync(LineOf(host).FramesAsync(market.Id, device)) ?? []
            : [];
    }

    /// <summary>A car that is in a transaction needs only a charging session.</summary>
    public async Task<CommandResult> StartAsync(MarketInfo market, string device)
    {
        StoredConnector stored = await ConnectedAsync(market, device);
        await grains.Connector(market.Id, device).ResumeAsync();
        bool isRunning = stored.State.Running is not null && stored.State.Status != PlugStatus.Occupied;
        return isRunning ? Accepted : await SendAsync(market, device, stored, new StationCommand(CommandKind.Start, stored.State.Number ?? 1));
    }

    public async Task<CommandResult> StopAsync(MarketInfo market, string device)
    {
        StoredConnector stored = await ConnectedAsync(market, device);
        CommandResult result = stored.State.Running?.Id is { } transaction
            ? await SendAsync(market, device, stored, new StationCommand(CommandKind.Stop) { Transaction = transaction })
            : Accepted;
        if (result == Accepted)
        {
            await grains.Connector(market.Id, device).DismissAsync();
        }

        return result;
    }

    /// <summary>A command for the device's own connector.</summary>
    public async Task<CommandResult> OfConnectorAsync(MarketInfo market, string device, CommandKind kind)
    {
        StoredConnector stored = await ConnectedAsync(market, device);
        return await SendAsync(market, device, stored, new StationCommand(kind, stored.State.Number ?? 1));
    }

    /// <summary>A command for the whole charger that the device is a connector of.</summary>
    public async Task<CommandResult> OfStationAsync(MarketInfo market, string device, StationCommand command)
    {
        Problems.Require(problems =>
        {
            if (command.Key?.Length is 0 or > LongestKey)
            {
                problems.Add(FieldPath.Root, "key", $"key {Problems.Quote(command.Key)} is not 1 to {LongestKey} characters");
            }

            // The value may be a password, so it is not repeated.
            if (command.Value?.Length > LongestValue)
            {
                problems.Add(FieldPath.Root, "value", $"value has {command.Value.Length} characters, and the most is {LongestValue}");
            }
        });
        return await SendAsync(market, device, await ConnectedAsync(market, device), command);
    }

    private static RefusedException Offline(string device) =>
        RefusedException.Conflict("device", $"the charger of device {Problems.Quote(device)} is not connected");

    private static async Task<T?> ReadAsync<T>(Task<T> read)
    {
        try
        {
            return await read.WaitAsync(ReadPatience);
        }
        catch (Exception e) when (e is TimeoutException or OrleansException)
        {
            read.Ignore();
            return default;
        }
    }

    private async Task<StoredConnector> ConnectedAsync(MarketInfo market, string device) =>
        (await chargers.GetAsync(market, device)).Stored is { Connection: not null } stored ? stored : throw Offline(device);

    private async Task<CommandResult> SendAsync(MarketInfo market, string device, StoredConnector stored, StationCommand command)
    {
        CommandResult result = await LineOf(stored.Connection!.Host).CommandAsync(market.Id, device, command) ?? throw Offline(device);
        return result.Status is null
            ? throw new RefusedException(Refusal.Unavailable, "", $"the charger of device {Problems.Quote(device)} did not answer; it may yet do it")
            : result;
    }

    private IStationLine LineOf(string host) => grains.GetGrain<IStationLine>(GrainId.Parse(host, provider: null));
}
