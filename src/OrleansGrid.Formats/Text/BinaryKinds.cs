namespace OrleansGrid.Formats.Text;

/// <summary>Tells the files that are not text by their first bytes.</summary>
internal static class BinaryKinds
{
    /// <summary>A zip archive lists its parts' names unpacked.</summary>
    public static bool IsWorkbook(ReadOnlySpan<byte> bytes) => IsZip(bytes) && bytes.IndexOf("xl/workbook.xml"u8) >= 0;

    /// <summary>What the file is and what to do about it, or null if it may be text.</summary>
    public static string? Describe(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            _ when IsWorkbook(bytes) => "an Excel workbook, which is read only as FILE or with --log, --prices, --other-load or --bids",
            _ when IsZip(bytes) => DescribeZip(bytes),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "an old Excel workbook (xls), or one with a password; save the sheet as CSV, or as xlsx with no password",
            [0x1F, 0x8B, ..] or [0xFD, 0x37, 0x7A, 0x58, ..] or [0x42, 0x5A, 0x68, _, 0x31, 0x41, ..] or [0x28, 0xB5, 0x2F, 0xFD, ..] =>
                "a compressed file; unpack it first",
            [0x37, 0x7A, 0xBC, 0xAF, ..] or [0x52, 0x61, 0x72, 0x21, 0x1A, ..] => "a 7z or RAR archive; unpack it first",
            [0x80, >= 2 and <= 5, ..] => "a Python pickle, not text; save a pandapower network with to_json",
            [0x89, 0x50, 0x4E, 0x47, ..] or [0xFF, 0xD8, 0xFF, ..] => "a picture, not text; export the data as CSV",
            _ when bytes.StartsWith("%PDF-"u8) => "a PDF, whose tables cannot be read; export the data as CSV or xlsx",
            _ when bytes.StartsWith("SQLite format 3\0"u8) => "an SQLite database, not text; export the table as CSV",
            _ when bytes.StartsWith("PAR1"u8) && bytes.EndsWith("PAR1"u8) => "a Parquet file, not text; export the table as CSV",
            _ => null,
        };

    private static bool IsZip(ReadOnlySpan<byte> bytes) => bytes is [0x50, 0x4B, 3, 4, ..] or [0x50, 0x4B, 5, 6, ..];

    private static string DescribeZip(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            _ when bytes.IndexOf("opendocument.spreadsheet"u8) >= 0 => "an OpenDocument spreadsheet (ods); save the sheet as CSV or xlsx",
            _ when bytes.IndexOf("xl/workbook.bin"u8) >= 0 => "a binary Excel workbook (xlsb); save the sheet as CSV or xlsx",
            _ when bytes.IndexOf("word/document.xml"u8) >= 0 => "a Word document; save its table as CSV or xlsx",
            _ => "a zip archive, not text; unpack it, or if it is a spreadsheet, save the sheet as CSV",
        };
}
