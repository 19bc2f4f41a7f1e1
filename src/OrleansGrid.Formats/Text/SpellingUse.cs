namespace OrleansGrid.Formats.Text;

/// <summary>Which of the flags that all input files share had something to settle in any of them.</summary>
internal sealed class SpellingUse
{
    public bool Encoding { get; set; }

    public bool DecimalMark { get; set; }

    public bool DateOrder { get; set; }
}
