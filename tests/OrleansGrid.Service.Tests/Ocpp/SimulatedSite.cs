using System.Text.Json.Nodes;
using Microsoft.Extensions.DependencyInjection;
using OrleansGrid.Charging.Control;
using OrleansGrid.Grains.Stations;
using OrleansGrid.Mechanisms;
using OrleansGrid.Server.Ocpp;

namespace OrleansGrid.Service.Tests.Ocpp;

/// <summary>
/// A market with simulated chargers on the service's virtual clock. It adds up what they really draw,
/// after every command that raises one and every five seconds, and notes each time that this is above a limit or two linked devices are on.
/// </summary>
internal sealed class SimulatedSite(TestService service, string market, Market document) : IDisposable
{
    private static readonly TimeSpan Instant = TimeSpan.FromSeconds(5);

    private readonly Lock _world = new();
    private readonly List<string> _overloads = [];
    private SimulatedCharger[] _chargers = [];
    private DateTimeOffset _abandonedAt;

    public TestService Service => service;

    public Api Api => service.Api.In(market);

    public DateTimeOffset Now => service.Clock.GetUtcNow();

    /// <summary>The first gate after the market was made. Tests count minutes from it.</summary>
    public DateTimeOffset Start { get; } = FirstGateAfter(service.Clock.GetUtcNow());

    /// <summary>Caps that were called later, which the draw is held to as well.</summary>
    public List<(string Limit, Cap Cap)> Caps { get; } = [];

    public string[] Overloads => Locked(() => _overloads.ToArray());

    /// <summary>The highest share of a limit that was ever drawn.</summary>
    public decimal PeakShare { get; private set; }

    private (Limit Limit, Phases Phase, string[] Devices)[] Circuits =>
        field ??= [
            .. from limit in document.Limits
            from phase in new[] { Phases.L1, Phases.L2, Phases.L3 }
            let under = document.Devices.Where(device => device.Phases.HasFlag(phase) && IsUnder(device.Limit, limit.Id))
            select (limit, phase, under.Select(device => device.Id).ToArray()),
        ];

    public static async Task<SimulatedSite> OpenAsync(TestService service, Market document)
    {
        service.Clock.MoveTo(FirstGateAfter(service.Clock.GetUtcNow().AddMinutes(1)).AddMinutes(-1));
        return new SimulatedSite(service, (await service.ImportAsync(document)).Market, document);
    }

    public DateTimeOffset At(double minute) => Start.AddMinutes(minute);

    public async Task<SimulatedCharger> AddAsync(string device, bool is201 = false, Faults? faults = null, Api? through = null)
    {
        var charger = new SimulatedCharger(
            this,
            document.Devices.Single(each => each.Id == device),
            await KeyAsync(device),
            is201,
            faults ?? new Faults()
        );
        Locked(() => _chargers = [.. _chargers, charger]);
        await charger.ConnectAsync(through);
        return charger;
    }

    public async Task<string> KeyAsync(string device) => (string)(await Api.PostAsync($"/devices/{device}/keys"))["key"]!;

    /// <summary>Connects a charger, and plugs in a car on these preferences.</summary>
    public async Task<SimulatedCharger> PlugInAsync(string device, decimal bid, decimal kwh = 30, bool is201 = false, Faults? faults = null)
    {
        await Api.PutAsync($"/devices/{device}/preferences", new { bid, kwh });
        SimulatedCharger charger = await AddAsync(device, is201, faults);
        await SettleAsync();
        await charger.PlugInAsync();
        await SettleAsync();
        return charger;
    }

    /// <summary>Lets time pass, a step at a time. At each step the chargers send their meter values, and the service has its say.</summary>
    public async Task RunUntilAsync(double minute, double stepMinutes = 1)
    {
        while (Now < At(minute))
        {
            double next = Math.Min(minute, (Math.Floor((Now - Start).TotalMinutes / stepMinutes) + 1) * stepMinutes);
            Pass(At(next));
            await Task.WhenAll(_chargers.Select(charger => charger.MeterAsync()));
            await SettleAsync();
        }
    }

    /// <summary>Lets time pass for the chargers alone.</summary>
    public void Pass(DateTimeOffset until) =>
        Locked(() =>
        {
            for (DateTimeOffset time = Now; time < until; time += Instant)
            {
                CheckLimits(time);
                Array.ForEach(_chargers, charger => charger.Draw(time, until - time < Instant ? until - time : Instant));
            }

            service.Clock.MoveTo(until);
        });

