using System.Globalization;
using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Notices;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Grains.Webhooks;

/// <summary>Finds the charging sessions of the coming day whose plans give less than they ask.</summary>
internal sealed class Shortfalls(MarketCatalog catalog, LimitDirectory limits, IGrainFactory grains, GridOptions options)
{
    private const decimal LeastMissingKwh = 0.5m;
    private static readonly TimeSpan Ahead = TimeSpan.FromDays(1);

    public async Task<List<Notice>> FindAsync(MarketInfo market)
    {
        DateTimeOffset now = options.Clock.GetUtcNow();
        TimeZoneInfo zone = (await catalog.SettingsAsync(market)).Zone();
        var notices = new List<Notice>();
        foreach (string root in await limits.RootsAsync(market.Id))
        {
            Forecast forecast = await grains.Site(market.Id, root).ForecastAsync(market.Slots.Containing(now + Ahead));
            notices.AddRange(forecast.Stays.Where(stay => IsShort(stay, now)).Select(stay => NoticeOf(stay, zone, now)));
        }

        return notices;
    }

    private static decimal PlannedKwh(PlannedStay stay) =>
        stay.Kwh + Stay.Kwh(stay.Record.DeductedWattMinutes - (stay.Record.UndrawnWattMinutes ?? 0));

    /// <summary>A forecast may stop before a later departure. A car with no preferences has asked for nothing but what is left over.</summary>
    private static bool IsShort(PlannedStay stay, DateTimeOffset now) =>
        stay.Record is { EarlyEnd: null, Session: var asked }
        && asked.Depart > now
        && asked.Depart <= now + Ahead
        && (asked.Kwh, asked.Bid) != (Preferences.None.Kwh, Preferences.None.Bid)
        && asked.Kwh - PlannedKwh(stay) >= LeastMissingKwh;

    private static Notice NoticeOf(PlannedStay stay, TimeZoneInfo zone, DateTimeOffset now)
    {
        (ChargingSession asked, decimal planned) = (stay.Record.Session, PlannedKwh(stay));
        string cause = FormattableString.Invariant($"short|{asked.Device}|{asked.Id}|{stay.Record.FirstPart}|{asked.Kwh:F6}|{asked.Depart.UtcTicks}");
        string sentence = string.Create(
            CultureInfo.InvariantCulture,
            $"The car at {asked.Device} is planned to get {planned:0.#} of the {asked.Kwh:0.#} kWh that it asked for by {TimeZoneInfo.ConvertTime(asked.Depart, zone):dddd HH:mm}."
        );
        return new Notice(cause, Notice.Shortfall, now, sentence)
        {
            Account = stay.Record.Account,
            Data = new()
            {
                ["device"] = asked.Device,
                ["session"] = asked.Id,
                ["askedKwh"] = asked.Kwh,
                ["kwh"] = planned,
                ["depart"] = Problems.Time(asked.Depart),
            },
        };
    }
}
