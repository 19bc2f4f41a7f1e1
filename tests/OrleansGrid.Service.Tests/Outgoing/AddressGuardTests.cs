using System.Net;
using OrleansGrid.Grains.Outgoing;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Outgoing;

/// <summary>The guard as a function. Nothing here connects anywhere.</summary>
public sealed class AddressGuardTests
{
    [Theory]
    [InlineData("169.254.0.1", false)]
    [InlineData("169.254.255.255", false)]
    [InlineData("::ffff:169.254.7.7", false)]
    [InlineData("64:ff9b::169.254.7.7", false)]
    [InlineData("::169.254.7.7", false)]
    [InlineData("fe80::1%2", false)]
    [InlineData("febf::1", false)]
    [InlineData("0.0.0.0", false)]
    [InlineData("::", false)]
    [InlineData("224.0.0.251", false)]
    [InlineData("255.255.255.255", false)]
    [InlineData("169.253.255.255", true)]
    [InlineData("192.168.1.50", true)]
    [InlineData("127.0.0.1", true)]
    [InlineData("::1", true)]
    [InlineData("fd12:3456::1", true)]
    [InlineData("2001:db8::1", true)]
    public void Link_local_and_reserved_addresses_are_refused_and_private_ones_are_not(string address, bool isAllowed) =>
        Assert.Equal(isAllowed, AddressGuard.Allows(IPAddress.Parse(address)));

    [Theory]
    [InlineData("http://169.254.7.7/x")]
    [InlineData("http://2851997447/")]
    [InlineData("http://0xa9.0xfe.7.7/")]
    [InlineData("mqtt://2851997447")]
    [InlineData("mqtts://[::ffff:a9fe:707]:8883")]
    [InlineData("https://[fe80::1]/")]
    public void However_one_is_spelt_in_a_setting_it_is_named(string url) =>
        Assert.Contains(
            "link-local",
            Assert
                .Throws<InvalidInputException>(() =>
                    Problems.Require(problems => problems.CheckAddress("url", new Uri(url), isRightKind: true, "any"))
                )
                .Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("https://vtn.example/a", "https://VTN.example:443/b", true)]
    [InlineData("https://vtn.example/a", "http://vtn.example/a", false)]
    [InlineData("https://vtn.example/a", "https://vtn.example:8443/a", false)]
    [InlineData("https://vtn.example/a", "https://vtn.example@other.example/a", false)]
    public void A_server_is_the_same_only_by_scheme_host_and_port(string a, string b, bool isSame) =>
        Assert.Equal(isSame, AddressGuard.IsSameServer(new Uri(a), new Uri(b)));
}
