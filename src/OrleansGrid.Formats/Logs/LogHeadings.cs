using System.Text.RegularExpressions;
using OrleansGrid.Formats.Csv;

namespace OrleansGrid.Formats.Logs;

/// <summary>The words by which publishers name each column of a charging log.</summary>
internal static class LogHeadings
{
    private const string NotATime =
        @"\b(id|zone|tz|soc|meter|value|reading|kwh|wh|request\w*|planned|expected|duration|reason|idle|odometer|mileage|km)\b|"
        + @"^power (start|end)|^(start|stop) event timestamp";
    private const string Meter = @"(?=.*(meter|reading|value|zahler|kwh|\bwh\b))";
    private const string ChargingTime = @"charg\w* ?(time|duration)|ladedauer|ladezeit|ladetid|laadtijd|laadduur|temps de charge";
    private const string Label = "( ?(id|name|no|nr|number|uuid|tag|key|pk|ref|code))*";
    private const string Prefix = "^((id|nom|uuid|du|de|anonymi[sz]ed|hashed|ev|ocpp|charge|charging|plug ?in) ?)*";

    // Each field has its patterns, the surest first, and the words that rule a heading out.
    private static readonly Dictionary<LogField, (Regex[] Patterns, Regex Veto)> Vocabulary = new()
    {
        [LogField.Driver] = Entry(
            "^$",
            $"{Prefix}(driver|user|customer|member|resident|bruker|nutzer|benutzer|fahrer|kunde|gebruiker|utilisateur){Label}$",
            $"{Prefix}(vehicle|car|ev|account|participant|household|house|client|rfid|card|badge|id ?tag|token|fahrzeug){Label}$"
        ),
        [LogField.Station] = Entry(
            "^$",
            $"{Prefix}(evse|charger|point|cp|box|wallbox|device|borne|ladepunkt|lader|laadpaal){Label}$",
            $"{Prefix}(station|ladestation|ladestasjon|space){Label}$"
        ),
        [LogField.Session] = Entry("^$", $"{Prefix}(session|transaction|event|cdr){Label}$", "^(object ?)?id$"),
        [LogField.Start] = Entry(
            NotATime,
            @"plug(ged)? ?in|\bconnect(ed|ion)?(time|date)?\b(?!.*(end|stop))|arriv|(check|time) ?in\b|ankunft|tilkobl",
            @"start|begin|debut|demarrage|inicio|inizio|\b(from|von|fra)\b",
            @"\bcreated\b"
        ),
        [LogField.End] = Entry(
            NotATime,
            @"plug(ged)? ?out|unplug|disconnect|depart|(check|time) ?out\b|abfahrt|frakobl",
            @"\bend|(?<!week)end\b|ende\b|stop|finish|\bfine?\b|\bslut|\beind|\b(to|until|bis|til)\b"
        ),
        [LogField.Duration] = Entry(
            "idle|inactiv|categor",
            @"(total|park\w*|connect\w*|session|plug\w*) ?(duration|dauer)|duree totale|connected time",
            @"^(duration|duree|dauer|varighet)|(stay|dwell|park\w*|plugged( in)?|connection|session|total) ?(time|length|hours|minutes)\b|(length|duration) of stay|standzeit|parkzeit",
            ChargingTime
        ),
        [LogField.Energy] = Entry(
            @"price|prix|preis|pris|cost|fee|\bper\b|bid|rate|tariff|"
                + @"start|stop|\bende?\b|meter|zahler|reading|request|capacity|batter|\bsoc\b|saving|\bco ?2|ghg|emission|percent|\b(eur|usd|gbp|nok|sek|dkk|chf|ct|cents?|ore)\b",
            @"(kwh|\bm?wh\b|energ).*(deliver|total|charged)|(deliver|total|charged).*(kwh|\bm?wh\b|energ)",
            @"(energ|consum|consomm|verbrauch|forbruk|verbruik|lademenge).*(kwh|\bm?wh\b)",
            @"kwh|\bm?wh\b|energ|consum|consomm|verbrauch|forbruk|verbruik|lademenge",
            "^volume$"
        ),
        [LogField.MeterStart] = Entry("soc|batter", $"^{Meter}.*(start|begin)"),
        [LogField.MeterEnd] = Entry("soc|batter", $@"^{Meter}.*(stop|\bend|end\b)"),
        [LogField.Bid] = Entry(@"\bid\b", @"\bbid\b|willingness to pay|^wtp\b|^max(imum)? ?price"),
        [LogField.Power] = Entry(
            @"avg|average|mean|\bmin\b|factor|type|kwh|moyenne|\b(time|date)\b",
            @"(max|rated|peak|nominal).*(power|\bkw\b|leistung|effekt)|(power|\bkw\b|puissance).*(max|rat(ed|ing))",
            @"power|\bkw\b|leistung|effekt|puissance"
        ),
    };

    /// <summary>The columns whose headings could mean the field: a group for each pattern, the surest first.</summary>
    public static IEnumerable<int[]> Candidates(LogField field, string[] words)
    {
        (Regex[] patterns, Regex veto) = Vocabulary[field];
        return patterns.Select(pattern =>
            Enumerable.Range(0, words.Length).Where(i => pattern.IsMatch(words[i]) && !veto.IsMatch(words[i])).ToArray()
        );
    }

    public static bool Names(LogField field, string[] words) => Candidates(field, words).Any(group => group.Length > 0);

    /// <summary>Whether a duration is the time that power flowed, which is less than the stay.</summary>
    public static bool IsChargingTime(string words) => Regex.IsMatch(words, ChargingTime);

    public static string[] WordsOf(CsvRow header) => [.. header.Cells.Select(WordsOf)];

    /// <summary>A sign of money is no word, but is all that tells "€/kWh" from "kWh".</summary>
    public static string WordsOf(string heading) =>
        heading.Length > 200 ? "" : ForeignHeadings.InEnglish(CsvInput.WordsOf(heading)) + (heading.AsSpan().ContainsAny("€$£¢") ? " price" : "");

    private static (Regex[], Regex) Entry(string veto, params string[] patterns) => ([.. patterns.Select(p => new Regex(p))], new Regex(veto));
}
