namespace OrleansGrid.Grains.Charging.Meters;

/// <summary>Where a common meter has its values. With no <c>Path</c> it cannot be polled, and with no <c>Topic</c> it is on no broker.</summary>
internal sealed record MeterPreset(MeterPaths Paths)
{
    private const string Name = "NAME";

    public static IReadOnlyDictionary<string, MeterPreset> All { get; } =
        new Dictionary<string, MeterPreset>
        {
            ["shelly-pro-3em"] = new(new MeterPaths { Amps = Each("?_current", "abc"), Watts = Each("?_act_power", "abc") })
            {
                Path = "/rpc/EM.GetStatus?id=0",
                Topic = $"{Name}/status/em:0",
            },
            ["shelly-3em"] = new(new MeterPaths { Amps = Each("emeters[?].current", "012"), Watts = Each("emeters[?].power", "012") })
            {
                Path = "/status",
            },
            ["homewizard"] = new(new MeterPaths { Amps = Each("active_current_l?_a", "123"), Watts = Each("active_power_l?_w", "123") })
            {
                Path = "/api/v1/data",
            },
            ["tasmota"] = new(new MeterPaths { Amps = Each("ENERGY.Current[?]", "012"), Watts = Each("ENERGY.Power[?]", "012") })
            {
                Path = "/cm?cmnd=Status%2010",
                PolledUnder = "StatusSNS.",
                Topic = $"tele/{Name}/SENSOR",
            },
            ["dsmr-reader"] = new(
                new MeterPaths
                {
                    Amps = Each("phase_power_current_l?", "123"),
                    Watts = Each("phase_currently_delivered_l?", "123"),
                    ExportWatts = Each("phase_currently_returned_l?", "123"),
                    WattsScale = 1_000,
                }
            )
            {
                Topic = $"{Name}/#",
                UsualName = "dsmr/reading",
            },
        };

    public string? Path { get; init; }

    /// <summary>What comes before each path in the answer to a poll.</summary>
    public string PolledUnder { get; init; } = "";

    public string? Topic { get; init; }

    public string? UsualName { get; init; }

    public MeterPaths PathsFor(bool isMqtt) =>
        isMqtt
            ? Paths
            : Paths with
            {
                Amps = [.. Paths.Amps!.Select(path => PolledUnder + path)],
                Watts = [.. Paths.Watts!.Select(path => PolledUnder + path)],
            };

    /// <summary>The whole topic, from itself or from the meter's name.</summary>
    public string? FilterFor(string? given)
    {
        if ((given?.TrimEnd('/') ?? UsualName) is not { } name || Topic is null)
        {
            return null;
        }

        return name.EndsWith(Topic.Split(Name)[1], StringComparison.Ordinal) ? name : Topic.Replace(Name, name, StringComparison.Ordinal);
    }

    private static string[] Each(string pattern, string phases) => [.. phases.Select(phase => pattern.Replace('?', phase))];
}
