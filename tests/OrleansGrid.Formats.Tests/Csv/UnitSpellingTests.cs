using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Series;
using OrleansGrid.Formats.Text;

namespace OrleansGrid.Formats.Tests.Csv;

public class UnitSpellingTests
{
    private static readonly SeriesOptions Utc = new() { Zone = TimeZoneInfo.Utc };

    [Theory]
    [InlineData("energy kwh", "energy_k_wh|Energy [kW·h]|ENERGY (KW-H)|energyKWh|energykwh|Energy kWhr|Energy (kW/h)|energy_k_w_h")]
    [InlineData("energy kwh", "Energy, kilowatt-hours|energyKiloWattHours|Energy Kilowattstunden|Energy (кВт·ч)|Energy (кВтч)|Energy kWatt h")]
    [InlineData("energy wh", "energyWh|ENERGYWH|energy_w_h|Energy (watt hours)|Energy (W.h)|EnergyWH")]
    [InlineData("energy mwh", "energy_m_wh|EnergyMWh|ENERGYMWH|Energy (megawatt hours)")]
    [InlineData("power kw", "power_k_w|powerKW|POWERKW|Power (kilowatts)")]
    [InlineData("power w", "powerW|POWERW|Power (watts)")]
    public void Each_unit_has_one_spelling(string words, string headings) =>
        Assert.All(headings.Split('|'), heading => Assert.Equal(words, CsvInput.WordsOf(heading)));

    [Theory]
    [InlineData("price_eur_m_wh", "250")]
    [InlineData("EUR per megawatt hour", "250")]
    [InlineData("pricepermwh", "250")]
    [InlineData("price_cts_k_wh", "25")]
    [InlineData("Price per kW·h", "0.25")]
    public void A_prices_unit_is_read_however_it_is_spelt(string heading, string price) =>
        Assert.Equal(0.25m, PriceReader.Read(Table(heading, price), Utc, new PriceTerms(), Notes.None).Tariff[0].Price);

    [Theory]
    [InlineData("load_k_w", "6.9")]
    [InlineData("Current power (kW)", "6.9")]
    [InlineData("Load (MW)", "0.0069")]
    [InlineData("energy_k_w_h", "3.45")]
    [InlineData("Energy (kilowatt hours)", "3.45")]
    [InlineData("Energy (watt-hours)", "3450")]
    public void A_loads_unit_is_read_however_it_is_spelt(string heading, string load) =>
        Assert.Equal(10, OtherLoadReader.Read(Table(heading, load), Utc, 230, Notes.None)[0].Amps);

    private static string Table(string heading, string value) => $"time,{heading}\n2026-01-13 00:00,{value}\n2026-01-13 00:30,{value}";
}
