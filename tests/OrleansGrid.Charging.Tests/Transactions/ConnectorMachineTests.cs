using OrleansGrid.Charging.Metering;
using OrleansGrid.Charging.Transactions;

namespace OrleansGrid.Charging.Tests.Transactions;

/// <summary>A charger of 7,360 W whose register starts at 5,000 Wh. Times are minutes.</summary>
public sealed class ConnectorMachineTests
{
    private ConnectorState _state = new();
    private double _minute;
    private double _connectedAt = -60;
    private bool _isHeldAtZero;

    private Circumstances Now =>
        new(TestSite.At(_minute), new Rating(230, 1, 32)) { ConnectedAt = TestSite.At(_connectedAt), IsHeldAtZero = _isHeldAtZero };

    private decimal? Kwh => _state.Transaction?.Meter.Kwh;

    [Fact]
    public void In_whatever_order_and_however_often_its_messages_come_a_visit_ends_with_all_of_its_energy()
    {
        ConnectorNews[] night =
        [
            Status(0, PlugStatus.Occupied),
            Own(Start(1)),
            Own(Samples(10, 5_500)) with
            {
                Status = PlugStatus.Charging,
            },
            Own(Samples(20, 6_000)),
            Own(Stop(30, 6_500, StopCause.CarLeft)),
            Status(30.1, PlugStatus.Available),
        ];
        for (int seed = 0; seed < 2_000; seed++)
        {
            var random = new Random(seed);
            ConnectorNews[] sent = [.. night, .. night.Where(_ => random.Next(3) == 0)];
            random.Shuffle(sent);
            (_state, _minute, _connectedAt) = (new ConnectorState(), 40, 40);

            Array.ForEach(sent, news => Take(news));
            Elapse(41);

            Assert.True(_state is { Visit: null, Running: null } && Kwh == 1.5m, $"Seed {seed}: {Kwh} kWh, {_state}");
            Assert.Equal(90_000, _state.Departure!.Meter.WattMinutes);
        }
    }

    [Fact]
    public void Whichever_of_its_messages_are_missing_no_visit_outlives_its_car_or_has_more_than_was_drawn()
    {
        ConnectorNews[] night =
        [
            Status(0, PlugStatus.Preparing),
            Start(1),
            Status(1.1, PlugStatus.Charging),
            Samples(10, 5_500),
            Samples(20, 6_000),
            Status(30, PlugStatus.Finishing),
            Stop(30, 6_500, StopCause.Unclear),
            Status(31, PlugStatus.Available),
        ];
        for (int kept = 0; kept < 1 << night.Length; kept++)
        {
            _state = new ConnectorState();
            ConnectorNews[] sent = [.. night.Where((_, i) => (kept >> i & 1) == 1)];
            Array.ForEach(sent, TakeOnTime);
            Elapse(40);

            bool hasEnd = sent.Contains(night[^1]) || (sent.Contains(night[^2]) && sent.Contains(night[1]));
            Assert.True(!hasEnd || _state is { Visit: null, Running: null }, $"Messages {kept:b8}");
            Assert.InRange(Kwh ?? 0, sent.Contains(night[1]) && sent.Contains(night[^2]) ? 1.5m : 0, 1.5m);
        }
    }

    [Fact]
    public void A_stop_that_overtakes_its_start_is_paired_with_it()
    {
        _minute = 40;
        Take(Stop(30, 6_500, StopCause.CarLeft) with { Transaction = null });
        Take(Start(1));

        Assert.Equal((null, 1.5m), (_state.Visit, Kwh));
    }

    [Fact]
    public void A_start_with_no_stop_before_it_ends_the_last_transaction_at_its_own_first_reading()
    {
        TakeOnTime(Start(0));
        TakeOnTime(Start(30, wh: 6_500));

        Assert.Equal(
            (90_000, "ocpp-1", "ocpp-2", 0),
            (_state.Departure!.Meter.WattMinutes, _state.Departure.Visit.Session, _state.Visit!.Session, Kwh)
        );
    }

