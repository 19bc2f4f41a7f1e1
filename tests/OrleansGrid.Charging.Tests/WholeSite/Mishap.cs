namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>All that a seed can do to a site. Each must be seen to happen.</summary>
internal enum Mishap
{
    // The service and its storage
    ReadFailed,
    WriteFailed,
    WriteUnanswered,
    StorageDown,
    LedgerDown,
    ServiceDown,
    SiteDown,
    SiteRestarted,
    ConnectorRestarted,
    BillsLate,
    IssueCutShort,

    // Calls within the service
    CallLost,
    CallRepeated,
    ReplyLost,
    WakeLost,

    // A charger's line
    Offline,
    OfflineUnnoticed,
    OrderLost,
    OrderLate,
    AnswerLost,
    MessagesLate,
    MessageRepeated,

    // Chargers
    ClockWrong,
    StampsWrong,
    OmitsStop,
    StopsWithNoId,
    SaysAvailableFirst,
    GivesOnlyEnergy,
    Reboots,
    Faulted,
    IgnoresOrders,

    // The meter
    MeterSilent,
    MeterAbsurd,
    MeterFrozen,
    ReadingLate,

    // The utility and the price feed
    CapCalled,
    CapLifted,
    PricesLate,
    PriceCorrected,

    // Residents and the operator
    BidChanged,
    TermsChanged,
    SessionEnded,
    Boosted,
}

/// <summary>A bug that is put between the product and the world, to show that the model finds it.</summary>
internal enum PlantedBug
{
    None,

    /// <summary>A cut is confirmed while it is still on its way, so the raise that waits for it goes first.</summary>
    RaiseBeforeCut,

    /// <summary>Bills that are tried again go under another round.</summary>
    BillPostedTwice,

    /// <summary>The meter's last reading is believed for an hour.</summary>
    StaleMeterBelieved,
}

/// <summary>A call that failed by a mishap. Any other exception is the product's, and fails the seed.</summary>
internal sealed class MishapException : Exception;

/// <summary>A mishap that lasts for a while.</summary>
internal sealed class Spell(World world, Mishap mishap, int everyMinutes, int mostSeconds, string? subject = null)
{
    private DateTimeOffset _until;

    public bool IsOn => !world.IsCalm && world.Now < _until;

    /// <summary>To be asked once a tick.</summary>
    public bool Begins()
    {
        if (IsOn || !world.StrikesEvery(mishap, everyMinutes, subject))
        {
            return false;
        }

        _until = world.In(1, mostSeconds);
        return true;
    }
}
