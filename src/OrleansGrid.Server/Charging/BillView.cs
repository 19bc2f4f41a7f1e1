using OrleansGrid.Charging.Billing;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Formats.Documents;
using OrleansGrid.Mechanisms.Charging;
using OrleansGrid.Server.Http;

namespace OrleansGrid.Server.Charging;

/// <summary>The result row of one part of a charging session, with the round that billed it and the inputs that gave it.</summary>
internal sealed record BillView(
    string Id,
    string Device,
    long Round,
    DateTimeOffset At,
    decimal Kwh,
    decimal Payment,
    IReadOnlyList<ScheduleSpan> Schedule,
    IReadOnlyList<PriceStep> Steps,
    string Root,
    StayView Inputs
)
{
    /// <inheritdoc cref="SessionResult.EnergyCost"/>
    public decimal EnergyCost { get; init; }

    /// <inheritdoc cref="SessionResult.TimingAdjustment"/>
    public decimal? TimingAdjustment { get; init; }

    /// <inheritdoc cref="SessionResult.EstimatedKwh"/>
    public decimal? EstimatedKwh { get; init; }

    /// <inheritdoc cref="SessionResult.HeldKwh"/>
    public decimal? HeldKwh { get; init; }

    /// <inheritdoc cref="SessionResult.ExtraKwh"/>
    public decimal? ExtraKwh { get; init; }

    public static CsvColumns<BillView> Csv { get; } =
        new(
            "bills.csv",
            ["round", "device", "session", "part", "name", "arrive", "depart", "asked_kwh", "bid", "kwh", "payment", "energy_cost", "estimated_kwh"],
            bill =>
                [
                    bill.Round,
                    bill.Device,
                    bill.Id,
                    bill.Inputs.Part,
                    bill.Inputs.Session.Name,
                    bill.Inputs.From,
                    bill.Inputs.Session.Depart,
                    bill.Inputs.Session.Kwh,
                    bill.Inputs.Session.Bid,
                    bill.Kwh,
                    bill.Payment,
                    bill.EnergyCost,
                    bill.EstimatedKwh,
                ]
        );

    public static BillView Of(Bill bill) =>
        new(
            bill.Result.Id,
            bill.Stay.Session.Device,
            bill.Round,
            bill.At,
            bill.Result.Kwh,
            bill.Result.Payment,
            bill.Result.Schedule,
            bill.Result.Steps,
            bill.Root,
            StayView.Of(bill.Stay)
        )
        {
            EnergyCost = bill.Result.EnergyCost,
            TimingAdjustment = bill.Result.TimingAdjustment,
            EstimatedKwh = bill.Result.EstimatedKwh,
            HeldKwh = bill.Result.HeldKwh,
            ExtraKwh = bill.Result.ExtraKwh,
        };

    public SessionResult ToResult() =>
        new(Id, Kwh, Payment, Schedule, Steps)
        {
            EnergyCost = EnergyCost,
            TimingAdjustment = TimingAdjustment,
            EstimatedKwh = EstimatedKwh,
            HeldKwh = HeldKwh,
            ExtraKwh = ExtraKwh,
        };
}

/// <summary>A <see cref="StayRecord"/> with its device spelt as in a document.</summary>
internal sealed record StayView(
    ChargingSession Session,
    DeviceDocument Device,
    int Part,
    DateTimeOffset From,
    long DeductedWattMinutes,
    EarlyEnd? EarlyEnd = null
)
{
    public Reading[]? Readings { get; init; }

    public Release[]? Releases { get; init; }

    public int? Planner { get; init; }

    public HeadStart? HeadStart { get; init; }

    public int? Edition { get; init; }

    public PhaseUse? CarPhases { get; init; }

    public long? UndrawnWattMinutes { get; init; }

    public ExtraEnergy? Extra { get; init; }

    public DateTimeOffset? StoppedAt { get; init; }

    public string? Account { get; init; }

    public long? Life { get; init; }

    public int? FirstPart { get; init; }

    public bool? IsBoosted { get; init; }

    public static StayView Of(StayRecord stay) =>
        new(stay.Session, DeviceDocument.Of(stay.Device), stay.Part, stay.From, stay.DeductedWattMinutes, stay.EarlyEnd)
        {
            Readings = stay.Readings,
            Releases = stay.Releases,
            Planner = stay.Planner,
            HeadStart = stay.HeadStart,
            Edition = stay.Edition,
            CarPhases = stay.CarPhases,
            UndrawnWattMinutes = stay.UndrawnWattMinutes,
            Extra = stay.Extra,
            StoppedAt = stay.StoppedAt,
            Account = stay.Account,
            Life = stay.Life,
            FirstPart = stay.FirstPart,
            IsBoosted = stay.IsBoosted,
        };

    public StayRecord ToRecord() =>
        new(
            Session,
            JsonFields.Parse(JsonOutput.Write(Device), MarketReader.DeviceKeys, fields => MarketReader.ReadDevice(fields, Session.Device)),
            Part,
            From,
            DeductedWattMinutes
        )
        {
            EarlyEnd = EarlyEnd,
            Readings = Readings,
            Releases = Releases,
            Planner = Planner,
            HeadStart = HeadStart,
            Edition = Edition,
            CarPhases = CarPhases,
            UndrawnWattMinutes = UndrawnWattMinutes,
            Extra = Extra,
            StoppedAt = StoppedAt,
            Account = Account,
            Life = Life,
            FirstPart = FirstPart,
            IsBoosted = IsBoosted,
        };
}
