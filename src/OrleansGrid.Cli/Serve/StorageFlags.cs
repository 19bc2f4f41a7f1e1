using System.CommandLine;
using System.Net;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Server.Hosting;
using OrleansGrid.Storage;
using OrleansGrid.Storage.Embedded;
using OrleansGrid.Storage.Tables;

namespace OrleansGrid.Cli.Serve;

/// <summary>Which storage <c>serve</c> runs on and, on Azure Tables, how it joins its cluster.</summary>
internal sealed class StorageFlags
{
    private const int DefaultSiloPort = 11_111;

    private readonly TablesFlags _tables;
    private readonly Flags _cluster;
    private readonly Option<int?> _port;
    private readonly Option<IPAddress?> _address;
    private readonly Option<string?> _certificate;

    public StorageFlags(Command command)
    {
        _tables = new TablesFlags(command);
        _cluster = new Flags(command);
        _port = _cluster.Whole("--silo-port", 1, IPEndPoint.MaxPort, $"The port on which silos talk to each other. Default {DefaultSiloPort}.");
        _address = _cluster.Parsed(
            "--silo-address",
            "IP",
            "The address at which other silos reach this one. Default 127.0.0.1.",
            "an IP address",
            text => IPAddress.TryParse(text, out IPAddress? ip) ? ip : null
        );
        _certificate = _cluster.Text(
            "--silo-certificate",
            "PEM",
            "A certificate and key that all silos share, to put their traffic under mutual TLS."
        );
    }

    public Action<ISiloBuilder>? Tls(ParseResult parsed) => parsed.GetValue(_certificate) is { } path ? SiloTls.FromPem(path) : null;

    public async Task<IGridStorage> OpenAsync(ParseResult parsed, string folder)
    {
        if (_tables.Read(parsed) is not var (service, prefix))
        {
            _cluster.RefuseAny(parsed, TablesFlags.NeedsTables);
            return EmbeddedStorage.Open(folder);
        }

        var endpoint = new SiloEndpoint(parsed.GetValue(_address) ?? IPAddress.Loopback, parsed.GetValue(_port) ?? DefaultSiloPort);
        return await TableStorage.OpenAsync(service, prefix, endpoint);
    }
}
