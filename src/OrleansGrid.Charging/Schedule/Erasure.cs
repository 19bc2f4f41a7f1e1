using System.Text.RegularExpressions;

namespace OrleansGrid.Charging.Schedule;

/// <summary>Takes a person out of free text: all that was written on their own stays, and any other text that has their whole name.</summary>
internal sealed record Erasure(string Account, string? Name)
{
    public bool IsNamedIn(string? text) =>
        text is not null
        && !string.IsNullOrWhiteSpace(Name)
        && Regex.IsMatch(text, $@"(?<!\w){Regex.Escape(Name.Trim())}(?!\w)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    public Device From(Device device) => IsNamedIn(device.Name) ? device with { Name = null } : device;

    /// <summary>No price depends on a name, so the stay still audits.</summary>
    public StayRecord From(StayRecord stay) =>
        stay with
        {
            Session = stay.Account == Account || IsNamedIn(stay.Session.Name) ? stay.Session with { Name = null } : stay.Session,
            Device = stay.Account == Account ? stay.Device with { Name = null } : From(stay.Device),
        };
}
