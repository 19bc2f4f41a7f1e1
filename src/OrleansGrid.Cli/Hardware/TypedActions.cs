using OrleansGrid.Cli.Inputs;

namespace OrleansGrid.Cli.Hardware;

/// <summary>Does to a simulated charger what a typed line says.</summary>
internal sealed class TypedActions(SimulatedCharger charger, SimulatedMeter meter)
{
    public const decimal UsualKwh = 40;

    public const string Help = """
        Type one of these, and Enter. N is a socket's number.
          plug N [KWH]     plug in a car whose battery takes 40 kWh, or so many
          unplug N         drive it away
          full N           have its battery be full
          tag N ID         show a tag
          fault N          give the socket a ground fault, until: mend N
          offline          pull the network cable, until: online
          building AMPS    have the building take so much on each phase
        """;

    private const int LongestTag = 20;
    private const int Most = 10_000;

    public bool WantsOnline { get; private set; } = true;

    /// <summary>False for a line that is none of them.</summary>
    public bool TryFollow(string line)
    {
        string[] words = line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        switch (words)
        {
            case []:
                return true;
            case ["offline" or "online"]:
                WantsOnline = words[0] == "online";
                return true;
            case ["building", var text] when Flags.NumberIn(text) is >= -Most and <= Most and var amps:
                meter.BuildingAmps = (int)amps;
                return true;
            case [var verb, var text, .. var rest]
                when int.TryParse(text, out int number) && number >= 1 && number <= charger.Read(all => all.Length):
                return TryFollow([verb, .. rest], number);
            default:
                return false;
        }
    }

    private bool TryFollow(string[] words, int number)
    {
        switch (words)
        {
            case ["plug"]:
                charger.PlugIn(number, UsualKwh);
                return true;
            case ["plug", var text] when Flags.NumberIn(text) is >= 0 and <= Most and var kwh:
                charger.PlugIn(number, kwh);
                return true;
            case ["unplug"]:
                charger.Unplug(number);
                return true;
            case ["full"]:
                charger.Change(number, socket => socket.NeededWh = socket.NeededWh is null ? null : 0);
                return true;
            case ["tag", { Length: <= LongestTag } tag]:
                charger.Change(number, socket => socket.Tag = new ShownTag(tag, IsAuthorized: false));
                return true;
            case ["fault" or "mend"]:
                charger.Change(number, socket => socket.Fault = words[0] == "fault" ? "GroundFailure" : null);
                return true;
            default:
                return false;
        }
    }
}
