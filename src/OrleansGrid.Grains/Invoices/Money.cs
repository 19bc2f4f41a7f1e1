using System.Globalization;

namespace OrleansGrid.Grains.Invoices;

/// <summary>A currency's own decimals, by ISO 4217. A market that names none has two.</summary>
internal sealed class Money(string? currency)
{
    public int Decimals { get; } =
        currency switch
        {
            "BIF" or "CLP" or "DJF" or "GNF" or "ISK" or "JPY" or "KMF" or "KRW" or "PYG" => 0,
            "RWF" or "UGX" or "UYI" or "VND" or "VUV" or "XAF" or "XOF" or "XPF" => 0,
            "BHD" or "IQD" or "JOD" or "KWD" or "LYD" or "OMR" or "TND" => 3,
            "CLF" or "UYW" => 4,
            _ => 2,
        };

    /// <summary>Halves go away from zero, as on any bill.</summary>
    public decimal Round(decimal exact) => Amount.Trim(decimal.Round(exact, Decimals, MidpointRounding.AwayFromZero));

    public string Figure(decimal amount) => amount.ToString($"N{Decimals}", CultureInfo.InvariantCulture);

    public string Text(decimal amount) => $"{Figure(amount)} {currency}".TrimEnd();
}
