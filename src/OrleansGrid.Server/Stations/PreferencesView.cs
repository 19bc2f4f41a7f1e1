using System.Globalization;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Stations;

/// <summary>Times are hours and minutes in the market's time zone.</summary>
internal sealed record PreferencesView(decimal Bid, decimal Kwh, string? ReadyBy = null, string? NotBefore = null, bool? Now = null)
{
    private const string TimeFormat = "HH:mm";

    private static readonly string[] Keys = ["bid", "kwh", "readyBy", "notBefore", "now"];

    public static Task<Preferences> ReadAsync(HttpRequest request) =>
        request.JsonAsync(
            Keys,
            body => new Preferences(
                body.Number("bid") ?? throw body.Missing("bid"),
                body.Number("kwh") ?? throw body.Missing("kwh"),
                body.TimeOfDay("readyBy"),
                body.TimeOfDay("notBefore")
            )
            {
                Now = body.Switch("now") ?? false,
            }
        );

    public static PreferencesView Of(Preferences preferences) =>
        new(preferences.Bid, preferences.Kwh, TextOf(preferences.ReadyBy), TextOf(preferences.NotBefore), preferences.Now ? true : null);

    private static string? TextOf(TimeOnly? time) => time?.ToString(TimeFormat, CultureInfo.InvariantCulture);
}
