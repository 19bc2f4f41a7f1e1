using OrleansGrid.Charging.Control;
using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Markets;

namespace OrleansGrid.Grains.Stations;

/// <summary>Joins a station to a graph market's rounds. They only switch it, so its transactions and its meter decide nothing.</summary>
internal sealed class RoundLink(MarketInfo market, string device, RoundSwitch rounds) : IStationLink
{
    public void ForgetWiring() { }

    public ValueTask<Rating> RatingAsync(StationSettings settings) => new(new Rating(market.Rules.Volts, settings.PhaseCount, settings.Amps));

    public Task<NextOrder> OrderAsync(LiveStation station, Ack? ack, bool mustStore) => rounds.NextAsync(market, device, station.State.Settings, ack);

    public Task<bool> ReportAsync(LiveStation station, bool mustStore) => Task.FromResult(false);

    public Task ReportTransactionAsync(LiveStation station) => Task.CompletedTask;

    public Task<bool> StateNeedsAsync(string session, CarNeeds needs) => Task.FromResult(false);

    public Task ConfigureAsync(StationSettings settings) => Task.CompletedTask;

    public Task<ConnectorStatus?> StatusAsync(bool isConnected) => rounds.StatusAsync(market.Id, device, isConnected);

    public Task RetireAsync() => Task.CompletedTask;
}
