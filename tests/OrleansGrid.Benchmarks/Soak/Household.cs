using System.Text.Json;
using OrleansGrid.Benchmarks.Service;
using OrleansGrid.Benchmarks.Sites;
using OrleansGrid.Cli.Hardware;

namespace OrleansGrid.Benchmarks.Soak;

/// <summary>Whoever has one bay, with their car and their phone.</summary>
internal sealed class Household(Callers callers, string bay, SimulatedCharger station, int socket, Random random)
{
    private HttpClient _phone = null!;
    private int _tenants;
    private (DateTimeOffset Arrive, DateTimeOffset Depart)? _stay;
    private decimal _askedKwh;
    private decimal _invoicedWh;
    private int _stays;

    private string Account => $"{bay}-tenant-{_tenants}";

    /// <summary>The last tenant is erased, and the next signs in by invitation.</summary>
    public async Task MoveInAsync()
    {
        using HttpClient keeper = callers.With(BenchService.OperatorKey),
            stranger = callers.With(null);
        if (_tenants > 0)
        {
            await keeper.RemoveAsync($"accounts/{Account}");
            _phone.Dispose();
        }

        _tenants++;
        await keeper.WriteAsync(
            $"accounts/{Account}",
            new
            {
                name = $"Tenant {_tenants} of {bay}",
                devices = new[] { bay },
                tags = new[] { Account },
            }
        );
        string invitation = (await keeper.SubmitAsync($"accounts/{Account}/invitations", new { })).GetProperty("code").GetString()!;
        _phone = callers.With((await stranger.SubmitAsync("/v1/sign-in", new { invitation })).GetProperty("key").GetString());
    }

    /// <summary>The car comes in the evening's first third, and leaves in its last.</summary>
    public void PlanEvening(DateTimeOffset[] gates) => _stay = (gates[random.Next(gates.Length / 3)], gates[^(2 + random.Next(gates.Length / 3))]);

    /// <summary>What it does just before a gate.</summary>
    public async Task StepAsync(DateTimeOffset gate)
    {
        if (gate == _stay?.Arrive)
        {
            int kwh = random.Next(4, 13);
            var preferences = new
            {
                bid = random.Next(1, 101) / 100m,
                kwh,
                readyBy = $"{_stay.Value.Depart:HH:mm}",
            };
            await _phone.WriteAsync($"accounts/{Account}/preferences", preferences);
            station.PlugIn(socket, kwh);
            station.Change(socket, own => own.Tag = new ShownTag(Account, IsAuthorized: false));
            (_askedKwh, _stays) = (_askedKwh + kwh, _stays + 1);
        }
        else if (gate == _stay?.Arrive + Garage.Round)
        {
            await WatchAsync();
        }
        else if (gate == _stay?.Depart)
        {
            station.Unplug(socket);
        }
    }

    /// <summary>Holds the month's invoice against the charger's own register.</summary>
    public async Task<Charged> ReadInvoiceAsync(string month)
    {
        JsonElement invoice = await _phone.ReadAsync($"accounts/{Account}/invoices/{month}");
        decimal registerWh = station.Read(sockets => sockets[socket - 1].RegisterWh);
        var charged = new Charged(_stays, _askedKwh, (registerWh - _invoicedWh) / 1_000, invoice.GetProperty("kwh").GetDecimal());
        (_stays, _askedKwh, _invoicedWh) = (0, 0, registerWh);

        string whose = $"the invoice of {Account} in {callers.Market} for {month}";
        Check.That(invoice.TryGetProperty("number", out _) && invoice.GetProperty("total").GetDecimal() > 0, $"{whose} is a draft, or for nothing");
        Check.That(
            Math.Abs(charged.InvoicedKwh - charged.DrawnKwh) <= 0.01m * charged.DrawnKwh,
            $"{whose} has {charged.InvoicedKwh} kWh, and the car drew {charged.DrawnKwh:0.000}"
        );
        return charged;
    }

    private async Task WatchAsync()
    {
        // The stream is not for a person's key.
        using HttpClient keeper = callers.With(BenchService.OperatorKey);
        using HttpResponseMessage events = await keeper.GetAsync($"devices/{bay}/events", HttpCompletionOption.ResponseHeadersRead);
        events.EnsureSuccessStatusCode();
        await _phone.ReadAsync($"devices/{bay}/state");
        await _phone.ReadAsync($"accounts/{Account}/sessions");
    }
}

internal readonly record struct Charged(int Stays, decimal AskedKwh, decimal DrawnKwh, decimal InvoicedKwh)
{
    public static Charged Sum(IEnumerable<Charged> all) =>
        all.Aggregate((a, b) => new(a.Stays + b.Stays, a.AskedKwh + b.AskedKwh, a.DrawnKwh + b.DrawnKwh, a.InvoicedKwh + b.InvoicedKwh));
}
