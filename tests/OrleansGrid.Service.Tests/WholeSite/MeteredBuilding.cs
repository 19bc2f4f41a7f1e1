using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.OtherLoads;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>The flats that share the fuse, and the fuse's meter, which at times is silent, absurd or frozen.</summary>
internal sealed class MeteredBuilding(Garage garage, Random random) : IActor
{
    private PhaseAmps _load;
    private decimal?[] _reading = [0, 0, 0];
    private (MeterFault Fault, DateTimeOffset Until)? _trouble;

    public Task SetUpAsync() => garage.InsistAsync((grid, market) => grid.Meters.PutAsync(market, garage.Plan.Meter, source: null, password: null));

    public async Task ActAsync()
    {
        ChangeLoad();
        MeterFault? fault = NextFault();
        PhaseAmps total = garage.Locked(() => garage.Chargers.Aggregate(_load, Add));
        _reading = fault switch
        {
            MeterFault.Frozen => _reading,
            MeterFault.Absurd => [9_999, 9_999, 9_999],
            _ => [(decimal)total.L1, (decimal)total.L2, (decimal)total.L3],
        };
        garage.Trace?.Invoke($"building {_load}, in all {total}, meter {fault}");

        bool isRead =
            fault != MeterFault.Silent
            && await garage.TryAsync((grid, market) => grid.Meters.TakeAsync(market, GaragePlan.Fuse, _reading, keyHash: null));
        MeterHealth health = (isRead, fault) switch
        {
            (_, MeterFault.Frozen) => MeterHealth.Frozen,
            (true, null) => MeterHealth.Sound,
            _ => MeterHealth.Silent,
        };
        garage.Tell(model => model.Health(GaragePlan.Fuse, health));
        garage.Tell(model => model.Load(GaragePlan.Fuse, _load));
        if (fault is not null)
        {
            await AskOfMeterAsync();
        }
    }

    private PhaseAmps Add(PhaseAmps sum, SimulatedCharger charger) => sum.Plus(Garage.DrawOf(charger, garage.Now));

    /// <summary>It never takes more than the safe share leaves.</summary>
    private void ChangeLoad()
    {
        int most = garage.Plan.HasEmptyFlats ? 1 : garage.Plan.FuseAmps - garage.Plan.Meter.SafeAmps;
        double Next() => random.Next(random.Pick(most / 3, most / 3, most) + 1);
        _load = random.Next(15) == 0 ? new PhaseAmps(Next(), Next(), Next()) : _load;
    }

    private MeterFault? NextFault()
    {
        if (_trouble?.Until <= garage.Now || !garage.Cluster.IsFaulty)
        {
            _trouble = null;
        }
        else if (_trouble is null && random.Next(garage.Plan.HasPoorMeter ? 20 : 120) == 0)
        {
            MeterFault fault = random.Pick(MeterFault.Silent, MeterFault.Silent, MeterFault.Absurd, MeterFault.Frozen);
            _trouble = (fault, garage.Now.AddSeconds(random.Next(20, 240)));
            garage.Note($"meter {fault.ToString().ToLowerInvariant()}");
        }

        return _trouble?.Fault;
    }

    /// <summary>A fault that the service has once shown must be among its alarms for good.</summary>
    private Task<bool> AskOfMeterAsync() =>
        garage.TryAsync(
            async (grid, market) =>
            {
                if ((await grid.Meters.GetAsync(market, GaragePlan.Fuse)).Status.Fault is not null)
                {
                    garage.DueAlarms.Add((Alarm.MeterFailed, GaragePlan.Fuse));
                }
            }
        );
}
