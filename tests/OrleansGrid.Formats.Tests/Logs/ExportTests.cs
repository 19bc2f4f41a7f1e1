using OrleansGrid.Formats.Logs;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests.Logs;

/// <summary>The exports of common systems are read with no flag.</summary>
public class ExportTests
{
    private const string Stay = "2026-01-13 17:00,2026-01-14 06:00";
    private const string Anna = "Anna 2026-01-13T17:00:00Z 2026-01-14T06:00:00Z 24.5";

    private readonly Heard _heard = new();

    [Theory]
    [InlineData("Created,Finished,Charging point,Vehicle,Meter start (kWh),Meter stop (kWh),Energy (kWh),Duration,Price/kWh")]
    [InlineData("Startzeit,Endzeit,Ladepunkt,Fahrzeug,Anfangszählerstand (kWh),Endzählerstand (kWh),Energie (kWh),Ladedauer,Preis/kWh")]
    [InlineData("Créé,Terminé,Point de charge,Véhicule,Début de Compteur (kWh),Fin de Compteur (kWh),Énergie (kWh),Durée,Prix/kWh")]
    [InlineData("Aangemaakt,Beëindigd,Oplaadpunt,Voertuig,Beginwaarde meter (kWh),Eindwaarde meter (kWh),Energie (kWh),Duur,Prijs/kWh")]
    [InlineData("Luotu,Päättynyt,Latauspiste,Ajoneuvo,Mittarin alku (kWh),Mittarin loppu (kWh),Energia (kWh),Kesto,Hinta/kWh")]
    [InlineData("Starttid,Färdig,Laddplats,Fordon,Mätare start (kWh),Mätare slut (kWh),Energi (kWh),Laddtid,Pris/kWh")]
    [InlineData(
        "Створено,Завершено,Точка зарядки,Транспортний засіб,Лічильник пуску (кВт/год),Лічильник зупинки (кВт/год),Енергія (кВт/год),Тривалість,Ціна"
    )]
    [InlineData("创建时间,完成时间,充电点,车辆,初始表显读数 (kWh),结束表显读数 (kWh),电能 (kWh),时长,价格/kWh")]
    public void Evcc_is_read_in_its_languages(string header)
    {
        Assert.Equal([Anna], Read($"{header},CO₂/kWh,SoC end (%)\n{Stay},Shed,Anna,800,824.5,24.5,3h2m0s,0.31,290,80"));
        Assert.DoesNotContain("warning", _heard.Text);
    }

    [Theory]
    [InlineData(
        "transaction_pk,charge_box_id,connector_id,id_tag,start_timestamp,start_value,stop_timestamp,stop_value,stop_reason\n"
            + "7,box,1,Anna,2026-01-13T17:00:00.000Z,45000,2026-01-14T06:00:00.000Z,69500,Local"
    )]
    [InlineData(
        "Transaction ID,ChargeBox ID,OCPP ID Tag,Start Date/Time,Start Value,Stop Date/Time,Stop Value\n7,box,Anna,2026-01-13 17:00,0,2026-01-14 06:00,24500"
    )]
    [InlineData($"driver,start,end,energy_k_wh\nAnna,{Stay},24.5")]
    [InlineData($"driver,start,end,energy,unit\nAnna,{Stay},0.0245,MWh")]
    [InlineData($"driver,start,end,Energy (kWh),Energy (Wh)\nAnna,{Stay},24.5,24500")]
    [InlineData($"driver,start,end,Energy delivered,kWh\nAnna,{Stay},0,24.5")]
    [InlineData($"driver,Charge start,Charge end,Session start,Session end,kWh\nAnna,2026-01-13 17:02,2026-01-13 21:10,{Stay},24.5")]
    [InlineData($"driver,start,end,Counter end,kWh,Power cut time\nAnna,{Stay},45000,24.5,2026-01-13 21:10")]
    [InlineData(
        """{"_meta": {"end": null}, "_items": [{"connectionTime": "Tue, 13 Jan 2026 17:00:00 GMT", "disconnectTime": "Wed, 14 Jan 2026 06:00:00 GMT","""
            + """ "doneChargingTime": null, "kWhDelivered": 24.5, "spaceID": "Anna", "userID": null, "userInputs": [{"kWhRequested": 30}, {}]},]}"""
    )]
    [InlineData("""[{"user": {"id": "Anna"}, "start": 1768323600, "end": 1768370400, "energy": {"wh": 24500}}]""")]
    public void Each_export_gives_the_same_stay(string log)
    {
        Assert.Equal([Anna], Read(log));
        Assert.DoesNotContain("warning", _heard.Text);
    }

    [Fact]
    public void Json_may_have_a_session_on_each_line()
    {
        const string Line = """{"driver": "Anna", "start": "2026-01-13T17:00Z", "end": "2026-01-14T06:00Z", "kwh": 24.5}""";

        Assert.Equal([Anna], Read($"{Line}\n{Line.Replace("24.5", "null")}\n"));
        Assert.Contains("no value for energy: line 2", _heard.Text);
        Assert.Equal([Anna], Read($"```json\n// March\n[{Line}, {Line.Replace("24.5", "NaN")}]\n```"));
        Assert.StartsWith("line 2: the JSON is broken or cut short", Heard.Refusal(() => Read($"[{Line},\n{Line[..20]}")));
    }