    /// <summary>Waits until every charger that can answer has confirmed its order, twice running with the same orders.</summary>
    public async Task SettleAsync()
    {
        string? last = null;
        await Eventually.PassesAsync(async () =>
        {
            for (string? before = null; before is null || before != last;)
            {
                service.Services.GetRequiredService<StationHost>().Tick();
                (before, last) = (last, null);
                List<long?> orders = await _chargers.MapAsync(SettledOrderAsync);
                Assert.Empty(_chargers.Where((_, index) => orders[index] is null).Select(charger => charger.Device.Id).ToList());
                last = string.Join(' ', orders);
            }
        });
    }

    public void CheckLimits(DateTimeOffset time)
    {
        Dictionary<string, int> drawn = _chargers.ToDictionary(charger => charger.Device.Id, charger => charger.AmpsAt(time));
        _overloads.AddRange(
            document
                .Links.Where(link => drawn.GetValueOrDefault(link.A) > 0 && drawn.GetValueOrDefault(link.B) > 0)
                .Select(link => $"{time:T} {link}")
        );
        foreach ((Limit limit, Phases phase, string[] devices) in Circuits)
        {
            int amps = devices.Sum(drawn.GetValueOrDefault);
            int allowed = limit
                .Caps.Concat(Caps.Where(called => called.Limit == limit.Id).Select(called => called.Cap))
                .Where(cap => cap.From <= time && time < cap.To && cap.Phase.HasFlag(phase))
                .Select(cap => cap.Amps)
                .Append(limit.Amps)
                .Min();
            PeakShare = Math.Max(PeakShare, (decimal)amps / limit.Amps);
            _overloads.AddRange(amps > allowed ? [$"{time:T} {limit.Id} {phase}: {amps} A of {allowed}"] : []);
        }
    }

    public async Task<(string Kind, string Subject)[]> AlarmsAsync() =>
        [.. (await Api.ListAsync("/alarms")).Select(alarm => ((string)alarm["kind"]!, (string)alarm["subject"]!))];

    public async Task<JsonNode> BillAsync(string device) => Assert.Single(await Api.ListAsync($"/devices/{device}/bills"));

    /// <summary>No limit was exceeded, nothing raised an alarm, and <c>audit</c> gets the same bills.</summary>
    public async Task AssertAllWellAsync(params (string Kind, string Subject)[] expectedAlarms)
    {
        Assert.Empty(Overloads);
        Assert.Equal(expectedAlarms, (await AlarmsAsync()).Distinct());
        await AssertAuditPassesAsync();
    }

    public async Task AssertAuditPassesAsync()
    {
        using var folder = new TempFolder();
        using var said = new StringWriter();
        int exit = await Cli.Commands.RunAsync(
            ["audit", "--url", Api.Url, "--market", market, "--key-file", folder.Write("key", Api.OperatorKey)],
            said,
            said
        );
        Assert.True(exit == 0, said.ToString());
    }

    public T Locked<T>(Func<T> read)
    {
        lock (_world)
        {
            return read();
        }
    }

    public void Locked(Action change)
    {
        lock (_world)
        {
            change();
        }
    }

    /// <summary>Takes every charger offline. A service that has stopped does not find that out.</summary>
    public void Dispose()
    {
        _abandonedAt = Now;
        Array.ForEach(_chargers, charger => charger.Dispose());
    }

    private static DateTimeOffset FirstGateAfter(DateTimeOffset time) =>
        DateTimeOffset.FromUnixTimeSeconds(((time.ToUnixTimeSeconds() / 900) + 1) * 900);

    private bool IsUnder(string? limit, string above) =>
        limit == above || (limit is not null && IsUnder(document.Limits.First(each => each.Id == limit).Parent, above));

    private async Task<long?> SettledOrderAsync(SimulatedCharger charger)
    {
        (StationState state, _, ConnectorStatus? port) = await service.Grains.Station(market, charger.Device.Id).DescribeAsync();
        bool isSettled = charger.Socket is null ? !(state.Connection?.Since > _abandonedAt) : charger.IsStuck || port?.Confirmed == true;
        return isSettled ? port?.Order?.Number ?? 0 : null;
    }
}
