using System.Text.RegularExpressions;

namespace OrleansGrid.Formats.Csv;

/// <summary>Gives each unit of energy and power one spelling: wh, kwh, mwh, w, kw or mw.</summary>
internal static partial class UnitSpellings
{
    /// <summary>"energy k wh" and "energy kilowatt hours" both become "energy kwh".</summary>
    /// <param name="words">A heading in lower case, with single spaces between its words.</param>
    public static string Unify(string words) =>
        Unit().Replace(Glued().Replace(words, " "), unit => $"{Mark(unit, "k")}{Mark(unit, "m")}w{Mark(unit, "h")}");

    private static string Mark(Match unit, string letter) => unit.Groups[letter].Success ? letter : "";

    [GeneratedRegex(
        @"(?<=energ(y|ie|i|ia)|power|load|total|delivered|charged|consumption|usage|meter|start|stop)(?=(kw|m?wh?|(kilo|mega)?watt\w*)\b)"
    )]
    private static partial Regex Glued();

    [GeneratedRegex(
        """
            \b (?: (?<k>k|kilo|к|кило) [ ]? | (?<m>m|mega|м|мега) [ ]? )?
            (?: w | watt?s? | vatios? | вт | ватт )
            (?: [ ]? (?<h>h|hs|hrs?|hours?|std|stunden?|timer?|timmar|uur|uren|heures?|horas?|or[ae]|ч|час|год) )? \b
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Unit();
}