    [Theory]
    [InlineData(",Energy (kWh)", ",24.5")]
    [InlineData("", "")]
    public void A_sessions_meter_rows_are_one_stay(string heading, string total)
    {
        string log = $"""
            User Id,Plug In Event Id,Plug Connect Time,Plug Disconnect Time,Power Start Time,Power End Time,Peak Power (AC kW),Energy Consumed (AC kWh){heading}
            Anna,9,1/13/2026 17:00,,1/13/2026 17:00,,,{total}
            Anna,9,,,1/13/2026 17:00,1/13/2026 20:00,7,20
            Anna,9,,1/14/2026 6:00,1/13/2026 20:00,1/13/2026 21:00,5,4.5
            """;

        Assert.Equal([Anna], Read(log));
        Assert.Equal(7, LogReader.Read(log, new LogOptions { Zone = TimeZoneInfo.Utc }, _heard.Notes)[0].Kw);
        Assert.DoesNotContain("warning", _heard.Text);
    }

    [Fact]
    public void Meter_rows_of_one_session_id_go_to_their_own_drivers()
    {
        const string Log = """
            User Id,Plug In Event Id,Plug Connect Time,Plug Disconnect Time,Power Start Time,Power End Time,Peak Power (AC kW),Energy Consumed (AC kWh)
            Anna,9,1/13/2026 17:00,,1/13/2026 17:00,,,
            Bo,9,1/13/2026 18:00,,1/13/2026 18:00,,,
            Anna,9,,,1/13/2026 17:00,1/13/2026 20:00,7,20
            Bo,9,,1/13/2026 22:00,1/13/2026 18:00,1/13/2026 20:00,4,7
            Anna,9,,1/14/2026 6:00,1/13/2026 20:00,1/13/2026 21:00,5,4.5
            """;

        Assert.Equal([Anna, "Bo 2026-01-13T18:00:00Z 2026-01-13T22:00:00Z 7"], Read(Log));
        Assert.DoesNotContain("warning", _heard.Text);
    }

    [Theory]
    [InlineData("Duration", "13h0m0s")]
    [InlineData("Duration", "12 hrs 60 min")]
    [InlineData("Duration", "PT13H")]
    [InlineData("Duration", "P0DT12H60M")]
    [InlineData("Duration", "0 days 13:00:00")]
    [InlineData("Duration", "0.13:00:00.000")]
    [InlineData("Duration (mm:ss)", "780:00")]
    [InlineData("Connected time", "13:00")]
    [InlineData("Parking time (hour)", "13")]
    [InlineData("Dauer (Std.)", "13")]
    [InlineData("durationMs", "46800000")]
    public void A_duration_stands_in_for_the_end(string heading, string cell) =>
        Assert.Equal([Anna], Read($"driver,start,{heading},kwh\nAnna,2026-01-13 17:00,{cell},24.5"));

    [Theory]
    [InlineData("driver,koniec,początek,kWh\nAnna,2026-01-14 06:00,2026-01-13 17:00,24.5", "told by their values")]
    [InlineData("driver,Timestamp,Charging time,kWh\nAnna,2026-01-13 17:00,13:00:00,24.5", "the stays may be too short")]
    public void A_doubtful_choice_of_columns_is_warned_of(string log, string warning)
    {
        Assert.Equal([Anna], Read(log));
        Assert.Contains(warning, _heard.Text);
    }

    [Theory]
    [InlineData("Bo,2026-01-13 17:00,2026-01-13 18:00,30,11", "more energy than its logged power gives in the time of the stay: line 4")]
    [InlineData("Bo,2026-01-13 17:00,2026-01-13 17:01,30,", "more energy than 400 kW gives")]
    [InlineData($"Bo,{Stay},400,", "more than a car's battery holds: line 4")]
    [InlineData($"Bo,{Stay},20,7400", "a power outside the 1 to 400 kW")]
    [InlineData("Bo,2000-01-01 17:00,2000-01-01 18:00,5,", "a start before 2008")]
    [InlineData("Bo,2062-01-13 17:00,2062-01-13 18:00,5,", "from 2026 to 2062, with 1 row more than a year from the rest")]
    [InlineData($"Bo,{Stay},0.02,\nCy,{Stay},0.03,\nDi,{Stay},0.01,", "the median stay has only 0.03 kWh")]
    [InlineData($"anna,{Stay},5,", "differ only in letter case, and were kept apart: \"Anna\" and \"anna\"")]
    public void What_is_implausible_is_warned_of(string rows, string warning)
    {
        Read($"driver,start,end,kwh,max power\nAnna,{Stay},24.5,11\nAl,{Stay},20,11\n{rows}");

        Assert.Contains(warning, _heard.Text);
    }

    [Fact]
    public void A_limit_that_hides_the_header_is_named()
    {
        string wide = string.Concat(Enumerable.Range(0, 998).Select(i => $",c{i}"));
        string titles = string.Concat(Enumerable.Repeat("Report\n", 100));

        Assert.StartsWith("line 1: the row has more than 1,000 columns", Heard.Refusal(() => Read($"start,end,kWh{wide}\n{Stay},5{wide}")));
        Assert.StartsWith("line 101: the header must be in the first 100 rows", Heard.Refusal(() => Read($"{titles}start,end,kWh\n{Stay},5")));
    }

    private string[] Read(string log) =>
        [
            .. LogReader
                .Read(log, new LogOptions { Zone = TimeZoneInfo.Utc }, _heard.Notes)
                .Select(stay => FormattableString.Invariant($"{stay.Driver} {Problems.Time(stay.Start)} {Problems.Time(stay.End)} {stay.Kwh}")),
        ];
}