    [Fact]
    public void A_repeated_stop_with_no_id_leaves_the_next_transaction_alone()
    {
        ConnectorNews stop = Stop(10, 5_500, StopCause.CarLeft) with { Transaction = null };
        Array.ForEach([Start(0), stop, Start(11, wh: 5_500)], TakeOnTime);

        Take(stop);

        Assert.Equal("2", _state.Running!.Id);
    }

    [Fact]
    public void A_transaction_that_a_wrong_status_ended_goes_on_when_its_meter_does()
    {
        Array.ForEach([Start(0), Status(5, PlugStatus.Available), Samples(6, 5_000)], TakeOnTime);
        Assert.Null(_state.Visit);

        TakeOnTime(Samples(7, 5_100));

        Assert.Equal(("1", "ocpp-2", 0.1m), (_state.Running!.Id, _state.Visit!.Session, Kwh));
    }

    [Theory]
    [InlineData("Unclear", true, true)]
    [InlineData("Other", true, true)]
    [InlineData("Interrupted", false, true)]
    [InlineData("Unclear", false, false)]
    [InlineData("Dismissed", true, false)]
    [InlineData("CarLeft", true, false)]
    public void A_car_keeps_its_place_through_a_stop_that_nobody_asked_for(string cause, bool isAtZero, bool keepsPlace)
    {
        _isHeldAtZero = isAtZero;

        Array.ForEach(
            [Status(0, PlugStatus.Preparing), Start(0), Stop(5, 5_000, Enum.Parse<StopCause>(cause)), Status(5, PlugStatus.Finishing)],
            TakeOnTime
        );
        Elapse(60);

        Assert.Equal(keepsPlace, _state.Visit is not null);
        Assert.Equal(keepsPlace, _state.StartAt(isGranted: true, needsTag: false) <= Now.Now);
        Assert.Null(_state.StartAt(isGranted: false, needsTag: false));
    }

    [Fact]
    public void A_car_that_kept_its_place_has_left_if_its_charger_says_no_more()
    {
        _isHeldAtZero = true;
        Array.ForEach([Status(0, PlugStatus.Preparing), Start(0), Stop(5, 5_000, StopCause.Unclear)], TakeOnTime);
        Assert.NotNull(_state.Visit);

        Elapse(6);

        Assert.Null(_state.Visit);
    }

    [Fact]
    public void A_car_that_kept_its_place_has_left_if_its_charger_goes_offline_before_it_says_more()
    {
        _isHeldAtZero = true;
        Array.ForEach([Status(0, PlugStatus.Preparing), Start(0), Stop(5, 5_000, StopCause.Unclear)], TakeOnTime);

        Assert.Null(new ConnectorMachine(_state, Now).Disconnect().State.Visit);
    }

    [Theory]
    [InlineData(5_000, true)]
    [InlineData(5_020, false)]
    public void A_stop_just_after_a_grant_was_at_0_A_only_if_the_car_has_drawn_nothing_of_it(decimal lastWh, bool keepsPlace)
    {
        Array.ForEach([Status(0, PlugStatus.Preparing), Start(0)], TakeOnTime);
        _minute = 5;

        ConnectorMachine machine = new ConnectorMachine(_state, Now with { JustGrantedAtWattMinutes = 0 }).Take(Stop(5, lastWh, StopCause.Unclear));

        Assert.Equal(keepsPlace, machine.State.Visit is not null);
    }

    [Fact]
    public void A_tag_with_no_car_opens_no_visit()
    {
        TakeOnTime(Status(0, PlugStatus.Preparing));
        Elapse(1.5);
        TakeOnTime(Status(1.5, PlugStatus.Available));
        Elapse(10);

        Assert.Equal(0, _state.Sessions);
    }

    [Fact]
    public void A_transaction_that_begins_with_the_cable_is_asked_to_start_when_it_has_a_grant()
    {
        TakeOnTime(Own(Start(0)) with { Status = PlugStatus.Occupied });
        Assert.Equal((Hindrance.AwaitsStart, TestSite.At(0).AddSeconds(10)), (_state.Hindrance, _state.StartAt(isGranted: true, needsTag: false)));

        TakeOnTime(Own(Samples(1, 5_000)) with { Status = PlugStatus.Charging });
        TakeOnTime(Status(2, PlugStatus.Occupied));

        Assert.Equal((PlugStatus.Charging, null), (_state.Status, _state.StartAt(isGranted: true, needsTag: false)));
    }

