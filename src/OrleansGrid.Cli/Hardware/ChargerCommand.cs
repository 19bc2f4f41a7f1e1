using System.CommandLine;
using OrleansGrid.Cli.Inputs;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Mechanisms;

namespace OrleansGrid.Cli.Hardware;

internal sealed class ChargerCommand : Command
{
    private const int SampleSeconds = 5;
    private static readonly TimeSpan StepPeriod = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan ReconnectPause = TimeSpan.FromSeconds(2);

    private readonly Option<Uri?> _address;
    private readonly Option<string?> _identity;
    private readonly Option<string?> _password;
    private readonly Option<int?> _sockets;
    private readonly Option<string?> _phases;
    private readonly Option<int?> _amps;
    private readonly Option<int?> _meterPort;
    private readonly Option<decimal?> _charge;

    public ChargerCommand()
        : base("charger", "Be an OCPP 1.6J charger with simulated cars, to try a service with no hardware. It takes what happens from the keyboard.")
    {
        var flags = new Flags(this);
        _address = flags.Parsed(
            "--address",
            "URL",
            "The address that the console gives for the charger.",
            "an address such as ws://127.0.0.1:5080/ocpp/garage",
            text => Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "ws" or "wss" ? url : null
        );
        _identity = flags.Parsed(
            "--identity",
            "ID",
            "The charger's identity.",
            $"an identity, which is {Station.IdentityRule}",
            text => Station.IsIdentity(text) ? text : null
        );
        _password = flags.Text("--password", "KEY", "The charger's password.");
        _address.Required = _identity.Required = _password.Required = true;
        _sockets = flags.Whole("--sockets", 1, 32, "How many sockets it has. Default 1.");
        _phases = flags.Choice("--phases", ["1", "3"], "How many phases each socket has. Default 3.");
        _amps = flags.Whole("--amps", 6, 1_000, "The most that a socket gives. Default 16.");
        _meterPort = flags.Whole(
            "--meter-port",
            0,
            65_535,
            "Also be the building's meter, a HomeWizard P1 on this loopback port. 0 picks a free one."
        );
        _charge = flags.Number("--charge", 0.001m, 1_000, "Plug a car into the first socket, let it take so many kWh, unplug it, and end.");
        SetAction(RunAsync);
    }

    /// <summary>Reading the keyboard blocks and cannot be cancelled, so it has a thread that the process does not wait for.</summary>
    private static void ReadKeyboard(TypedActions actions, TextWriter notes)
    {
        notes.WriteLine(TypedActions.Help);
        new Thread(() =>
        {
            while (Console.ReadLine() is { } line)
            {
                if (!actions.TryFollow(line))
                {
                    notes.WriteLine($"{Problems.Quote(line)} is not one of these. {TypedActions.Help}");
                }
            }
        })
        {
            IsBackground = true,
        }.Start();
    }

    private static async Task RunUntilAsync(Func<bool> isOver, SimulatedCharger charger, TypedActions actions, CancellationToken stop)
    {
        bool wasConnected = true;
        while (!isOver())
        {
            TimeSpan pause = StepPeriod;
            try
            {
                if (!actions.WantsOnline)
                {
                    await charger.DisposeAsync();
                }
                else if (!charger.IsConnected)
                {
                    await charger.ConnectAsync(stop);
                }

                await charger.StepAsync();
            }
            catch (IOException)
            {
                await charger.DisposeAsync();
                pause = ReconnectPause;
            }

            if (charger.IsConnected != wasConnected)
            {
                wasConnected = charger.IsConnected;
                charger.Say(wasConnected ? "Connected." : "Offline.");
            }

            await Task.Delay(pause, stop);
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken stop)
    {
        TextWriter output = parsed.InvocationConfiguration.Output;
        var login = new ChargerLogin(parsed.GetValue(_address)!, parsed.GetValue(_identity)!, parsed.GetValue(_password)!);
        SimulatedSocket[] sockets =
        [
            .. Enumerable
                .Range(1, parsed.GetValue(_sockets) ?? 1)
                .Select(number => new SimulatedSocket(number, parsed.GetValue(_phases) == "1" ? 1 : 3, parsed.GetValue(_amps) ?? 16)),
        ];
        await using var charger = new SimulatedCharger(login, sockets, TimeProvider.System, SampleSeconds) { Say = output.WriteLine };
        await using var meter = new SimulatedMeter(charger);
        var actions = new TypedActions(charger, meter);
        if (parsed.GetValue(_meterPort) is { } port)
        {
            output.WriteLine($"The meter is at {await meter.StartAsync(port, stop)}");
        }

        await charger.ConnectAsync(stop);
        output.WriteLine("Connected.");
        if (parsed.GetValue(_charge) is not { } kwh)
        {
            ReadKeyboard(actions, parsed.InvocationConfiguration.Error);
            await RunUntilAsync(() => stop.IsCancellationRequested, charger, actions, CancellationToken.None);
            return Commands.Success;
        }

        charger.PlugIn(1, kwh);
        await RunUntilAsync(() => charger.Read(all => all[0].NeededWh == 0), charger, actions, stop);
        charger.Unplug(1);
        await RunUntilAsync(() => charger.Read(all => all[0].Transaction is null), charger, actions, stop);
        output.WriteLine($"The car took {kwh} kWh, and has left.");
        return Commands.Success;
    }
}
