using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Accounts;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Connectors;

/// <summary>Setting up and reading OCPP chargers, and their households' preferences.</summary>
internal sealed class ChargerOperations(AccountDirectory accounts, IGrainFactory grains)
{
    public static bool HasChargers(MarketInfo market) => market.Rules.IsCharging || RoundSwitch.Switches(market.Rules);

    public static MarketInfo RequireChargers(MarketInfo market) =>
        HasChargers(market)
            ? market
            : throw RefusedException.Conflict(
                "mechanism",
                $"market {Problems.Quote(market.Id)} is {market.Rules.Mechanism}, which switches no chargers"
            );

    public static void RequireValid(MarketInfo market, Preferences? preferences) =>
        Problems.Require(problems =>
        {
            problems.CheckBid(FieldPath.Root, preferences?.Bid, market.Rules);
            problems.CheckRange(FieldPath.Root, "kwh", preferences?.Kwh, 0, FieldChecks.MostKwh);
            if (preferences is { NotBefore: { } start, ReadyBy: null })
            {
                problems.Add(FieldPath.Root, "readyBy", $"notBefore {start:HH:mm} needs a readyBy, to say which night is meant");
            }
        });

    /// <summary>The device's own, or else its holder's.</summary>
    public async Task<Preferences> PreferencesAsync(MarketInfo market, string device) =>
        await (await HouseholdAsync(market, device)).PreferencesAsync()
        ?? (await accounts.HolderAsync(market.Id, device))?.Preferences
        ?? Preferences.None;

    public async Task SetPreferencesAsync(MarketInfo market, string device, Preferences? preferences)
    {
        IConnectorGrain connector = await HouseholdAsync(market, device);
        RequireValid(market, preferences);
        await connector.SetPreferencesAsync(preferences);
    }

    public async Task<ChargerStatus> GetAsync(MarketInfo market, string device)
    {
        await DeviceAsync(RequireChargers(market), device);
        return await grains.Connector(market.Id, device).DescribeAsync();
    }

    public async Task ConfigureAsync(MarketInfo market, string device, ChargerSettings settings)
    {
        Device wired = await DeviceAsync(RequireChargers(market), device);
        Problems.Require(problems =>
        {
            problems.CheckRange(FieldPath.Root, "amps", settings.Amps, 1, FieldChecks.MostAmps);
            problems.CheckRange(FieldPath.Root, "phaseCount", settings.PhaseCount, 1, 3);
            if (settings.Rotation is not null && wired.Phases != Phases.All)
            {
                problems.Add(FieldPath.Root, "rotation", $"rotation is for a charger on all three phases, and {Problems.Quote(device)} is not");
            }

            if (settings.FallbackAmps != 0 && !(settings.FallbackAmps >= wired.MinAmps && settings.FallbackAmps <= wired.MaxAmps))
            {
                problems.Add(
                    FieldPath.Root,
                    "fallbackAmps",
                    $"fallbackAmps {settings.FallbackAmps} is neither 0 nor from {wired.MinAmps} to {wired.MaxAmps}"
                );
            }
        });
        await grains.Connector(market.Id, device).ConfigureAsync(settings);
    }

    public Task ForgetAsync(MarketInfo market, string device) =>
        grains.Connector(RequireChargers(market).Id, Ids.Require("device", device)).ForgetAsync();

    private async Task<IConnectorGrain> HouseholdAsync(MarketInfo market, string device) =>
        grains.Connector(market.Id, (await DeviceAsync(market.RequireCharging("preferences"), device)).Id);

    public static async Task<Device> DeviceAsync(MarketInfo market, string device)
    {
        await market.AwaitTopologyAsync(Ids.Require("device", device));
        return (await market.Device(device).FindAsync())?.Device ?? throw RefusedException.NoSuch("device", device);
    }
}
