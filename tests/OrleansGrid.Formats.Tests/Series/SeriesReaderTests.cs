using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests.Series;

public class SeriesReaderTests
{
    private const string EntsoE = "\"MTU (CET/CEST)\",\"Day-ahead Price [EUR/MWh]\",\"Currency\",\"BZN|XX\"\n";

    private static readonly DateTimeOffset Midnight = new(2031, 1, 20, 0, 0, 0, TimeSpan.Zero);
    private static readonly SeriesOptions InUtc = new() { Zone = TimeZoneInfo.Utc };

    [Theory]
    [InlineData("time,price\n2031-01-20 00:00,0.1\n2031-01-20 01:00,-0.025\n")]
    [InlineData("2031-01-20T00:00:00Z,0.1\n2031-01-20T02:00:00+01:00,-0.025\n")]
    [InlineData("Prices of 20.01.2031\n\nZeit;Preis (ct/kWh)\n20.01.2031 01:00;-2,5\n20.01.2031 00:00;10\n")]
    [InlineData("from,to,EUR/MWh\n2031-01-20 00:00,2031-01-20 01:00,100\n2031-01-20 01:00,2031-01-20 02:00,-25\n")]
    [InlineData("Date\tFrom\tTo\tVolume\tPrice\n\t\t\tMW\tEUR/MWh\n20/01/2031\t00:00\t01:00\t45000\t100\n20/01/2031\t01:00\t02:00\t45100\t-25\n")]
    [InlineData("price,to,from\n0.1,2031-01-20 01:00,2031-01-20 00:00\n-0.025,2031-01-20 02:00,2031-01-20 01:00\n")]
    [InlineData("start,price\n1926633600,0.1\n1926637200,-0.025\n1926637200,-0.025\nMean,0.0375\n")]
    [InlineData("HourUTC,HourDK,SpotPrice (EUR/MWh)\n2031-01-20 00:00,2031-01-20 01:00,100\n2031-01-20 01:00,2031-01-20 02:00,-25\n")]
    [InlineData(
        EntsoE
            + "\"20.01.2031 00:00 - 20.01.2031 01:00\",\"-\",\"\"\n\"20.01.2031 01:00 - 20.01.2031 02:00\",\"100\",\"EUR\"\n\"20.01.2031 02:00 - 20.01.2031 03:00\",\"-25\",\"EUR\"\n\"20.01.2031 03:00 - 20.01.2031 04:00\",\"n/e\",\"\"\n"
    )]
    [InlineData(
        "MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)\n20/01/2031 00:00:00 - 20/01/2031 01:00:00,BZN|XX,Sequence 1,100,7\n20/01/2031 00:00:00 - 20/01/2031 01:00:00,BZN|XX,Sequence 2,99,7\n20/01/2031 01:00:00 - 20/01/2031 02:00:00,BZN|XX,Sequence 1,-25,7\n"
    )]
    public void Any_table_of_time_and_price_reads_the_same(string csv) =>
        Assert.Equal([new TariffPeriod(At(0), At(1), 0.1m), new TariffPeriod(At(1), At(2), -0.025m)], Prices(csv).Tariff);

    [Theory]
    [InlineData("30.03.2031", "01:00 - 02:00=1 02:00 - 03:00= 03:00 - 04:00=2", "2031-03-30T00:00Z")]
    [InlineData("26.10.2031", "01:00 - 02:00=1 02:00 - 03:00=2 02:00 - 03:00=3 03:00 - 04:00=4", "2031-10-25T23:00Z")]
    public void The_empty_hour_and_the_doubled_hour_leave_no_gap_and_no_overlap(string day, string hours, DateTimeOffset first)
    {
        string rows = System.Text.RegularExpressions.Regex.Replace(hours, @"(\S+) - (\S+)=(\d?) ?", $"\"{day} $1 - {day} $2\",\"$3\",\"EUR\"\n");

        IReadOnlyList<TariffPeriod> tariff = Prices(EntsoE + rows).Tariff;

        Assert.Equal(tariff.Select((_, i) => new TariffPeriod(first.AddHours(i), first.AddHours(i + 1), (i + 1) / 1_000m)), tariff);
        Assert.Equal(day[0] == '3' ? 2 : 4, tariff.Count);
    }

    [Fact]
    public void Fee_and_tax_are_added_and_each_day_is_known_at_one_on_the_day_before()
    {
        const string Csv = EntsoE + "\"20.01.2031 23:00 - 21.01.2031 00:00\",\"100\"\n\"21.01.2031 00:00 - 21.01.2031 01:00\",\"-20\"\n";

        PriceFile read = Prices(Csv, new PriceTerms(Fee: 0.1m, Tax: 0.25m, ExportPrice: 0.05m, IsDayAhead: true));

        Assert.Equal(
            [(0.25m, 0.05m, At(-12)), (0.1m, 0.05m, At(12))],
            read.Tariff.Select(period => (period.Price, period.ExportPrice, period.KnownAt))
        );
        Assert.Equal("EUR", read.Currency);
    }

