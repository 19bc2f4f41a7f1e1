using OrleansGrid.Mechanisms;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>Draws chargers' misbehaviours from all known kinds, and cars.</summary>
internal static class RandomHardware
{
    /// <summary>The ways of taking profiles rule each other out, so a charger has one at most.</summary>
    private static readonly Func<Faults, Faults>[] ProfileKinds =
    [
        faults => faults with { TakesOnlyLevel0 = true },
        faults => faults with { TakesOnePeriod = true },
        faults => faults with { RefusesTransactionProfiles = true },
        faults => faults with { RefusesCeilings = true },
        faults => faults with { RefusesConnector0 = true },
        faults => faults with { TakesDefaultsOnlyOnConnector0 = true, EndsTransactionAtZero = false },
        faults => faults with { HasLeftoverProfiles = true },
        faults => faults with { DefaultSparesRunningTransaction = true },
        faults => faults with { IgnoresFirstLimitAfterPause = true },
    ];

    private static readonly Func<Faults, Faults>[] MeterKinds =
    [
        faults => faults with { LabelsKwhAsWh = true },
        faults => faults with { HasNoMeter = true },
        faults => faults with { GivesOnlyEnergy = true },
        faults => faults with { GivesCurrent = false },
        faults => faults with { CountsInHundredsOfWh = true },
        faults => faults with { SamplesCountFromStart = true },
        faults => faults with { StartsAtZero = true },
    ];

    private static readonly Func<Faults, Faults>[] OtherKinds =
    [
        faults => faults with { TakesOnlyWatts = true },
        faults => faults with { RefusesRelativeProfiles = true },
        faults => faults with { RefusesPhaseCount = true },
        faults => faults with { OffersNoReadBack = true },
        faults => faults with { SamplesOnlyOnceAsked = true },
        faults => faults with { Stamps = Stamps.Of1970 },
        faults => faults with { Stamps = Stamps.LocalTime },
        faults => faults with { Stamps = Stamps.TwoMinutesSlow },
        faults => faults with { WaitsForRemoteStart = true },
        faults => faults with { EndsTransactionAtZero = true },
        faults => faults with { OmitsStop = true },
        faults => faults with { StopsWithMinusOne = true },
        faults => faults with { SaysAvailableBeforeStop = true },
        faults => faults with { NamesConnectorLate = true },
        faults => faults with { RepeatsMessages = true },
    ];

    /// <summary>The promise does not cover watts on three phases, which a car on one takes all of until that is seen.</summary>
    public static Faults NextFaults(this Random random, Device device, TimeSpan mostClockError)
    {
        Faults faults = OtherKinds.Where(_ => random.Next(6) == 0).Aggregate(Faults.None, (drawn, kind) => kind(drawn));
        faults = random.Next(2) == 0 ? random.Pick(MeterKinds)(faults) : faults;
        faults = random.Next(3) > 0 ? random.Pick(ProfileKinds)(faults) : faults;
        int skew = (int)mostClockError.TotalSeconds;
        return faults with
        {
            TakesOnlyWatts = faults.TakesOnlyWatts && device.Phases != Phases.All,
            ClockError = TimeSpan.FromSeconds(random.Next(-skew, skew + 1)),
        };
    }

    /// <summary>Some are slow, on one phase, slow to wake or full on arrival, and some trickle when full.</summary>
    public static Car NextCar(this Random random) =>
        new()
        {
            MostAmps = random.Pick(32, 32, 16, 10),
            PhaseCount = random.Pick(3, 3, 1),
            RoomKwh = random.Next(8) == 0 ? 0 : random.Next(2, 15),
            TrickleAmps = random.Next(6) == 0 ? 1 : 0,
            TimeToWake = TimeSpan.FromSeconds(random.Pick(0, 0, 10, 90)),
        };
}
