namespace OrleansGrid.Formats.Feeders.OpenDss;

/// <summary>Which conductors are open at each terminal of an element. Both count from 1, and 0 means all of them.</summary>
internal sealed class DssSwitching
{
    public const int MostTerminals = 20;

    private const int MostConductors = 30;

    private int[]? _open;

    public void Set(int terminal, int conductor, bool isOpen)
    {
        int bits =
            conductor == 0 ? ~0
            : conductor > MostConductors ? 0
            : 1 << (conductor - 1);
        _open ??= new int[MostTerminals];
        for (int i = 0; i < MostTerminals; i++)
        {
            if (terminal == 0 || terminal == i + 1)
            {
                _open[i] = isOpen ? _open[i] | bits : _open[i] & ~bits;
            }
        }
    }

    public bool IsOpen(int terminal, int conductor) => _open is not null && (_open[terminal - 1] >> (conductor - 1) & 1) == 1;
}
