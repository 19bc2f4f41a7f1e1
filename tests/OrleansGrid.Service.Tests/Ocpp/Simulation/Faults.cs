namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>What a charger stamps its samples with.</summary>
public enum Stamps
{
    Right,
    Of1970,
    LocalTime,
    TwoMinutesSlow,
}

/// <summary>The ways in which a simulated charger misbehaves. With none set it gives no status and no current, as the least that works.</summary>
internal sealed record Faults
{
    /// <summary>A charger that keeps to the protocol, and says all that it can.</summary>
    public static Faults None { get; } = new() { GivesStatus = true, GivesCurrent = true };

    public bool GivesStatus { get; init; }

    public bool GivesCurrent { get; init; }

    public bool TakesOnlyWatts { get; init; }

    /// <summary>It advertises level 3 all the same.</summary>
    public bool TakesOnlyLevel0 { get; init; }

    /// <summary>It does not say so.</summary>
    public bool TakesOnePeriod { get; init; }

    public bool RefusesTransactionProfiles { get; init; }

    public bool RefusesDefaultProfiles { get; init; }

    public bool RefusesCeilings { get; init; }

    public bool RefusesAllProfiles { get; init; }

    public bool RefusesConnector0 { get; init; }

    public bool TakesDefaultsOnlyOnConnector0 { get; init; }

    public bool RefusesRelativeProfiles { get; init; }

    public bool RefusesPhaseCount { get; init; }

    /// <summary>Another system has left a default profile of 32 A at level 2, and a ceiling of 6 A.</summary>
    public bool HasLeftoverProfiles { get; init; }

    public bool ClearsOnlyById { get; init; }

    public bool OffersNoReadBack { get; init; }

    /// <summary>It keeps to its profiles all the same.</summary>
    public bool ReadsBackNoLimit { get; init; }

    public bool DefaultSparesRunningTransaction { get; init; }

    public bool IgnoresFirstLimitAfterPause { get; init; }

    public bool LabelsKwhAsWh { get; init; }

    public bool HasNoMeter { get; init; }

    public bool GivesOnlyEnergy { get; init; }

    public bool CountsInHundredsOfWh { get; init; }

    /// <summary>Its start and its stop count from its making.</summary>
    public bool SamplesCountFromStart { get; init; }

    /// <summary>Its samples count from its making.</summary>
    public bool StartsAtZero { get; init; }

    public bool SamplesOnlyOnceAsked { get; init; }

    public Stamps Stamps { get; init; }

    public TimeSpan ClockError { get; init; }

    public bool WaitsForRemoteStart { get; init; }

    public bool RefusesRemoteStart { get; init; }

    public bool EndsTransactionAtZero { get; init; }

    /// <summary>It says Available, and no more.</summary>
    public bool OmitsStop { get; init; }

    public bool StopsWithMinusOne { get; init; }

    public bool SaysAvailableBeforeStop { get; init; }

    /// <summary>In 2.0.1 it starts with a tag, and names its EVSE in the next event alone.</summary>
    public bool NamesConnectorLate { get; init; }

    public bool RepeatsMessages { get; init; }
}

/// <summary>A car. By default it takes all that it is allowed, at once and for ever.</summary>
internal sealed record Car
{
    public int MostAmps { get; init; } = int.MaxValue;

    /// <summary>It uses its charger's first phases.</summary>
    public int PhaseCount { get; init; } = 3;

    public decimal RoomKwh { get; init; } = decimal.MaxValue;

    /// <summary>What it still draws when it is full.</summary>
    public int TrickleAmps { get; init; }

    /// <summary>For how long it must be offered current, after each pause, before it draws.</summary>
    public TimeSpan TimeToWake { get; init; }
}