    [Fact]
    public void A_table_of_one_day_holds_every_day_and_rows_that_are_missing_are_a_gap()
    {
        var heard = new Heard();
        SeriesOptions options = InUtc with { Wanted = new Interval(At(0), At(7)) };
        IReadOnlyList<TariffPeriod> daily = PriceReader.Read("from,price\n06:00,0.3\n22:00,0.1\n", options, new PriceTerms(), heard.Notes).Tariff;
        Assert.Equal([new TariffPeriod(At(-2), At(6), 0.1m), new TariffPeriod(At(6), At(22), 0.3m)], daily.TakeLast(2));

        string holed = string.Concat("012567".Select(hour => $"2031-01-20 0{hour}:00,0.1\n"));
        Assert.Equal(At(3), PriceReader.Read(holed, options, new PriceTerms(), heard.Notes).Tariff[2].To);
        Assert.Contains("no value for 2 h of the charging sessions' time, first at 2031-01-20T03:00:00Z", heard.Text);
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("a,b\n1,2\n", "found no row with a time")]
    [InlineData("time,price\n2031-01-20 00:00,28.5\n2031-01-20 01:00,30\n", "--price-unit")]
    [InlineData("time,north,south\n2031-01-20 00:00,1,2\n2031-01-20 01:00,1,2\n", "--price-column")]
    [InlineData("time,price\n2031-01-20 00:00,0.1\n2031-01-20 01:00,0.1x\n", "line 3: \"0.1x\"")]
    [InlineData("time,price\n2031-01-20 00:00,0.1\n2031-01-20 01:00,0.1\n2031-01-20 25:00,0.1\n", "line 4")]
    [InlineData("time,price\n2031-01-20 00:00,free\n2031-01-20 01:00,0.1\n", "line 2: \"free\"")]
    [InlineData("time,price\n2031-01-20 00:00,0.1\n2031-01-20 00:00,0.2\n", "line 2 already has another value")]
    [InlineData("time,price\n2031-01-20 00:00,0.1\n", "add a column with its end")]
    [InlineData("time,price\n2030-01-20 00:00,0.1\n2030-01-20 01:00,0.1\n", "none is for the charging sessions")]
    public void A_refusal_names_its_cause(string csv, string cause) =>
        Assert.Contains(
            cause,
            Heard.Refusal(() => PriceReader.Read(csv, InUtc with { Wanted = new Interval(At(0), At(2)) }, new PriceTerms(), Notes.None))
        );

    [Theory]
    [InlineData("finland-2020", 8_784, 28.02)]
    [InlineData("finland-2022", 6_455, 142.13)]
    [InlineData("germany-2019", 8_760, 37.67)]
    public void The_public_exports_read_whole(string file, int count, decimal meanForMwh)
    {
        IReadOnlyList<TariffPeriod> tariff = Prices(TextFile.Read(Checkout.PublicData($"prices/{file}.csv"))).Tariff;

        Assert.Equal((count, meanForMwh), (tariff.Count, decimal.Round(tariff.Average(period => period.Price) * 1_000, 2)));
        Assert.Equal(
            tariff.Select((_, i) => (tariff[0].From.AddHours(i), tariff[0].From.AddHours(i + 1))),
            tariff.Select(period => (period.From, period.To))
        );
    }

    [Theory]
    [InlineData("kW", "6.9", "-3.45")]
    [InlineData("Load (W)", "6900", "-3450")]
    [InlineData("amps", "10", "-5")]
    [InlineData("Consumption kWh", "3.45", "-1.725")]
    public void Other_load_is_read_in_any_unit(string heading, string first, string second) =>
        Assert.Equal(
            [new OtherLoad(At(0), At(0.5), 10), new OtherLoad(At(0.5), At(1), -5)],
            OtherLoadReader.Read($"time,{heading}\n2031-01-20 00:00,{first}\n2031-01-20 00:30,{second}\n", InUtc, 230, Notes.None)
        );

    [Fact]
    public void A_column_for_each_phase_stays_on_it_and_a_gap_has_the_higher_load()
    {
        const string Csv = "time;L1 kW;L2 kW;L3 kW;total kW\n2031-01-20 00:00;2,3;0;1;3,3\n2031-01-20 01:00;;;;\n2031-01-20 02:00;4,6;0;1;5,6\n";

        Assert.Equal(
            [new OtherLoad(At(0), At(1), 10, Phases.L1), new OtherLoad(At(1), At(3), 20, Phases.L1), new OtherLoad(At(0), At(3), 4.35m, Phases.L3)],
            OtherLoadReader.Read(Csv, InUtc, 230, Notes.None)
        );
    }

    [Fact]
    public void A_load_with_no_unit_is_refused() =>
        Assert.Contains(
            "--other-load-unit",
            Heard.Refusal(() => OtherLoadReader.Read("time,load\n2031-01-20 00:00,5\n2031-01-20 01:00,5\n", InUtc, 230, Notes.None))
        );

    private static DateTimeOffset At(double hour) => Midnight.AddHours(hour);

    private static PriceFile Prices(string csv, PriceTerms? terms = null) => PriceReader.Read(csv, InUtc, terms ?? new PriceTerms(), Notes.None);
}
