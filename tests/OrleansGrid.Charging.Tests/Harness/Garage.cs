using OrleansGrid.Mechanisms;

namespace OrleansGrid.Charging.Tests.Harness;

/// <summary>A site with its chargers. It adds up what they really draw, after each order and as time passes, and notes each overload.</summary>
internal sealed class Garage(TestSite site, Limit[] limits)
{
    public static readonly TimeSpan Step = TimeSpan.FromSeconds(10);

    private static readonly Phases[] EachPhase = [Phases.L1, Phases.L2, Phases.L3];

    public TestSite Site => site;

    public List<ModelCharger> Chargers { get; } = [];

    /// <summary>Caps on the root that the draw is held to as well.</summary>
    public List<Cap> Caps { get; } = [];

    public List<string> Overloads { get; } = [];

    public bool WasEverFull { get; private set; }

    public static Garage OnFuse(int amps, params string[] devices) => OnFuse(TestSite.UsualRules, amps, devices);

    public static Garage OnFuse(MarketRules rules, int amps, params string[] devices)
    {
        var garage = new Garage(TestSite.OnFuse(rules, amps, devices), [new Limit(TestSite.Root, amps)]);
        garage.Chargers.AddRange(garage.Site.Devices.Values.Select(device => new ModelCharger(garage.Site, device).Connect()));
        return garage;
    }

    public ModelCharger this[string device] => Chargers.Single(charger => charger.Device.Id == device);

    public void RunUntil(double minute)
    {
        while (site.Now < TestSite.At(minute))
        {
            Pass();
            Answer();
        }
    }

    /// <summary>Lets one step of time pass for the chargers alone.</summary>
    public void Pass()
    {
        CheckLimits();
        Chargers.ForEach(charger => charger.Draw(site.Now, Step));
        site.Now += Step;
    }

    /// <summary>Once a minute each charger sends its meter value. Then those with new orders fetch them, until none has.</summary>
    public void Answer()
    {
        site.Insist(() => TimePassed.Instance);
        if (site.Now.Second == 0)
        {
            site.Woken.UnionWith(Chargers.Where(charger => charger.IsOnline).Select(charger => charger.Device.Id));
        }

        while (Chargers.Find(charger => site.Woken.Contains(charger.Device.Id)) is { } woken)
        {
            woken.Sync();
            CheckLimits();
        }
    }

    private void CheckLimits()
    {
        foreach (Limit limit in limits)
        {
            int allowed = limit.Amps;
            foreach (Cap cap in Caps.Where(cap => limit.Parent is null && cap.From <= site.Now && site.Now < cap.To))
            {
                allowed = Math.Min(allowed, cap.Amps);
            }

            foreach (Phases phase in EachPhase)
            {
                int amps = 0;
                foreach (ModelCharger charger in Chargers)
                {
                    bool isUnder = limit.Parent is null || charger.Device.Limit == limit.Id;
                    amps += isUnder && (charger.Device.Phases & phase) != 0 ? charger.Amps : 0;
                }

                WasEverFull |= amps == limit.Amps;
                if (amps > allowed)
                {
                    Overloads.Add($"{site.Now:T} {limit.Id} {phase}: {amps} A of {allowed}");
                }
            }
        }
    }
}
