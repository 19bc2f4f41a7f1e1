using OrleansGrid.Charging;
using OrleansGrid.Charging.Tests.Harness;
using OrleansGrid.Charging.Wiring;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.Meters;

/// <summary>A site in memory whose root also feeds other load, with a meter that is read each second.</summary>
internal sealed class Building
{
    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    private readonly Queue<(DateTimeOffset ArrivesAt, decimal?[] Amps)> _onTheirWay = new();

    public Building(MemorySite garage, LimitMeter meter)
    {
        (Garage, garage.Step) = (garage, TimeSpan.FromSeconds(1));
        garage.Site.SetMeters(meter);
    }

    public MemorySite Garage { get; }

    public decimal[] OtherAmps { get; set; } = [0, 0, 0];

    /// <summary>What the meter gives for the true currents. Null is no reading.</summary>
    public Func<decimal[], decimal?[]?> Reads { get; set; } = amps => [.. amps];

    public Func<TimeSpan> Lateness { get; set; } = () => TimeSpan.Zero;

    /// <summary>The latest reading that has arrived.</summary>
    public decimal?[] Told { get; private set; } = [0, 0, 0];

    public decimal[] TotalAmps => Sum(OtherAmps, charger => charger.Amps);

    public int Profiles => Garage.Stations.Sum(station => station.CallsOf("SetChargingProfile").Length);

    /// <summary>Chargers of 32 A on L1 of a limit of 63 A, with a margin of 2 A and a safe share of 10 A.</summary>
    public static Building Of(MarketRules rules, params string[] devices) =>
        new(MemorySite.OnFuse(rules, Phases.L1, 63, devices), new LimitMeter(TestSite.Root) { SafeAmps = 10 });

    public decimal[] Sum(decimal[] other, Func<SimulatedCharger, int> ampsOf) =>
        [.. EachPhase.Zip(other, (phase, amps) => amps + Garage.Chargers.Where(charger => charger.CarPhases.Contains(phase)).Sum(ampsOf))];

    public async Task StepAsync()
    {
        if (Reads(TotalAmps) is { } amps)
        {
            _onTheirWay.Enqueue((Garage.Now + Lateness(), amps));
        }

        while (_onTheirWay.TryPeek(out (DateTimeOffset ArrivesAt, decimal?[] Amps) next) && next.ArrivesAt <= Garage.Now)
        {
            Told = _onTheirWay.Dequeue().Amps;
            Garage.Site.Insist(() => new LimitMeasured(TestSite.Root, next.Amps));
        }

        await Garage.SettleAsync();
        await Garage.StepAsync();
    }

    /// <summary>Returns the highest total on any phase meanwhile, once the service had its say.</summary>
    public async Task<decimal> RunUntilAsync(double minute)
    {
        decimal highest = decimal.MinValue;
        while (Garage.Now < TestSite.At(minute))
        {
            await StepAsync();
            highest = Math.Max(highest, TotalAmps.Max());
        }

        return highest;
    }
}
