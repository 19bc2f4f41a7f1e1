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
        (int furtherDevices, int offPower) = (0, 0);
        foreach ((int index, Driver driver) in drivers.Index())
        {
            Connection place = places[index % places.Length];
            decimal bid = Bids.BidOf(driver.Name, Rules);
            foreach ((int connector, List<LoggedStay> own) in driver.Connectors.Index())
            {
                string id = connector == 0 ? driverIds[index] : ids.Next($"{driverIds[index]}:{connector + 1}");
                string name = driver.Name + (connector == 0 ? "" : $", connector {connector + 1}") + (place.Name == "" ? "" : $", at {place.Name}");

                // A current belongs to a device, so a charger has one for each current that its stays draw.
                decimal? highestKw = own.Max(stay => stay.Kw);
                Draw[] draws = chargers.DrawsAt(place, own.Select(stay => stay.Kw ?? highestKw));
                var deviceOf = new Dictionary<Draw, string>();
                foreach ((LoggedStay stay, Draw draw) in own.Zip(draws))
                {
                    if (!deviceOf.TryGetValue(draw, out string? device))
                    {
                        device = deviceOf[draw] = deviceOf.Count == 0 ? id : ids.Next($"{id}:{draw}");
                        devices.Add(chargers.At(place, device, IdMaker.NameFor(device, device == id ? name : $"{name}, {draw}"), draw));
                    }

                    seats[stay] = (device, stay.Bid ?? bid);
                    offPower += chargers.Misses(draw, stay.Kw) ? 1 : 0;
                }

                furtherDevices += deviceOf.Count - 1;
            }
        }

        var taken = new HashSet<Connection>(places.Take(drivers.Count), ReferenceEqualityComparer.Instance);
        foreach (Connection load in FeederLayout.Loads.Where(load => !taken.Contains(load)))
        {
            string id = ids.Next(load.Name);
            devices.Add(chargers.At(load, id, IdMaker.NameFor(id, load.Name), chargers.DrawsAt(load, [null])[0]));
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
        RemarkOnPower(furtherDevices, offPower, notes);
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

    private static void RemarkOnPower(int furtherDevices, int offPower, Notes notes)
    {
        if (furtherDevices > 0)
        {
            notes.Note($"stays that draw different currents at one charger were given {Wording.Count(furtherDevices, "further device")}");
        }

        if (offPower > 0)
        {
            notes.Warn(
                $"{Wording.Count(offPower, "charging session")} cannot draw the logged power, which is below --min-amps "
                    + "or needs more phases than the charger has; see --phases and --max-amps"
            );
        }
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
            // A few are the rounding to whole slots. Many mean that the chargers or the energy are wrong.
            Action<string> say = unfillable * 4 > market.Sessions.Count ? notes.Warn : notes.Note;
            say(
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
