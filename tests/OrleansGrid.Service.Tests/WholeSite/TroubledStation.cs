using OrleansGrid.Charging.Faults;
using OrleansGrid.Grains.Connectors;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>A station that, besides its misbehaviours, loses calls, goes offline, comes back on any silo and has faults.</summary>
internal sealed class TroubledStation(Garage garage, SimulatedStation station, Resident[] residents, Random random) : IActor
{
    private DateTimeOffset _offlineUntil;
    private DateTimeOffset _faultedUntil;

    private bool IsTroubled => garage.Cluster.IsFaulty;

    public async Task SetUpAsync()
    {
        StationPlan plan = garage.Plan.StationOf(station.Connectors[0].Device.Id);
        await garage.InsistAsync((grid, market) => grid.Stations.PutAsync(market, new Station(plan.Id, plan.Id, plan.Devices)));
        foreach (string device in plan.Devices)
        {
            await garage.InsistAsync((grid, market) => grid.Chargers.ConfigureAsync(market, device, new ChargerSettings(plan.FallbackAmps)));
        }

        station.NextLoss = NextLoss;
    }

    public async Task ActAsync()
    {
        Misbehave();
        if (station.Wire is ClusterWire { IsBroken: true } || (IsTroubled && garage.Now < _offlineUntil))
        {
            station.Dispose();
        }
        else if (station.Wire is null)
        {
            await station.ConnectAsync();
        }

        foreach (Resident resident in residents)
        {
            await resident.ComeOrGoAsync();
            await resident.Charger.ReportAsync(onlyWhenDue: true);

            // A station that is still connected has had all of its calls answered.
            if (resident.Charger.Fault is not null && station.Wire is not null)
            {
                garage.DueAlarms.Add((Alarm.ChargerFault, resident.Charger.Device.Id));
            }
        }
    }

    private void Misbehave()
    {
        (int mishap, int seconds, SimulatedCharger charger) = (random.Next(600), random.Next(10, 360), random.Pick(station.Connectors));
        if (IsTroubled && mishap < 2)
        {
            _offlineUntil = garage.Now.AddSeconds(seconds);
            garage.Note("station offline");
        }
        else if (IsTroubled && mishap == 2)
        {
            (charger.Fault, _faultedUntil) = ("GroundFailure", garage.Now.AddSeconds(seconds));
            garage.Note("charger faulted");
        }
        else if (!IsTroubled || garage.Now >= _faultedUntil)
        {
            Array.ForEach(station.Connectors, connector => connector.Fault = null);
        }
    }

    private Loss NextLoss()
    {
        if (garage.Cluster.Strikes("command lost", oneIn: 100))
        {
            return Loss.Command;
        }

        return garage.Cluster.Strikes("answer lost", oneIn: 100) ? Loss.Answer : Loss.None;
    }
}
