using System.Net;

namespace OrleansGrid.Cli.Report;

/// <summary>Pieces of HTML. Everything that they are given is text, so nothing in a user's file can become markup.</summary>
internal static class Markup
{
    public static string Text(string? text) => WebUtility.HtmlEncode(text ?? "");

    /// <summary>A page that needs no script and no other file. <paramref name="html"/> is markup already.</summary>
    public static string Page(string title, string moreCss, string html) =>
        $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
            <link rel="icon" href="data:,">
            <title>{Text(title)}</title>
            <style>
            {ReportStyle.Css}{moreCss}
            </style>
            </head>
            <body><main>
            {html}
            </main></body>
            </html>

            """;

    public static string Figure(string value, string label) => $"<div><b>{Text(value)}</b><span>{Text(label)}</span></div>";

    public static string Table(string[] headings, IEnumerable<string[]> rows) =>
        $"""
            <div class="scroll" tabindex="0"><table>
            <thead><tr>{string.Concat(headings.Select(heading => $"<th scope=\"col\">{Text(heading)}</th>"))}</tr></thead>
            <tbody>
            {string.Join('\n', rows.Select(cells => Row(headings, cells)))}
            </tbody></table></div>
            """;

    /// <summary>A part that opens on a click. <paramref name="html"/> is markup already.</summary>
    public static string Folded(string summary, string html) => $"<details><summary>{Text(summary)}</summary>\n{html}\n</details>";

    /// <summary>Each cell carries its heading, which a phone shows in place of the wide table's.</summary>
    private static string Row(string[] headings, string[] cells) =>
        $"<tr><th scope=\"row\">{Text(cells[0])}</th>"
        + string.Concat(
            headings.Zip(cells, (heading, cell) => cell == "-" ? "<td>-</td>" : $"<td data-heading=\"{Text(heading)}\">{Text(cell)}</td>").Skip(1)
        )
        + "</tr>";
}
