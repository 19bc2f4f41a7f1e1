using System.Net;
using Microsoft.Extensions.Logging;
using OrleansGrid.Grains.Charging.Sites;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Outgoing;

namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Fetches one meter's readings until it is stopped. It raises no alarm: the site does, when they stay away.</summary>
internal sealed partial class MeterFetcher(MarketInfo market, string limit, MeterSourceState state, MeterFetcher.Shared use)
{
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromSeconds(1);

    private volatile string? _failure;
    private volatile bool _hasLostMeter;

    /// <summary>Why the latest try gave no reading.</summary>
    public string? Failure => _failure;

    /// <summary>Whether the latest reading found no meter to take it.</summary>
    public bool HasLostMeter => _hasLostMeter;

    public async Task RunAsync(CancellationToken stop)
    {
        try
        {
            MeterSource source = state.Source!.Opened(use.Secrets);
            NetworkCredential? user = (source.User ?? source.SealedPassword) is null
                ? null
                : new(source.User ?? "admin", source.SealedPassword is { } password ? use.Secrets.Open(password) : "");
            using IMeterTransport transport = source.IsMqtt
                ? new MqttMeter(source, user, TimeSpan.FromSeconds(state.StaleSeconds / 2.0))
                : new PolledMeter(source, user);
            MeterPaths paths = source.AllPaths;
            while (!stop.IsCancellationRequested)
            {
                _failure = await TryAsync(transport, paths, stop);
                await Task.Delay(_failure is null ? TimeSpan.Zero : PauseAfterFailure, stop);
            }
        }
        catch (OutgoingException e)
        {
            _failure = e.Message;
        }
    }

    private async Task<string?> TryAsync(IMeterTransport transport, MeterPaths paths, CancellationToken stop)
    {
        try
        {
            decimal?[] amps = paths.Read(await transport.NextAsync(stop), market.Rules.Volts);
            if (Array.TrueForAll(amps, each => each is null))
            {
                return $"what it gives has no number at {Problems.Quote((paths.Amps ?? []).Concat(paths.Watts ?? []).First(path => path is not null))}, or at its other paths";
            }

            _hasLostMeter = await use.Readings.DeliverAsync(market.Id, limit, amps, keyHash: null) == ReadingFate.NoMeter;
            return null;
        }
        catch (OutgoingException e)
        {
            return e.Message;
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            LogNotDelivered(use.Logger, e, limit, market.Id);
            return "its reading did not reach its site";
        }
    }

    [LoggerMessage(LogLevel.Information, "A reading of limit {Limit} in market {Market} was lost")]
    private static partial void LogNotDelivered(ILogger logger, Exception cause, string limit, string market);

    internal sealed record Shared(
        MarketCatalog Catalog,
        LimitDirectory Limits,
        MeterReadings Readings,
        SecretBox Secrets,
        ILogger<MeterFetcher> Logger
    );
}
