using OrleansGrid.Formats.Feeders;
using OrleansGrid.Formats.Logs;
using OrleansGrid.Formats.Text;
using OrleansGrid.Mechanisms;
using OrleansGrid.Mechanisms.Charging;

namespace OrleansGrid.Formats.Modelling;

/// <summary>Puts a log's drivers on a site as a charging market, models what neither says, and says what it modelled.</summary>
internal sealed record ModelledMarket(MarketRules Rules, FeederLayout FeederLayout, ChargerModel Chargers, BidModel Bids)
{
    public static MarketRules DefaultRules { get; } =
        new()
        {
            Mechanism = MarketRules.Charging,
            Tick = 0.01m,
            MaxBid = 2,
        };

    public Market Of(IReadOnlyList<LoggedStay> stays, Notes notes)
    {
        Problems.Require(problems => problems.CheckSettings(new Market(Rules)));
        List<Driver> drivers = DriversOf(stays, notes);
        Connection[] places =
            FeederLayout.Loads.Count == 0
                ? [new Connection("", FeederLayout.Limits[0].Id, Phases.None)]
                : [.. FeederLayout.Loads.OrderBy(load => Rank.Of($"place {load.Name}", Rules.Seed))];
        var ids = new IdMaker("driver", drivers.Select(driver => driver.Name));
        string[] driverIds = [.. drivers.Select(driver => ids.Next(driver.Name))];
        var chargers = new Chargers(Chargers, Rules.Volts);
        var devices = new List<Device>();
        var seats = new Dictionary<LoggedStay, (string Device, decimal Bid)>(ReferenceEqualityComparer.Instance);
        foreach ((int index, Driver driver) in drivers.Index())
        {
            Connection place = places[index % places.Length];
            decimal bid = Bids.BidOf(driver.Name, Rules);
            foreach ((int connector, List<LoggedStay> own) in driver.Connectors.Index())
            {
                string id = connector == 0 ? driverIds[index] : ids.Next($"{driverIds[index]}:{connector + 1}");
                string name = driver.Name + (connector == 0 ? "" : $", connector {connector + 1}") + (place.Name == "" ? "" : $", at {place.Name}");
                devices.Add(chargers.At(place, id, IdMaker.NameFor(id, name), own.Max(stay => stay.Kw)));
                own.ForEach(stay => seats[stay] = (id, stay.Bid ?? bid));
            }
        }

        var taken = new HashSet<Connection>(places.Take(drivers.Count), ReferenceEqualityComparer.Instance);
        foreach (Connection load in FeederLayout.Loads.Where(load => !taken.Contains(load)))
        {
            string id = ids.Next(load.Name);
            devices.Add(chargers.At(load, id, IdMaker.NameFor(id, load.Name), null));
        }

        var sessionIds = new IdMaker("session", stays.Select(stay => stay.Session));
        var market = new Market(Rules)
        {
            Name = IdMaker.Shorten($"{(stays.Count > 0 ? "A charging log on" : "Chargers on")} {FeederLayout.Name}. Modelled: {Modelled(stays)}."),
            Limits = FeederLayout.Limits,
            Devices = devices,
            Sessions = [.. stays.Select(stay => SessionOf(stay, sessionIds.Next(stay.Session), seats[stay].Device, seats[stay].Bid))],
        };
        notes.Note($"modelled: {Modelled(stays)}");
        Remark(market, drivers, notes);
        return market;
    }

    private static ChargingSession SessionOf(LoggedStay stay, string id, string device, decimal bid) =>
        new(id, device, stay.Start, stay.End, stay.Kwh, bid) { Name = IdMaker.NameFor(id, stay.Session) };

    private static List<Driver> DriversOf(IReadOnlyList<LoggedStay> stays, Notes notes)
    {
        List<List<LoggedStay>> unnamed = Connectors.For(stays.Where(stay => stay.Driver is null));
        if (unnamed.Count > 0)
        {
            notes.Warn(
                $"no driver or station is named for {Wording.Count(unnamed.Sum(own => own.Count), "charging session")}, "
                    + $"so they share {Wording.Count(unnamed.Count, "unnamed charger")}; --driver-column names the column"
            );
        }

        return
        [
            .. stays
                .Where(stay => stay.Driver is not null)
                .GroupBy(stay => stay.Driver!)
                .OrderBy(own => own.Key, StringComparer.Ordinal)
                .Select(own => new Driver(own.Key, Connectors.For(own))),
            .. unnamed.Select((own, index) => new Driver($"unnamed-{index + 1}", [own])),
        ];
    }

    private static void Remark(Market market, List<Driver> drivers, Notes notes)
    {
        if (drivers.Sum(driver => driver.Connectors.Count - 1) is > 0 and int further)
        {
            notes.Note($"stays that overlap on one device were given {Wording.Count(further, "further connector")}");
        }

        if (market.Sessions.Count(session => session.Bid % market.Rules.Tick != 0) is > 0 and int fine)
        {
            notes.Warn($"the tick of {Wording.Number(market.Rules.Tick)} rounds {Wording.Count(fine, "bid")} down; --tick sets a finer one");
        }

        int unfillable = ChargingMechanism
            .StaysOf(market)
            .Count(stay => stay.EnergyOf(stay.FirstSlot, stay.MaxAmps) * (decimal)(stay.EndSlot - stay.FirstSlot) < stay.NeedWattMinutes);
        if (unfillable > 0)
        {
            notes.Note(
                $"{Wording.Count(unfillable, "charging session")} cannot be filled even with no limit, in whole slots at the "
                    + "charger's current; see --max-amps, --phases and --slot-minutes"
            );
        }
    }

    private string Modelled(IReadOnlyList<LoggedStay> stays)
    {
        int withoutBid = stays.Count(stay => stay.Bid is null);
        bool hasPower = stays.Any(stay => stay.Kw is not null);
        string phases = Chargers.PhaseCount == 3 ? "three phases where they can be had" : "one phase each in turn";
        string?[] parts =
        [
            withoutBid == 0
                ? null
                : $"one log-normal bid a driver{(withoutBid < stays.Count ? $" for {Wording.Count(withoutBid, "row")} with none" : "")} "
                    + $"(median {Wording.Number(Bids.Median)}, sigma {Wording.Number(Bids.Sigma)}, tick {Wording.Number(Rules.Tick)}, "
                    + $"at most {Wording.Number(Rules.MaxBid)}, seed {Rules.Seed})",
            FeederLayout.Loads.Count > 0 && stays.Count > 0
                ? $"drivers placed on {Wording.Count(FeederLayout.Loads.Count, "load")} by seed {Rules.Seed}"
                : null,
            Chargers.PhaseCount is null && FeederLayout.Loads.Any(load => load.Phases != Phases.None) ? "chargers on their loads' phases" : phases,
            $"{Chargers.MinAmps} to {Chargers.MaxAmps} A at {Rules.Volts} V{(hasPower ? " unless the log gives the power" : "")}",
            $"{Rules.SlotMinutes}-minute slots{(Rules.ClearsByMinute ? ", cleared by the minute" : "")}",
        ];
        return string.Join("; ", parts.OfType<string>());
    }

    private sealed record Driver(string Name, List<List<LoggedStay>> Connectors);
}
