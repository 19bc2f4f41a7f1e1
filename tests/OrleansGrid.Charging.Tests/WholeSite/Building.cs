using OrleansGrid.Charging.Wiring;

namespace OrleansGrid.Charging.Tests.WholeSite;

/// <summary>The flats and solar panels that share the main fuse, and its meter, which is a little wrong at the best of times.</summary>
internal sealed class Building(World world, LimitMeter meter, int limitAmps, Charger[] chargers, SiteHost site, SiteModel model)
{
    private readonly Spell _silent = new(world, Mishap.MeterSilent, everyMinutes: 20, mostSeconds: 300);
    private readonly Spell _absurd = new(world, Mishap.MeterAbsurd, everyMinutes: 60, mostSeconds: 100);
    private readonly Spell _frozen = new(world, Mishap.MeterFrozen, everyMinutes: 60, mostSeconds: 400);
    private readonly Spell _late = new(world, Mishap.ReadingLate, everyMinutes: 10, mostSeconds: 300);
    private PhaseAmps _load;
    private DateTimeOffset _changesAt;
    private decimal?[] _shown = [0, 0, 0];

    public void Tick()
    {
        _silent.Begins();
        _absurd.Begins();
        _frozen.Begins();
        _late.Begins();
        MeterHealth health = _frozen.IsOn ? MeterHealth.Frozen : MeterHealth.Sound;
        model.Health(meter.Limit, _silent.IsOn || _absurd.IsOn ? MeterHealth.Silent : health);
        if (world.Now >= _changesAt)
        {
            int most = limitAmps - meter.SafeAmps;
            double Amps() => world.Random.Next(-5, world.Random.Pick(most / 3, most / 3, most) + 1);
            (_load, _changesAt) = (new PhaseAmps(Amps(), Amps(), Amps()), world.In(5, 400));
            model.Load(meter.Limit, _load);
            world.Note("the building draws", (_load.L1, _load.L2, _load.L3));
        }
    }

    public Task ReadAsync()
    {
        PhaseAmps real = _load;
        foreach (Charger charger in chargers)
        {
            real = real.Plus(charger.Amps);
        }

        decimal? Read(double amps) => (decimal)amps + (world.Random.Next(-50, 51) / 100m);
        decimal?[] before = _shown;
        _shown = _frozen.IsOn ? before : [Read(real.L1), Read(real.L2), Read(real.L3)];
        decimal?[] sent = _late.IsOn ? before : _shown;
        return _silent.IsOn
            ? Task.CompletedTask
            : site.MeasureAsync(new LimitMeasured(meter.Limit, _absurd.IsOn ? [sent[0], 6_553.5m, sent[2]] : sent));
    }
}