    [Fact]
    public void A_status_of_the_whole_station_or_of_its_idle_socket_ends_no_visit()
    {
        Array.ForEach([Status(0, PlugStatus.Occupied) with { Socket = 1 }, Own(Start(0))], TakeOnTime);

        TakeOnTime(Status(1, PlugStatus.Available) with { Socket = 2 });
        TakeOnTime(Status(2, PlugStatus.Faulted) with { Connector = 0, ErrorCode = "HighTemperature" });
        Assert.Equal("HighTemperature", _state.Fault);
        TakeOnTime(Status(3, PlugStatus.Available) with { Connector = 0, ErrorCode = "" });

        Assert.Equal((null, "own"), (_state.Fault, _state.Running!.Id));
    }

    [Theory]
    [InlineData(-120)]
    [InlineData(3_600)]
    [InlineData(-7_200)]
    public void A_queue_is_dated_by_its_stamps_less_the_error_that_live_samples_showed(int errorSeconds)
    {
        double error = errorSeconds / 60.0;
        TakeOnTime(Start(0));
        _minute = 5;
        Take(Samples(5 + error, 5_300));
        Assert.Equal(TestSite.At(5), _state.Transaction!.Meter.Total.At);

        (_minute, _connectedAt) = (60, 60);
        Take(Samples(20 + error, 6_000));

        Assert.Equal(TestSite.At(20), _state.Transaction.Meter.Total.At);
    }

    [Fact]
    public void Samples_by_the_clock_may_count_from_elsewhere_than_the_periodic_ones()
    {
        ConnectorNews ByClock(double minute, decimal wh) =>
            Samples(minute, wh) with
            {
                Samples = [new Sample(TestSite.At(minute), wh) { Context = SampleContext.Clock }],
            };

        Array.ForEach(
            [Start(0, wh: 0), Samples(5, 400), ByClock(6, 900_480), Samples(10, 800), ByClock(21, 901_680), Stop(25, 2_000, StopCause.CarLeft)],
            TakeOnTime
        );

        Assert.Equal((2m, null), (Kwh, _state.Transaction!.Meter.Doubt));
    }

    [Fact]
    public void A_power_of_0_is_not_believed_while_the_register_runs()
    {
        ConnectorNews Idle(double minute, decimal wh) => Samples(minute, wh) with { Samples = [new Sample(TestSite.At(minute), wh, Watts: 0)] };

        Array.ForEach([Start(0), Idle(1, 5_061), Idle(2, 5_122)], TakeOnTime);

        Assert.Equal(3_660, _state.Gauge.Latest!.Watts);
    }

    private static ConnectorNews Own(ConnectorNews news) =>
        news with
        {
            Connector = 1,
            Transaction = "own",
            HasOwnIds = true,
            StartKey = news.StartKey is null ? null : "own",
        };

    private static ConnectorNews Status(double minute, PlugStatus status) => new(1, TestSite.At(minute)) { Status = status };

    private static ConnectorNews Start(double minute, decimal wh = 5_000) =>
        new(1, TestSite.At(minute)) { StartKey = $"{minute}", Samples = [new Sample(TestSite.At(minute), wh) { Context = SampleContext.Begin }] };

    private static ConnectorNews Samples(double minute, decimal wh) =>
        new(1, TestSite.At(minute)) { Transaction = "1", Samples = [new Sample(TestSite.At(minute), wh)] };

    private static ConnectorNews Stop(double minute, decimal wh, StopCause cause) =>
        new(null, TestSite.At(minute))
        {
            Transaction = "1",
            IsStop = true,
            Cause = cause,
            Samples = [new Sample(TestSite.At(minute), wh) { Context = SampleContext.End }],
        };

    private void Take(ConnectorNews news) => _state = new ConnectorMachine(_state, Now).Take(news).State;

    private void TakeOnTime(ConnectorNews news)
    {
        _minute = (news.Stamp!.Value - TestSite.Start).TotalMinutes;
        Take(news);
    }

    private void Elapse(double minute)
    {
        _minute = minute;
        _state = new ConnectorMachine(_state, Now).Elapse().State;
    }
}
