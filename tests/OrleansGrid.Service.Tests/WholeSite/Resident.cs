using OrleansGrid.Charging.Schedule;
using OrleansGrid.Grains.Markets;
using OrleansGrid.Grains.Operations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Service.Tests.Ocpp;

namespace OrleansGrid.Service.Tests.WholeSite;

/// <summary>Whoever parks at one bay. They come and go, and change their minds by phone. A request that fails is given up.</summary>
internal sealed class Resident(Garage garage, SimulatedCharger charger, Random random) : IActor
{
    private readonly Random _trips = new(random.Next());
    private DateTimeOffset _nextTrip = MonthEnd.Start.AddSeconds(random.Next(40, 400));

    public SimulatedCharger Charger => charger;

    /// <summary>All that they have ever said.</summary>
    public HashSet<decimal> Bids { get; } = [];

    public int Visits { get; private set; }

    /// <summary>When their car left, and the service heard at once what it had drawn.</summary>
    public List<DateTimeOffset> StopsHeardAt { get; } = [];

    private string Device => charger.Device.Id;

    private string Account => GaragePlan.AccountOf(Device);

    public Task SetUpAsync()
    {
        Preferences preferences = NextPreferences();
        return garage.InsistAsync((grid, market) => grid.Chargers.SetPreferencesAsync(market, Device, preferences));
    }

    public async Task ActAsync()
    {
        int whim = random.Next(400);
        if (garage.IsClosing || whim >= 6)
        {
            return;
        }

        Preferences wanted = NextPreferences();
        await garage.TryAsync(
            async (grid, market) =>
            {
                try
                {
                    await ChangeMindAsync(grid, market, whim, wanted);
                }
                catch (RefusedException e) when (e.Kind == Refusal.Conflict)
                {
                    // The car left meanwhile.
                }
            }
        );
    }

    /// <summary>It is part of its station's step, since a station says one thing at a time.</summary>
    public async Task ComeOrGoAsync()
    {
        if (charger.Car is not null && (garage.IsClosing || garage.Now >= _nextTrip))
        {
            _nextTrip = garage.Now.AddSeconds(_trips.Next(10, 400));
            garage.Note(charger.Station.Wire is null ? "car left offline" : "car left");
            await charger.UnplugAsync();
            bool isExact = charger.Station.Faults is { OmitsStop: false, LabelsKwhAsWh: false, CountsInHundredsOfWh: false };
            StopsHeardAt.AddRange(isExact && charger.Station.Wire is not null ? [garage.Now] : []);
        }
        else if (charger.Car is null && !garage.IsClosing && garage.Now >= _nextTrip)
        {
            _nextTrip = garage.Now.AddMinutes(_trips.Next(6, 30));
            Visits++;
            garage.Note(charger.Station.Wire is null ? "car came offline" : "car came");
            await charger.PlugInAsync(_trips.NextCar());
        }
    }

    private Preferences NextPreferences()
    {
        TimeOnly readyBy = TimeOnly.FromDateTime(garage.Now.UtcDateTime).AddMinutes(random.Next(25, 70));
        var preferences = new Preferences(random.Bid(garage.Plan.Document.Rules), random.Next(2, 20), random.Next(2) == 0 ? readyBy : null);
        Bids.Add(preferences.Bid);
        return preferences;
    }

    private async Task ChangeMindAsync(Grid grid, MarketInfo market, int whim, Preferences wanted)
    {
        if (whim == 0)
        {
            await grid.Chargers.SetPreferencesAsync(market, Device, wanted);
            garage.Note("preferences changed");
            return;
        }

        if (await grid.Sessions.OpenAsync(market, Device, Account) is not [var session, ..])
        {
            return;
        }

        if (whim < 3)
        {
            await grid.Sessions.RebidAsync(market, Device, wanted.Bid, Account);
            garage.Note("bid changed");
        }
        else if (whim < 5)
        {
            ChargingSession changed = session with { Kwh = wanted.Kwh, Depart = garage.Now.AddMinutes(2 * (double)wanted.Kwh) };
            await grid.Sessions.BookAsync(market, changed, Account);
            garage.Note("terms changed");
        }
        else
        {
            await grid.Sessions.UnplugAsync(market, Device, session.Id, Account);
            garage.Note("charging ended by phone");
        }
    }
}
