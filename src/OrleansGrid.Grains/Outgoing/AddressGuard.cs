using System.Net;

namespace OrleansGrid.Grains.Outgoing;

/// <summary>Says where the service may connect. Meters and brokers are on private networks, so those are allowed.</summary>
internal static class AddressGuard
{
    /// <summary>Link-local addresses, the other places where clouds hand out credentials, and those that name no one host.</summary>
    private static readonly IPNetwork[] Refused =
    [
        IPNetwork.Parse("169.254.0.0/16"),
        IPNetwork.Parse("fe80::/10"),
        IPNetwork.Parse("fd00:ec2::/32"),
        IPNetwork.Parse("100.100.100.200/32"),
        IPNetwork.Parse("168.63.129.16/32"),
        IPNetwork.Parse("0.0.0.0/8"),
        IPNetwork.Parse("224.0.0.0/3"),
        IPNetwork.Parse("::/128"),
        IPNetwork.Parse("ff00::/8"),
    ];

    /// <summary>Their last four bytes are an IPv4 address.</summary>
    private static readonly IPNetwork[] Wrappers = [IPNetwork.Parse("64:ff9b::/96"), IPNetwork.Parse("::/96")];

    public static bool Allows(IPAddress address)
    {
        if (IPAddress.IsLoopback(address))
        {
            return true;
        }

        bool wraps = address.IsIPv4MappedToIPv6 || Array.Exists(Wrappers, wrapper => wrapper.Contains(address));
        IPAddress plain = wraps ? new IPAddress(address.GetAddressBytes()[^4..]) : new IPAddress(address.GetAddressBytes());
        return !Array.Exists(Refused, network => network.Contains(plain));
    }

    /// <summary>A host that is a name passes here, and its addresses are checked as it is connected to.</summary>
    public static bool Allows(Uri url) => !IPAddress.TryParse(url.IdnHost, out IPAddress? address) || Allows(address);

    /// <summary>Whether a secret can go there over the internet.</summary>
    public static bool IsPrivateToSend(Uri url) => url.Scheme == Uri.UriSchemeHttps || (url.Scheme == Uri.UriSchemeHttp && url.IsLoopback);

    public static bool IsSameServer(Uri a, Uri b) =>
        Uri.Compare(a, b, UriComponents.SchemeAndServer, UriFormat.UriEscaped, StringComparison.OrdinalIgnoreCase) == 0;

    /// <summary>The addresses to connect to, so that no second lookup can give others than were checked.</summary>
    public static async Task<IPAddress[]> ResolveAsync(string host, CancellationToken cancellation)
    {
        IPAddress[] found = IPAddress.TryParse(host, out IPAddress? literal) ? [literal] : await Dns.GetHostAddressesAsync(host, cancellation);
        return Array.FindAll(found, Allows) is [_, ..] allowed
            ? allowed
            : throw new OutgoingException($"{host} has only link-local or reserved addresses, which are refused");
    }

    /// <summary>Checks an address that the operator gives.</summary>
    public static void CheckAddress(this Problems problems, string field, Uri url, bool isRightKind, string kind)
    {
        const int Longest = 4_096;
        string shown = Problems.Quote(url.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped));
        if (!isRightKind || url.UserInfo.Length > 0 || url.OriginalString.Length > Longest)
        {
            problems.Add(FieldPath.Root, field, $"{field} {shown} must be {kind}");
        }
        else if (!Allows(url))
        {
            problems.Add(FieldPath.Root, field, $"{field} {shown} is a link-local or reserved address, which the service does not call");
        }
    }
}
