namespace OrleansGrid.Mechanisms.Planning;

/// <summary>
/// Says when each car's energy is released. It fills as many cars as it can, then moves them into cheap hours where that costs no car
/// any energy, and releases at once what does not fit. It is a pure function, and its input has no bids.
/// </summary>
internal static class Planner
{
    /// <summary>Recorded with each stay. Raise it when the same input can give another plan.</summary>
    public const int Version = 1;

    /// <summary>Where the minimums do not all fit, each gets as many of these parts as go round.</summary>
    private const int PartsOfMinimum = 4;

    /// <summary>One car's move can free a cheap hour for a car that has already had its turn.</summary>
    private const int RoundsOfMoves = 2;

    /// <param name="cars">In the order that breaks ties.</param>
    /// <param name="periods">With no gaps, from the present slot on.</param>
    /// <param name="hasLongSlots">Whether a slot is longer than a minute.</param>
    /// <returns>A plan for each car, in their order.</returns>
    public static CarPlan[] Plan(IReadOnlyList<PlanCar> cars, IReadOnlyList<Period> periods, bool hasLongSlots)
    {
        PlanCar[] byDeparture = [.. cars.OrderBy(car => car.EndSlot)];

        // Earliest departure first fits all that can be fitted, unless a charger's own current is what holds a car back.
        Timetable table = FillEarliestFirst(Begin(byDeparture, periods, hasLongSlots), byDeparture);
        if (byDeparture.Any(table.IsCrowdedOut))
        {
            Timetable other = FillFromTheEnd(Begin(byDeparture, periods, hasLongSlots), byDeparture);
            table = byDeparture.Any(other.IsCrowdedOut) ? table : other;
        }

        if (periods.Any(period => period.Price != periods[0].Price || period.HasSun))
        {
            MoveIntoCheapHours(table, byDeparture);
        }

        HashSet<PlanCar> contested = Contested(table, byDeparture);
        return
        [
            .. cars.Select(car => new CarPlan(
                table.ScheduleOf(car),
                car.WattMinutes - (car.IsInHaste || contested.Contains(car) ? 0 : table.EnergyOf(car))
            )),
        ];
    }

    /// <summary>A timetable with the minimums and the cars in haste. Those take the earliest room whatever the plan says, so it plans around them.</summary>
    private static Timetable Begin(PlanCar[] byDeparture, IReadOnlyList<Period> periods, bool hasLongSlots)
    {
        var table = new Timetable(periods, byDeparture.Select(car => car.EndSlot), hasLongSlots);
        KeepRoomForMinimums(table, byDeparture);
        foreach (PlanCar car in byDeparture.Where(car => car.IsInHaste))
        {
            table.PlaceEarliest(car, car.WattMinutes);
        }

        return table;
    }

    private static Timetable FillEarliestFirst(Timetable table, PlanCar[] byDeparture)
    {
        foreach (PlanCar car in byDeparture.Where(car => !car.IsInHaste))
        {
            table.PlaceEarliest(car, car.WattMinutes);
        }

        return table;
    }

    /// <summary>The last to leave goes first and as late as it can, so a slow charger gets every hour that it needs. Then all move up.</summary>
    private static Timetable FillFromTheEnd(Timetable table, PlanCar[] byDeparture)
    {
        foreach (PlanCar car in byDeparture.Where(car => !car.IsInHaste).Reverse())
        {
            table.PlaceLatest(car, car.WattMinutes);
        }

        for (int round = 0; round < RoundsOfMoves; round++)
        {
            FillEarliestFirst(table, byDeparture);
        }

        return table;
    }

    private static void MoveIntoCheapHours(Timetable table, PlanCar[] byDeparture)
    {
        for (int round = 0; round < RoundsOfMoves; round++)
        {
            CheapHours.MoveEach(table, byDeparture.Where(car => !car.IsInHaste && table.EnergyOf(car) == car.WattMinutes));
        }
    }

    /// <summary>The room is kept as late as it can be, where it is least in the way. A car gives it up when its turn comes, for something no worse.</summary>
    private static void KeepRoomForMinimums(Timetable table, PlanCar[] byDeparture)
    {
        PlanCar[] owed = [.. byDeparture.Where(car => car.MinimumWattMinutes > 0).Reverse()];
        void KeepParts(int parts)
        {
            foreach (PlanCar car in owed)
            {
                table.PlaceLatest(car, car.MinimumWattMinutes * parts / PartsOfMinimum);
            }
        }

        KeepParts(PartsOfMinimum);
        if (owed.Any(car => table.EnergyOf(car) < car.MinimumWattMinutes))
        {
            Array.ForEach(owed, car => table.Lift(car));
            for (int parts = 1; parts <= PartsOfMinimum; parts++)
            {
                KeepParts(parts);
            }
        }
    }

    /// <summary>
    /// The cars that share a full limit and leave together, where one of them is crowded out. Nothing is gained by putting them in an order,
    /// and the first in it would have all and the last nothing. So they are released whole, for bids or even shares to decide.
    /// </summary>
    private static HashSet<PlanCar> Contested(Timetable table, PlanCar[] byDeparture)
    {
        var contested = new HashSet<PlanCar>(ReferenceEqualityComparer.Instance);
        foreach (IGrouping<long, PlanCar> together in byDeparture.GroupBy(car => car.EndSlot))
        {
            HashSet<int> fullCells = [.. together.Where(table.IsCrowdedOut).SelectMany(table.FullCellsOf)];
            IEnumerable<IGrouping<int, PlanCar>> sharers = together
                .SelectMany(car => car.Cells.Where(fullCells.Contains), (car, cell) => (Car: car, Cell: cell))
                .GroupBy(user => user.Cell, user => user.Car);
            contested.UnionWith(sharers.Where(cars => cars.Count() > 1).SelectMany(cars => cars));
        }

        return contested;
    }
}
