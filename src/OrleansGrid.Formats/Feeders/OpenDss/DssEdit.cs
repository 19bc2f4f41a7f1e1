namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>A property as it was written, with the folder in which to look for a file that it names.</summary>
internal readonly record struct DssEdit(string Property, string Value, string Folder)
{
    public double Number => DssLine.Number(Property, Value);

    public bool IsYes => Value is ['y' or 'Y' or 't' or 'T', ..];
}
