using OrleansGrid.Charging.Faults;
using OrleansGrid.Charging.Schedule;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>Whoever parks in one bay: they come and go with cars that are slow, sleepy or full, and change their minds.</summary>
internal sealed class Resident(World world, MarketRules rules, Bay bay, Charger charger, SiteHost site)
{
    private DateTimeOffset _movesAt = world.In(10, 300);
    private int _visits = world.Random.Next(GaragePlan.Accounts.Length);

    private Random Random => world.Random;

    public void Tick()
    {
        if (charger.HasCar && (world.Now >= _movesAt || world.IsCalm))
        {
            charger.Unplug();
            _movesAt = world.In(5, Random.Pick(30, 300));
        }
        else if (world.Now >= _movesAt && !world.IsCalm)
        {
            Arrive();
            _movesAt = world.In(20, Random.Pick(300, 1_500, 1_500));
        }
    }

    /// <summary>A request that fails or is refused is given up.</summary>
    public async Task ReconsiderAsync()
    {
        if (!charger.HasCar || NextWish() is not { } wish)
        {
            return;
        }

        try
        {
            if ((await site.CaughtUpAsync()).Sessions.PresentOrNextOf(bay.Device.Id, site.Clock.GetUtcNow()) is { } session)
            {
                await site.CallAsync(wish(session));
            }
        }
        catch (SiteRefusedException refused)
        {
            world.Note(bay.Device.Id, refused.Message);
        }
    }

    private Func<ChargingSession, SiteEvent>? NextWish()
    {
        Device device = bay.Device;
        if (world.StrikesEvery(Mishap.BidChanged, minutes: 20, device.Id))
        {
            return _ => new BidChanged(device, Random.Bid(rules));
        }

        if (world.StrikesEvery(Mishap.TermsChanged, minutes: 30, device.Id))
        {
            return session => new SessionBooked(device, session with { Kwh = Random.Next(1, 40) / 10m, Depart = world.In(60, 1_800) });
        }

        if (world.StrikesEvery(Mishap.SessionEnded, minutes: 90, device.Id))
        {
            return session => new SessionUnplugged(device.Id, session.Id);
        }

        return world.StrikesEvery(Mishap.Boosted, minutes: 90, device.Id) ? _ => new BoostSet(device.Id, IsOn: true) : null;
    }

    /// <summary>At a shared bay each car is another account's than the last three, so the model holds each visit to its own bills.</summary>
    private void Arrive()
    {
        TimeOnly readyBy = TimeOnly.FromDateTime(world.Now.UtcDateTime.AddMinutes(Random.Next(6, 45)).AddSeconds(-world.Now.Second));
        bay.Preferences = new Preferences(Random.Pick(0, Random.Bid(rules), Random.Bid(rules)), Random.Pick(0.5m, 2, 5, 20), readyBy);
        charger.PlugIn(
            new Car(
                bay.Holder ?? GaragePlan.Accounts[_visits++ % GaragePlan.Accounts.Length],
                MostAmps: Random.Pick(32, 32, 16, 10),
                PhaseCount: Random.Pick(3, 3, 1),
                RoomWh: Random.Pick(0, 300, 1_000, 50_000, 50_000, 50_000),
                TimeToWake: TimeSpan.FromSeconds(Random.Pick(0, 0, 10, 60))
            )
        );
    }
}
