using System.IO.Compression;
using System.Security;

namespace OrleansGrid.Testing;

/// <summary>Small xlsx workbooks.</summary>
internal static class Xlsx
{
    private const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    /// <summary>Rows of cells with | between them. A number may end in a style: @1 for date and time, @2 date, @3 time of day, @4 duration.</summary>
    public static string Sheet(params string[] rows) =>
        $"<worksheet {Main}><sheetData>"
        + string.Concat(
            rows.Select(
                (row, i) => $"<row r='{i + 1}'>{string.Concat(row.Split('|').Select((cell, j) => Cell(cell, $"{(char)('A' + j)}{i + 1}")))}</row>"
            )
        )
        + "</sheetData></worksheet>";

    public static byte[] Of(params (string Name, string Xml)[] sheets)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                ZipArchiveEntry entry = zip.CreateEntry(name);
                entry.LastWriteTime = new DateTimeOffset(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var writer = new StreamWriter(entry.Open());
                writer.Write(xml);
            }

            string ForEachSheet(Func<int, string> xml) => string.Concat(Enumerable.Range(1, sheets.Length).Select(xml));
            Add(
                "xl/workbook.xml",
                $"<workbook {Main} xmlns:r='{Relations}'><sheets>{ForEachSheet(i => $"<sheet name='{sheets[i - 1].Name}' sheetId='{i}' r:id='r{i}'/>")}</sheets></workbook>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                    + ForEachSheet(i => $"<Relationship Id='r{i}' Type='{Relations}/worksheet' Target='worksheets/sheet{i}.xml'/>")
                    + $"<Relationship Id='s' Type='{Relations}/styles' Target='styles.xml'/></Relationships>"
            );
            Add(
                "xl/styles.xml",
                $"<styleSheet {Main}><cellXfs>{string.Concat("0 22 14 20 46".Split(' ').Select(id => $"<xf numFmtId='{id}' applyNumberFormat='1'/>"))}</cellXfs></styleSheet>"
            );
            foreach ((int index, (_, string xml)) in sheets.Index())
            {
                Add($"xl/worksheets/sheet{index + 1}.xml", xml);
            }
        }

        return bytes.ToArray();
    }

    private static string Cell(string text, string place) =>
        text.Split('@') switch
        {
            [""] => "",
            [var number, var style] => $"<c r='{place}' s='{style}'><v>{number}</v></c>",
            _ when text.All(c => char.IsAsciiDigit(c) || c == '.') => $"<c r='{place}'><v>{text}</v></c>",
            _ => $"<c r='{place}' t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
        };
}
