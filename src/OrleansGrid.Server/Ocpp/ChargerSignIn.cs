using System.Text;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Server.Access;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Ocpp;

/// <summary>A charger that has signed in: a station, or a device that has none.</summary>
/// <param name="Market">Its market's id.</param>
/// <param name="Name">The station's id, or else the device's.</param>
/// <param name="Key">Its password.</param>
/// <param name="Station">As it was then.</param>
internal sealed record Caller(string Market, string Name, string Key, Station? Station = null)
{
    public bool IsKeyInUrl { get; init; }

    /// <summary>In the station's order, with null for a connector that is no device.</summary>
    public string?[] Connectors => Station?.Connectors ?? [Name];

    public IEnumerable<string> Devices => Connectors.OfType<string>();
}

/// <summary>Says who a charger is, from its URL and its Basic auth.</summary>
internal sealed class ChargerSignIn(StationDirectory stations, DeviceKeys keys, RequestBudget budget)
{
    public const int KeyLength = 40;
    private const string Scheme = "Basic ";
    private const int RawKeyBytes = 20;

    private static readonly Problem Unknown = Unauthorized(
        "sign in by Basic auth, with a station's identity and its key, or a device's id and its key"
    );

    public async Task<(Caller? Caller, Problem? Refusal)> CheckAsync(OcppAddress address, string authorization)
    {
        string market = address.Market;
        byte[] sent = CredentialsIn(authorization);
        string[] names = address.Parts.Length > 0 ? address.Parts : UsersIn(sent);
        string? inHeader = names.Select(name => PasswordOf(name, sent)).FirstOrDefault(password => password is { Length: KeyLength });
        if (!FieldChecks.IsId(market) || (inHeader ?? address.Password) is not { } key)
        {
            return (null, Unknown);
        }

        foreach (string name in names)
        {
            if (await stations.OfIdentityAsync(market, name) is { } station && station.HasKey(key))
            {
                var caller = new Caller(market, station.Id, key, station) { IsKeyInUrl = inHeader is null };
                return caller.IsKeyInUrl && !station.PasswordInUrl
                    ? (null, Unauthorized("this station's password may not be in the URL; send it by Basic auth, or set passwordInUrl"))
                    : (caller, budget.SpendAsDevice(key));
            }
        }

        return inHeader is null ? (null, Unknown) : await CheckDeviceAsync(market, names, inHeader);
    }

    /// <summary>Whether a charger could sign in again as it did, and would be the same devices.</summary>
    public async Task<bool> StillHoldsAsync(Caller caller)
    {
        if (caller.Station is not { } before)
        {
            return await keys.StillHoldsAsync(new KeyHolder(caller.Market, caller.Name), DeviceKeys.Hash(caller.Key));
        }

        return await stations.FindAsync(caller.Market, caller.Name) is { } station
            && station.HasKey(caller.Key)
            && station.Identity == before.Identity
            && station.Connectors.SequenceEqual(before.Connectors)
            && (station.PasswordInUrl || !caller.IsKeyInUrl);
    }

    private static Problem Unauthorized(string why) => new(StatusCodes.Status401Unauthorized, why);

    private static byte[] CredentialsIn(string header)
    {
        byte[] sent = new byte[header.Length];
        bool isBasic = header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase);
        return isBasic && Convert.TryFromBase64Chars(header.AsSpan(Scheme.Length), sent, out int length) ? sent[..length] : [];
    }

    /// <summary>A user may itself have a colon, so it is told from the password by the two lengths that a password can have.</summary>
    private static string[] UsersIn(byte[] sent) =>
        [
            .. new[] { KeyLength, RawKeyBytes }
                .Where(length => sent.Length > length + 1)
                .Select(length => Encoding.UTF8.GetString(sent.AsSpan(..^(length + 1)))),
        ];

    /// <summary>Null if the user is another. In 1.6 the password may be the bytes that the key spells in hex.</summary>
    private static string? PasswordOf(string name, byte[] sent)
    {
        byte[] user = Encoding.UTF8.GetBytes(name + ":");
        if (!sent.AsSpan().StartsWith(user))
        {
            return null;
        }

        ReadOnlySpan<byte> password = sent.AsSpan(user.Length);
        return password.Length == RawKeyBytes ? Convert.ToHexStringLower(password) : Encoding.ASCII.GetString(password).ToLowerInvariant();
    }

    private async Task<(Caller?, Problem?)> CheckDeviceAsync(string market, string[] names, string key)
    {
        if (
            await keys.IssuedToAsync(key, DeviceKeys.Hash(key)) is not { IsDevice: true } holder
            || holder.Market != market
            || !names.Contains(holder.Device)
        )
        {
            return (null, Unknown);
        }

        var caller = new Caller(market, holder.Device, key);
        if ((budget.SpendAsDevice(key) ?? (await StillHoldsAsync(caller) ? null : Unknown)) is { } refusal)
        {
            return (null, refusal);
        }

        return await stations.OfDeviceAsync(market, holder.Device) is { } station
            ? (
                null,
                Unauthorized($"device {Problems.Quote(holder.Device)} is a connector of station {Problems.Quote(station)}, whose own key signs in")
            )
            : (caller, null);
    }
}
