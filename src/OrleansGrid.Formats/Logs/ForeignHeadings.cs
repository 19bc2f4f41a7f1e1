using OrleansGrid.Formats.Csv;

namespace OrleansGrid.Formats.Logs;

/// <summary>Whole headings in the languages that evcc exports in, with the English that <see cref="LogHeadings"/> knows them by.</summary>
internal static class ForeignHeadings
{
    private static readonly (string English, string Others)[] Headings =
    [
        ("start", "Начално време|Hora d'inici|Başlama zamanı|Elindítva"),
        (
            "created",
            "Vytvořeno|Oprettet|Δημιουργήθηκε|Luotu|Créé|Stvoreno|Creato|作成日時|Erstallt|Sukurta|Izveidots|Aangemaakt|Opprettet|Utworzenie|"
                + "Creat|Создано|Vytvorené|Ustvarjeno|உருவாக்கப்பட்டது|Створено|创建时间"
        ),
        (
            "finished",
            "Завършено|Hora de finalització|Ukončeno|Færdig|Τελείωσε|Terminado|Päättynyt|Terminé|Završeno|Befejezve|Finito|終了日時|Fäerdeg|"
                + "Pabaigta|Pabeigts|Beëindigd|Fullført|Zakończenie|Hora final|Terminat|Закончено|Dokončené|Končano|Färdig|முடிந்தது|"
                + "Bitiş zamanı|Завершено|完成时间"
        ),
        (
            "charging point",
            "Loadpoint|Зарядна точка|Punt de càrrega|Nabíjecí bod|Σημείο φόρτισης|Punto de carga|Latauspiste|Point de charge|Mjesto punjenja|"
                + "Töltőpont|Punto di ricarica|充電ポイント|Luedstatioun|Įkroviklis|Uzlādes punkts|Oplaadpunt|Punkt obciążenia|"
                + "Posto de Carregamento|Punct de încărcare|Зарядная станция|Nabíjací bod|Polnilno mesto|Laddplats|சார்சிங் பாயிண்ட்|"
                + "Doldurma Noktası|Точка зарядки|充电点"
        ),
        (
            "vehicle",
            "Превозно средство|Vozidlo|Køretøj|Όχημα|Vehículo|Ajoneuvo|Véhicule|Vozilo|Jármű|Veicolo|車両|Gefier|Automobilis|"
                + "Transportlīdzeklis|Voertuig|Kjøretøy|Pojazd|Veículo|Vehicul|Транспортное средство|Fordon|வண்டி|Araç|Транспортний засіб|车辆"
        ),
        ("energy kwh", "Енергия (kWh)|Ενέργεια (kWh)|電力量 (kWh)|Электроэнергия (kWh)|ஆற்றல் (கிலோவாட்)|Enerji (kWh)|Енергія (kWh)|电能 (kWh)"),
        (
            "duration",
            "Продължителност|Trvání|Varighed|Διάρκεια|Duración|Kesto|Trajanje|Időtartam|Durata|Trukmė|Ilgums|Duur|Czas trwania|Duração|"
                + "Продолжительность|Trvanie|Тривалість|时长"
        ),
    ];

    private static readonly Dictionary<string, string> EnglishOf = Headings
        .SelectMany(heading => heading.Others.Split('|').Select(other => (Words: CsvInput.WordsOf(other), heading.English)))
        .DistinctBy(heading => heading.Words)
        .ToDictionary(heading => heading.Words, heading => heading.English);

    public static string InEnglish(string words) => EnglishOf.GetValueOrDefault(words, words);
}
