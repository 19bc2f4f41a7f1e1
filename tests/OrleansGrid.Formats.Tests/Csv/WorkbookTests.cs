using System.Buffers.Binary;
using OrleansGrid.Formats.Csv;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Formats.Tests.Csv;

public class WorkbookTests
{
    private static readonly string Log = Xlsx.Sheet("start|end|kWh", "46035.75|46036.25|1.234");

    private readonly Heard _heard = new();

    [Theory]
    [InlineData("Arrival|Departure|Energy (Wh)", "46035.75|46036.25|1234")]
    [InlineData("start|end|kWh", "46035.7499999999@1|46036.25@1|1.234")]
    [InlineData("Date|Start|End|kWh", "46035@2|0.75@3|0.25@3|1.234")]
    [InlineData("start|duration|kWh|note", "46035.75@1|0.5@4|1.2340000000000002|a, \"b\"\nc")]
    [InlineData("start|end|kWh", "13.01.2026 18:00|14.01.2026 06:00|1,234")]
    [InlineData("start;end;kWh", "13.01.2026 18:00;14.01.2026 06:00;1,234")]
    public void Each_way_of_storing_cells_gives_the_same_stay(string header, string row)
    {
        string csv = Read(Xlsx.Of(("Log", Xlsx.Sheet("Report", "", header, row))));
        LoggedStay stay = Assert.Single(LogReader.Read(csv, new LogOptions { Zone = TimeZoneInfo.Utc }, _heard.Notes));

        Assert.Equal(("2026-01-13T18:00:00Z", "2026-01-14T06:00:00Z", 1.234m), (Problems.Time(stay.Start), Problems.Time(stay.End), stay.Kwh));
        Assert.Equal(4, csv.Count('\n'));
    }

    [Fact]
    public void The_sheet_that_fits_is_read_and_the_others_are_named()
    {
        byte[] book = Xlsx.Of(("Notes", Xlsx.Sheet(new string('x', 200))), ("Blank", Xlsx.Sheet()), ("March", Log));

        Assert.StartsWith("start", Read(book));
        Assert.Contains("read the sheet \"March\" and left out \"Notes\";", _heard.Text);
        Assert.StartsWith("xxx", Read(book, "notes"));
        Assert.Contains("no sheet \"April\" among \"Notes\"", Heard.Refusal(() => Read(book, "April")));
    }

    [Fact]
    public void A_workbook_that_would_unzip_too_far_is_refused()
    {
        byte[] book = Xlsx.Of(("Log", Log));

        // The last entry of the zip's directory has its unzipped size 24 bytes in.
        BinaryPrimitives.WriteInt32LittleEndian(book.AsSpan(book.AsSpan().LastIndexOf("PK\u0001\u0002"u8) + 24), Workbook.LargestUnzippedBytes);

        Assert.Contains("more than 250,000,000 unzipped bytes", Heard.Refusal(() => Read(book)));
    }

    [Theory]
    [InlineData("r='C2'", "r='XFD2'", "1,000 columns")]
    [InlineData("<row r='2'>", "<row r='9000000'>", "5,000,000 rows")]
    [InlineData("</row></sheetData>", "</sheetData>", "the workbook is damaged")]
    public void A_sheet_that_is_too_large_or_damaged_is_refused(string part, string change, string message) =>
        Assert.Contains(message, Heard.Refusal(() => Read(Xlsx.Of(("Log", Log.Replace(part, change))))));

    private string Read(byte[] book, string? sheet = null) => Workbook.Read(book, sheet, csv => csv.Contains("kWh"), '.', _heard.Notes);
}
